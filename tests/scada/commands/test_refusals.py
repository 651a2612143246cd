"""The limits of each command, and what the audit log keeps of it."""

import pytest

from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device

ROLES = ["holding_time_setpoint", "holding_time", "remote", "burner_on", "running", "fire", "outlet_moisture"]
ROLES += ["start_request", "stop_request", "drying_air_setpoint"]


@pytest.fixture
async def top(tmp_path):
    tables = on_one_device("modbus+tcp", ROLES)
    tables["dryers"]["main"]["fuel"] = {"kind": "biomass", "heating_value": "15 MJ/kg", "entered": True}
    async with bench_top(tables, tmp_path) as top:
        yield top


async def shown(top):
    dryer = (await top.get("site"))["dryers"]["main"]
    return {key: dryer[key] for key in ("mode", "grain", "target_moisture_percent", "requests")}


async def test_settings_are_refused_whole_and_each_refusal_is_audited(top):
    before = await shown(top)
    refusals = [
        ({"mode": "auto", "target_moisture": 1}, "the target must be"),
        ({"mode": "auto", "target_moisture": 60}, "the target must be"),
        ({"mode": "auto", "grain": "gravel"}, "no grain"),
        ({"mode": "auto", "holding_time": 100}, "only in manual"),
        ({"mode": "manual", "holding_time": 24.9}, "from 25 to 600 s"),
        ({"mode": "manual", "holding_time": 600.1}, "from 25 to 600 s"),
        ({"mode": "manual", "drying_air_setpoint": 24}, "the drying air must be"),
        ({"mode": "manual", "drying_air_setpoint": 136}, "the drying air must be"),
        ({"mode": "manual", "grain": "rapeseed", "drying_air_setpoint": 66}, "the drying air must be"),
        ({"target_moisture": 14, "drying_air_setpoint": 90}, "monitor mode"),
    ]
    for settings, why in refusals:
        reply = await top.set(**settings)
        assert reply.status_code == 409, settings
        (event,) = await top.get("events", kind="command", limit=1)
        assert why in reply.json()["detail"]
        assert (why in event["message"], event["who"], event["warning"]) == (True, "operator.token", True)
    for nonsense in ({"target": 14}, {"target_moisture": "14"}, {"holding_time": True}):
        assert (await top.set(**nonsense)).status_code == 422
    assert await shown(top) == before


async def test_a_change_is_audited_with_its_old_and_new_value_and_a_preview_is_not(top):
    previews = [
        await top.send("POST", "dryers/main/settings/preview", target_moisture=target) for target in (14, 13.9, 16.1)
    ]
    assert [len(reply.json()["warnings"]) for reply in previews] == [0, 1, 1]
    await top.set(target_moisture=14.5)
    (event,) = await top.get("events", kind="command")
    assert (event["who"], event["old"], event["new"]) == ("operator.token", "15 %", "14.5 %")
    assert (await shown(top))["target_moisture_percent"] == 14.5


async def test_a_start_needs_a_stopped_dryer_and_a_set_point_needs_remote(top):
    assert "already" in (await top.send("POST", "dryers/main/requests", request="start")).json()["detail"]
    top.dryer.plc.inputs.remote = False
    await top.run(10)
    assert "switched to local" in (await top.set(mode="manual", drying_air_setpoint=90)).json()["detail"]
    assert (await top.send("POST", "dryers/main/requests", request="stop")).is_success


async def test_no_more_fuel_is_taken_back_than_was_entered(top):
    masses = (50_001, 100, -101, -100, -1)
    replies = [await top.send("POST", "dryers/main/fuel", mass=mass) for mass in masses]
    assert [reply.status_code for reply in replies] == [409, 204, 409, 204, 409]


async def test_shelving_needs_a_reason_and_a_sane_time_and_spares_critical_alarms(top):
    alarms = await top.get("alarms", all=True)
    lesser = next(alarm["key"] for alarm in alarms if alarm["priority"] != "critical")
    tries = [("main.fire", 600, "why"), (lesser, 59, "why"), (lesser, 43_201, "why"), (lesser, 600, " ")]
    tries += [(lesser, 60, "why"), (lesser, 43_200, "why")]
    replies = [await top.send("PUT", f"alarms/{key}/shelf", seconds=time, note=note) for key, time, note in tries]
    assert [reply.status_code for reply in replies] == [409] * 4 + [200] * 2
    assert "critical" in replies[0].json()["detail"]


async def test_a_bench_result_is_taken_once_and_only_near_its_sensor(top):
    await top.run(60)
    await top.send("POST", "dryers/main/samples", point="outlet")
    tries = [
        (2, 15, "not waiting"),
        (1, 99, "a moisture must be"),
        (1, 30, "too far"),
        (1, 15, ""),
        (1, 15, "withdraw"),
    ]
    for number, moisture, why in tries:
        reply = await top.send("PUT", f"dryers/main/samples/{number}", moisture=moisture)
        assert (reply.is_success, why in reply.text) == (not why, True), reply.text


@pytest.mark.parametrize("mode", ["manual", "auto"])
async def test_a_dryer_whose_set_point_is_unwired_stays_in_monitor(tmp_path, mode):
    async with bench_top(on_one_device("modbus+tcp", ["holding_time", "outlet_moisture"]), tmp_path) as top:
        assert "needs the signals holding_time_setpoint and remote" in (await top.set(mode=mode)).text
        assert (await shown(top))["mode"] == "monitor"


async def test_a_shelved_alarm_comes_back_when_its_time_is_up(top):
    key = next(alarm["key"] for alarm in await top.get("alarms", all=True) if alarm["priority"] != "critical")
    await top.send("PUT", f"alarms/{key}/shelf", seconds=60, note="being mended")
    for seconds, shelved in ((50, True), (20, False)):
        await top.run(seconds, step=10)
        assert (key in top.alarms) == shelved  # it is not active, so only the shelf lists it


async def test_a_bench_result_far_below_its_sensor_is_refused_too(top):
    await top.run(60)
    await top.send("POST", "dryers/main/samples", point="outlet")
    assert "too far" in (await top.send("PUT", "dryers/main/samples/1", moisture=6)).text
