"""Accounts from the command line, and a site served over TLS."""

import io
import re
import shutil
import socket
import ssl
from pathlib import Path

import httpx
import pytest

from scada.auth.callers import Caller
from scada.auth.credentials import Credentials
from scada.auth.users import Users
from scada.cli.main import main
from tests.support.programs import dryer, self_signed, started
from tests.support.sites import on_one_device, write_site
from tests.support.waiting import PATIENCE, wait_for


@pytest.fixture
def user(tmp_path, monkeypatch, capsys):
    site = write_site({"site": {"name": "farm"}}, tmp_path)

    def run(action, *arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return main(["user", action, str(site), *arguments]), *capsys.readouterr()

    return run


def test_accounts_are_managed_and_audited_before_the_site_has_ever_run(user, tmp_path, capsys):
    assert "no accounts" in user("list")[1]
    assert user("add", "Ann", "--role", "operator", typed="barn owl at dusk\r\n")[0] == 0
    assert Users(tmp_path / "data", print).with_password("ann", "barn owl at dusk")
    token = user("token", "ann", "--label", "office")[1].strip()
    user("role", "ann", "viewer")
    credentials = Credentials(tmp_path / "data", print)
    assert credentials.identify(token, "token") == Caller("Ann (token office)", "viewer")
    assert re.fullmatch(r"Ann: viewer\n +1 +token .* office\n", user("list")[1])
    assert (user("revoke", "1")[0], credentials.identify(token, "token")) == (0, None)
    main(["export", str(tmp_path / "data"), "--events"])
    assert "from operator to viewer.,command line,operator,viewer" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["add", "bob", "--role", "viewer"], "a password needs 10"),
        (["add", "ANN", "--role", "viewer"], "is taken"),
        (["add", "operator.token", "--role", "viewer"], "is taken"),
        (["add", "two\nlines", "--role", "viewer"], "printable"),
        (["remove", "anne"], "did you mean 'ann'"),
        (["revoke", "7"], "no login, token or link number 7"),
    ],
)
def test_a_mistake_is_named(user, arguments, cause):
    user("add", "ann", "--role", "viewer", "--no-password")
    status, _, said = user(*arguments)
    assert (status, cause in said) == (2, True)


def test_accounts_of_format_1_still_open(tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "fixtures/accounts-1", tmp_path, dirs_exist_ok=True)
    assert Users(tmp_path, print).with_password("ann", "barn owl at dusk").role == "operator"
    token = (tmp_path / "token.txt").read_text().strip()
    assert Credentials(tmp_path, print).identify(token, "token") == Caller("ann (token fixture)", "operator")


def test_a_site_over_tls_is_reached_by_browsers_and_by_dryer_set(tmp_path):
    tables = on_one_device("modbus+tcp")
    tables["http"] |= {"certificate": "dryer.pem", "key": "dryer.key"}
    site = write_site(tables, tmp_path)
    assert "dryer.pem" in dryer("run", site).stderr
    self_signed(tmp_path, "dryer")
    with started(tmp_path, "simulate", site) as simulator, started(tmp_path, "run", site) as run:
        simulator.wait_for_output("Simulating")
        run.wait_for_output("Nobody can log in yet")
        dryer("user", "add", site, "ann", "--role", "viewer", input="barn owl at dusk")
        trust = ssl.create_default_context(cafile=tmp_path / "dryer.pem")
        with httpx.Client(base_url=run.url, verify=trust) as client:
            reply = client.post("/api/v1/login", json={"name": "ann", "password": "barn owl at dusk"})
            assert "Secure" in reply.headers["set-cookie"]
            wait_for(lambda: client.get("/api/v1/site").json()["dryers"]["main"]["state"] == "drying")
        assert dryer("set", site, "--request", "stop").stdout == "The PLC took the stop.\n"


def test_a_connection_that_says_nothing_is_closed(tmp_path):
    tables = on_one_device("modbus+tcp")
    with started(tmp_path, "run", write_site(tables, tmp_path)) as run:
        port = httpx.URL(run.url).port
        with socket.create_connection(("127.0.0.1", port), PATIENCE) as silent:
            silent.sendall(b"GET / HTTP/1.1\r\n")
            assert silent.recv(1) == b""
