"""Start, stop, pauses and trips, from a person's request to the simulated PLC and back."""

import pytest

from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device, starter


@pytest.fixture
async def top(tmp_path):
    tables = on_one_device("modbus+tcp")
    tables["dryers"]["main"]["initial_mode"] = "auto"
    async with bench_top(tables, tmp_path) as top:
        yield top


async def ask(top, request):
    return await top.send("POST", "dryers/main/requests", request=request)


async def outcome(top, what):
    requests = (await top.get("site"))["dryers"]["main"]["requests"]
    return next((each["outcome"], each["message"]) for each in requests if each["what"] == what)


@pytest.mark.parametrize("tables", [starter, lambda: on_one_device("opc.tcp")], ids=["modbus", "opcua"])
async def test_a_stop_cools_down_and_a_start_purges_and_warms_up_without_an_alarm(tmp_path, tables):
    async with bench_top(tables(), tmp_path) as top:
        assert (await ask(top, "stop")).json()["outcome"] == "waiting"
        await top.run(15)
        assert await outcome(top, "stop") == ("taken", "The PLC took the stop.")
        assert "cool-down must finish" in (await ask(top, "start")).json()["detail"]
        await top.run(1260, step=30)
        await ask(top, "start")
        await top.run(900, step=15)
        assert (await outcome(top, "start"))[0] == "taken"
        changes = [event["new"] for event in reversed(await top.get("events", kind="state"))]
        assert changes == ["cooling", "stopped", "starting", "drying"]
        assert await top.get("events", kind="alarm") == []
        assert top.reading("main.state").value == 2


@pytest.mark.parametrize(("fault", "alarm"), [("low-level", "low-level"), ("take-away-full", "take-away-full")])
async def test_an_interlock_pauses_with_one_alarm_and_drying_resumes_by_itself(top, fault, alarm):
    top.inject(fault, "main", 900)
    await top.run(10)
    strokes = top.dryer.plc.discharge_count
    await top.run(870, step=15)
    assert (top.state, top.alarms) == ("paused", {f"main.{alarm}": "unacknowledged"})
    assert (top.dryer.plc.discharge_count, top.dryer.plc.burner_on) == (strokes, False)
    await top.run(900, step=15)
    assert (top.state, top.alarms) == ("drying", {f"main.{alarm}": "returned"})


@pytest.mark.parametrize(
    ("fault", "alarm", "fans"),
    [("fire", "fire", False), ("flame-out", "flame-fault", True), ("air-loss", "air-fault", True)],
)
async def test_a_trip_names_its_first_cause_and_only_the_panel_resets_it(top, fault, alarm, fans):
    top.inject(fault, "main", 20)
    await top.run(120)
    assert (top.state, top.dryer.plc.fan_on, top.dryer.plc.burner_on) == ("tripped", fans, False)
    assert [(each["key"], each["first_out"]) for each in await top.get("alarms")] == [(f"main.{alarm}", True)]
    assert "only at the panel" in (await ask(top, "start")).json()["detail"]
    top.inject("panel-reset", "main", 1)
    await top.run(10)
    assert top.state == ("cooling" if fans else "stopped")


async def test_a_fire_after_a_loss_of_air_is_shown_first_but_is_not_the_first_out(top):
    top.inject("air-loss", "main", 20)
    await top.run(30)
    top.inject("fire", "main", 20)
    await top.run(30)
    assert [(each["key"], each["first_out"]) for each in await top.get("alarms")] == [
        ("main.fire", False),
        ("main.air-fault", True),
    ]


async def test_a_request_that_meets_a_dead_link_is_reported_and_never_lands_later(top):
    top.inject("restart", "io", 30)
    await top.run(5)
    await ask(top, "stop")
    await top.run(120)
    taken, message = await outcome(top, "stop")
    assert (taken, "the link is down" in message, top.state) == ("not-taken", True, "drying")


async def test_a_start_that_the_plc_leaves_standing_is_reported_and_withdrawn(top, monkeypatch):
    top.inject("panel-stop", "main", 1)
    await top.run(1320, step=60)
    monkeypatch.setattr(top.dryer.plc, "_sequence", lambda *_: None)
    await ask(top, "start")
    await top.run(15)
    assert top.dryer.plc.start_request
    await top.run(180)
    assert "the dryer is still stopped" in (await outcome(top, "start"))[1]
    assert not top.dryer.plc.start_request


async def test_in_local_only_a_stop_can_be_asked_for(top):
    top.inject("local", "main", 9000)
    await top.run(10)
    assert "switched to local" in (await top.set(drying_air_setpoint=100)).json()["detail"]
    await top.set(mode="manual", holding_time=60)
    await ask(top, "stop")
    await top.run(1320, step=60)
    assert "switched to local" in (await outcome(top, "holding_time"))[1]
    assert "switched to local" in (await ask(top, "start")).json()["detail"]
    assert top.state == "stopped"


async def test_set_points_are_checked_and_their_fate_is_told(top, monkeypatch):
    assert "from 25.0 °C to 135.0 °C" in (await top.set(drying_air_setpoint=140)).json()["detail"]
    assert "to 65.0 °C" in (await top.set(grain="rapeseed", drying_air_setpoint=100)).json()["detail"]
    assert "monitor mode" in (await top.set(mode="monitor", drying_air_setpoint=100)).json()["detail"]
    await top.set(mode="manual", holding_time=70, drying_air_setpoint=85)
    await top.run(600)
    assert [(await outcome(top, what))[0] for what in ("drying_air_setpoint", "holding_time")] == ["taken"] * 2
    assert top.reading("main.drying_air_temperature").value == pytest.approx(85, abs=1.5)
    assert await top.get("events", kind="alarm") == []  # air that is still falling to its set-point is not too hot

    monkeypatch.setattr(top.dryer.plc, "accepts_air_setpoint", lambda _: False)
    await top.set(drying_air_setpoint=85.5)
    await top.run(180)
    assert "it has kept another value" in (await outcome(top, "drying_air_setpoint"))[1]
