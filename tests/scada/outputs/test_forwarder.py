import math
import time
from contextlib import contextmanager

import httpx
import pytest

from config.site import InfluxSettings
from drivers.clock import Clock
from drivers.reading import Block, Flaw, Layout, Quality
from scada.events import Event
from scada.history.store import Store
from scada.outputs.influxdb.forwarder import Forwarder
from tests.support.influxdb import stand_in
from tests.support.waiting import wait_for

AIR = Layout("device", "air", ("hot", "exhaust"), ("degC", "degC"))
START = 1_790_000_000
SITE = 'Hof Müller, "Nord"=1'
VERSION_2 = {"org": "farm", "bucket": "dryer", "token": "secret"}


def fill(folder, count, first=0):
    with Store(folder, owner=True) as store:
        store.write([Block(AIR, START + n, [float(n), 45.5], {}) for n in range(first, first + count)])


@contextmanager
def forwarding(folder, **settings):
    reports = []
    forwarder = Forwarder(
        InfluxSettings(**settings), SITE, lambda: Store(folder), lambda message, _: reports.append(message), Clock()
    )
    forwarder.start()
    try:
        yield reports
    finally:
        forwarder.stop(30)


def count(influxdb, database):
    return sum(row["count"] for row in influxdb.query(database, "SELECT count(hot) FROM device"))


def accepted(requests):
    return [line for request in requests if request["status"] == 204 for line in request["lines"]]


def test_a_real_influxdb_gets_floats_qualities_and_events_as_they_were(influxdb, tmp_path):
    database, text = influxdb.create(), 'a "b" c\\,d=e\\'
    flaws = {0: Flaw(Quality.UNCERTAIN, ""), 1: Flaw(Quality.BAD, "")}
    with Store(tmp_path, owner=True) as store:
        blocks = [Block(AIR, START, [110.0, 1e-7], {}), Block(AIR, START + 1.5, [99.5, math.nan], flaws)]
        store.write(blocks, [Event(START, "main", "command", text), Event(START, "main", "command", "x\ny")])
    with forwarding(tmp_path, url=influxdb.url, database=database):
        wait_for(lambda: count(influxdb, database) == 2)
    tags = {"site": SITE, "name": "air"}
    assert influxdb.query(database, "SELECT * FROM device") == [
        {"time": START * 1000, "hot": 110, "exhaust": 1e-7, "hot_quality": None, "exhaust_quality": None, **tags},
        {
            "time": START * 1000 + 1500,
            "hot": 99.5,
            "exhaust": None,
            "hot_quality": "uncertain",
            "exhaust_quality": "bad",
        }
        | tags,
    ]
    assert {"fieldKey": "hot", "fieldType": "float"} in influxdb.query(database, "SHOW FIELD KEYS FROM device")
    assert [row["message"] for row in influxdb.query(database, "SELECT message FROM event")] == [text, "x y"]


def test_data_wait_for_a_database_that_is_made_late(influxdb, tmp_path):
    database = influxdb.new_name()
    fill(tmp_path, 12_000)
    with forwarding(tmp_path, url=influxdb.url, database=database) as reports:
        assert "create the database" in wait_for(lambda: reports)[0]
        influxdb.create(database)
        wait_for(lambda: count(influxdb, database) == 12_000)


def test_a_type_conflict_is_reported_and_blocks_nothing(influxdb, tmp_path):
    database = influxdb.create()
    httpx.post(f"{influxdb.url}/write", params={"db": database}, content=f'dryer x="text" {START}000000000')
    with Store(tmp_path, owner=True) as store:
        store.write([Block(Layout("dryer", "main", ("x",), ("",)), START + 1, [1.0], {})])
    fill(tmp_path, 10)
    with forwarding(tmp_path, url=influxdb.url, database=database) as reports:
        assert "conflict" in wait_for(lambda: reports)[0]
        fill(tmp_path, 10, first=10)
        wait_for(lambda: count(influxdb, database) == 20)


def test_version_2_gets_its_route_and_token_and_a_restart_resumes_at_the_cursor(tmp_path):
    with stand_in(lambda _: (204, "", {})) as (url, requests):
        for first in (0, 3):
            fill(tmp_path, 3, first)
            with forwarding(tmp_path, url=url, **VERSION_2):
                wait_for(lambda first=first: len(accepted(requests)) >= first + 3)
    assert requests[0]["path"] == "/api/v2/write?org=farm&bucket=dryer&precision=ns"
    assert requests[0]["headers"]["Authorization"] == "Token secret"
    head = 'device,name=air,site=Hof\\ Müller\\,\\ "Nord"\\=1'
    assert accepted(requests) == [f"{head} hot={n}.0,exhaust=45.5 {START + n}000000000" for n in range(6)]


@pytest.mark.parametrize(
    "refusal",
    [
        (401, "unauthorized", {}),
        (403, "", {}),
        (404, "", {}),
        (400, 'organization name "farm" not found', {}),
        (503, "", {"Retry-After": 1}),
    ],
    ids=lambda refusal: refusal[0],
)
def test_data_are_kept_while_the_server_or_its_settings_are_at_fault(tmp_path, refusal):
    fill(tmp_path, 5)
    answers = iter([refusal])
    with (
        stand_in(lambda _: next(answers, (204, "", {}))) as (url, requests),
        forwarding(tmp_path, url=url, **VERSION_2),
    ):
        assert len(wait_for(lambda: accepted(requests))) == 5


@pytest.mark.parametrize("refusal", [(400, "unable to parse", {}), (500, "field type conflict", {}), (413, "", {})])
def test_one_refused_line_costs_only_itself(tmp_path, refusal):
    def answer(lines):
        return refusal if any("hot=7.0" in line for line in lines) else (204, "", {})

    fill(tmp_path, 20)
    with stand_in(answer) as (url, requests), forwarding(tmp_path, url=url, **VERSION_2) as reports:
        wait_for(lambda: len(accepted(requests)) == 19)
        assert "refused" in reports[0]


def test_after_a_days_outage_everything_arrives_and_live_data_goes_first(influxdb, tmp_path):
    database = influxdb.create()
    for hour in range(24):
        fill(tmp_path, 3600, 3600 * hour)
    down = [True]

    def relay(lines):
        if down[0]:
            return 503, "", {}
        return (
            httpx.post(f"{influxdb.url}/write", params={"db": database}, content="\n".join(lines)).status_code,
            "",
            {},
        )

    with stand_in(relay) as (url, requests), forwarding(tmp_path, url=url, database=database) as reports:
        wait_for(lambda: reports)
        for second in range(86_400, 86_460):
            fill(tmp_path, 1, second)
        down[0] = False
        wait_for(lambda: count(influxdb, database) == 86_460)
    assert any("hot=86459.0" in line for line in accepted(requests)[:5000])
    assert max(len(request["lines"]) for request in requests) <= 5000


@pytest.mark.parametrize("answer", [(422, "dropped=1", {}), (400, "partial write of line protocol occurred", {})])
def test_after_a_partial_write_the_batch_is_not_sent_again(tmp_path, answer):
    fill(tmp_path, 20)
    with stand_in(lambda _: answer) as (url, requests), forwarding(tmp_path, url=url, **VERSION_2) as reports:
        assert "refused" in wait_for(lambda: reports)[0]
    assert len(requests) == 1


def test_retry_after_is_obeyed(tmp_path):
    fill(tmp_path, 1)
    asked = []

    def answer(_):
        asked.append(time.monotonic())
        return (429, "", {"Retry-After": 2}) if len(asked) == 1 else (204, "", {})

    with stand_in(answer) as (url, requests), forwarding(tmp_path, url=url, **VERSION_2):
        wait_for(lambda: accepted(requests))
    assert asked[1] - asked[0] >= 2


def test_forwarding_goes_by_sequence_whatever_the_clock_did(tmp_path):
    with stand_in(lambda _: (204, "", {})) as (url, requests):
        fill(tmp_path, 2, 1000)
        with forwarding(tmp_path, url=url, **VERSION_2):
            wait_for(lambda: len(accepted(requests)) == 2)
            fill(tmp_path, 2, -500_000_000)
            wait_for(lambda: len(accepted(requests)) == 4)
