"""How long each secret lasts, and what it is good for, as docs/access.md says."""

from types import SimpleNamespace

import pytest

from config.problems import UserError
from scada.auth.credentials import Credentials
from scada.auth.operator_token import ensure_token
from scada.auth.throttle import Throttle
from scada.auth.users import Users

DAY = 86_400


@pytest.fixture
def site(tmp_path, monkeypatch):
    users, credentials = Users(tmp_path, lambda *_: None), Credentials(tmp_path, lambda *_: None)
    site = SimpleNamespace(users=users, credentials=credentials, now=1_790_000_000)
    site.user = users.add("", "night shift", "operator", None)
    monkeypatch.setattr("scada.auth.credentials.time", SimpleNamespace(time=lambda: site.now))
    return site


@pytest.mark.parametrize(("seconds", "works"), [(3590, True), (3610, False)])
def test_a_link_works_once_within_an_hour(site, seconds, works):
    link = site.credentials.issue("", site.user, "link", "phone")
    site.now += seconds
    assert [site.credentials.redeem(link) for _ in range(2)] == [site.user if works else None, None]


def test_a_login_ends_after_30_days_without_use_and_cannot_be_revived(site):
    login = site.credentials.log_in(site.user, "office")
    for days, alive in ((29, True), (29, True), (31, False)):
        site.now += days * DAY
        site.credentials.renew(login)
        assert bool(site.credentials.identify(login, "login")) == alive


def test_a_secret_serves_only_as_what_it_was_made_for(site):
    token, login = site.credentials.issue("", site.user, "token", "t"), site.credentials.log_in(site.user, "office")
    assert site.credentials.identify(token, "login") is None
    assert site.credentials.identify(login, "token") is None
    assert site.credentials.redeem(token) is None


def test_a_new_password_ends_logins_and_links_but_not_tokens_and_a_new_role_counts_at_once(site):
    token, link = (site.credentials.issue("", site.user, kind, "t") for kind in ("token", "link"))
    login = site.credentials.log_in(site.user, "office")
    site.users.change("", site.user, role="viewer", password="barn owl at dusk")
    assert (site.credentials.identify(login, "login"), site.credentials.redeem(link)) == (None, None)
    assert not site.credentials.identify(token, "token").may("operator")


@pytest.mark.parametrize("password", ["", "barn owl at dusk"])
def test_an_account_without_a_password_cannot_log_in_with_one(site, password):
    assert site.users.with_password("night shift", password) is None


def test_a_password_needs_ten_characters_and_must_match(site):
    with pytest.raises(UserError, match="10 to"):
        site.users.add("", "day shift", "viewer", "123456789")
    user = site.users.add("", "day shift", "viewer", "1234567890")
    assert [site.users.with_password("day shift", each) for each in ("1234567890", "1234567891")] == [user, None]


@pytest.mark.parametrize("name", ["Night Shift ", "Operator.Token"])
def test_no_account_can_pass_for_another_in_the_audit_log(site, name):
    with pytest.raises(UserError, match="is taken"):
        site.users.add("", name, "viewer", None)


@pytest.mark.parametrize("left", ["", "abc"])
def test_an_operators_token_that_a_crash_cut_short_is_replaced_by_a_private_one(tmp_path, left):
    (path := tmp_path / "operator.token").write_text(left)
    token = ensure_token(tmp_path)
    assert (len(token) >= 32, ensure_token(tmp_path), path.stat().st_mode & 0o077) == (True, token, 0)


def test_a_good_login_forgives_only_its_own_names_failures():
    throttle = Throttle()
    for name in ["engineer", "viewer"] * 5:
        assert throttle.begin(name, "office", 0) == 0
    throttle.succeeded("viewer", "office")
    assert [throttle.begin(name, "office", 100) for name in ("viewer", "engineer")] == [0, 200]


def test_failures_from_many_addresses_are_limited_together():
    throttle = Throttle()
    waits = [throttle.begin("engineer", f"address {number}", 0) for number in range(201)]
    assert waits == [0] * 200 + [300]


def test_one_token_too_many_is_refused_and_ends_none_that_is_in_use(site):
    first, *_ = [site.credentials.issue("", site.user, "token", "t") for _ in range(50)]
    with pytest.raises(UserError, match="revoke one first"):
        site.credentials.issue("", site.user, "token", "t")
    assert site.credentials.identify(first, "token")
