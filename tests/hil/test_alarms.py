"""A dryer's own alarms, with no configuration, against the simulator."""

import json
import shutil
from types import SimpleNamespace

import pytest

from scada.dryer.unit import DryerUnit
from tests.support.bench_top import bench_top
from tests.support.programs import free_port
from tests.support.sites import on_one_device, starter
from tests.support.waiting import until


def in_auto(tables):
    tables["dryers"]["main"]["initial_mode"] = "auto"
    return tables


@pytest.fixture
async def top(tmp_path):
    async with bench_top(in_auto(on_one_device("modbus+tcp")), tmp_path) as top:
        yield top


@pytest.mark.parametrize(("grain", "target"), [("maize", 15), ("wheat", 14)])
async def test_a_normal_day_raises_none(tmp_path, grain, target):
    tables = in_auto(on_one_device("modbus+tcp"))
    tables["dryers"]["main"] |= {"grain": grain, "target_moisture": target}
    async with bench_top(tables, tmp_path) as top:
        await top.run(86_400, step=60)
        assert await top.get("events", kind="alarm") == []
        assert len(await top.get("alarms", all=True)) > 40


@pytest.mark.parametrize(
    ("fault", "target", "seconds", "alarm"),
    [
        ("jammed-gate", "main", 600, "gate-still"),
        ("plugged-gate", "main", 1200, "gate-starved"),
        ("burner-off", "main", 400, "burner-out"),
        ("local", "main", 100, "not-in-control"),
        ("broken-sensor", "io.exhaust_air_temperature", 100, "sensor-exhaust_air_temperature"),
    ],
)
async def test_a_fault_raises_its_one_alarm_with_advice(top, fault, target, seconds, alarm):
    await top.run(300, step=20)
    top.inject(fault, target, 9000)
    await top.run(seconds, step=20)
    (found,) = await top.get("alarms")
    assert (found["key"], found["status"], found["advice"][-1]) == (f"main.{alarm}", "unacknowledged", ".")


async def test_wet_grain_is_an_alarm_but_a_new_target_is_given_a_passage(top):
    await top.set(target_moisture=13.5)
    await top.run(2 * 3600, step=60)
    assert top.alarms == {}
    await top.set(mode="manual", holding_time=30)
    await top.run(3 * 3600, step=60)
    assert top.alarms == {"main.too-wet": "unacknowledged"}


async def test_a_restart_remembers_the_old_target_and_the_state(top):
    await top.set(target_moisture=13)
    await top.send("POST", "dryers/main/requests", request="stop")
    await top.run(60)
    again = DryerUnit(top.runtime.site, "main")
    again.restore(json.loads(json.dumps(top.runtime.dryers["main"].save(70, 0))), 0, 60)
    scan = again.scan(top.reading, 0, 60)
    assert next(each.excess for each in scan.findings if each.definition.kind == "too-wet") == pytest.approx(
        -1, abs=0.5
    )
    assert [event for event in scan.events if event.kind == "state"] == []


async def test_a_dead_link_is_one_alarm_even_with_several_units_on_it(tmp_path):
    tables = in_auto(starter())
    async with bench_top(tables, tmp_path) as top:
        for dead, alarm in (
            (["air", "meters"], "system.link-air,meters"),
            (["plc"], "plc.link"),
            (["grain"], "grain.link"),
        ):
            for device in dead:
                top.inject("exception", device, 400)
            await top.run(380, step=20)
            assert top.alarms == {alarm: "unacknowledged"}
            await top.send("POST", f"alarms/{alarm}/acknowledgement")
            await top.run(100, step=10)
            assert top.alarms == {}


async def test_alarms_and_shelves_survive_a_restart_and_the_shelf_still_ends_on_time(tmp_path):
    tables = in_auto(on_one_device("modbus+tcp"))
    tables["alarms"] = {
        "warm": {"tag": "io.ambient_temperature", "above": "32 degF", "advice": "Open the door."},
        "slow": {"tag": "main.throughput", "below": "100 t/h", "states": ["drying"]},
        "damp": {"tag": "io.ambient_humidity", "above": 10, "priority": "low"},
    }
    async with bench_top(tables, tmp_path) as top:
        await top.run(400, step=20)
        await top.send("POST", "alarms/io.limit-warm/acknowledgement", note="seen")
        await top.send("PUT", "alarms/io.limit-damp/shelf", seconds=600, note="fog")
        before = await top.get("alarms")
    async with bench_top(tables, tmp_path, start=top.runtime.clock.utc() + 300) as top:
        kept = ("key", "status", "raised", "shelved_until", "who", "note")
        assert [[each[key] for key in kept] for each in await top.get("alarms")] == [
            [each[key] for key in kept] for each in before
        ]
        assert [each["status"] for each in before] == ["unacknowledged", "acknowledged", "acknowledged"]
        await top.run(300, step=20)
        assert top.alarms["io.limit-damp"] == "unacknowledged"
        assert len(await top.get("events", kind="alarm", text="alarm (high)")) == 2  # none was raised anew


@pytest.mark.parametrize(
    ("key", "seconds", "note", "cause"),
    [
        ("main.fire", 600, "why", "critical"),
        ("io.link", 86_400, "why", "12 hours"),
        ("io.link", 600, " ", "say why"),
        ("io.lnk", 600, "why", "did you mean 'io.link'"),
    ],
)
async def test_shelving_has_limits(top, key, seconds, note, cause):
    reply = await top.send("PUT", f"alarms/{key}/shelf", seconds=seconds, note=note)
    assert (reply.status_code, cause in reply.json()["detail"], top.alarms) == (409, True, {})


async def test_a_backlog_and_a_nearly_full_disk_are_alarms_and_show_in_diagnostics(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=40_000_000))
    tables = on_one_device("modbus+tcp") | {"influxdb": {"url": f"http://127.0.0.1:{free_port()}", "database": "d"}}
    async with bench_top(tables, tmp_path) as top:
        await until(
            lambda: (
                top.runtime.outputs.by_name["influxdb"].fault and top.runtime.outputs.by_name["influxdb"].oldest_unsent
            )
        )
        await top.run(720, step=60)
        assert set(top.alarms) == {"system.backlog", "system.disk"}
        found = await top.get("diagnostics")
    assert (found["influxdb"]["backlog_s"], found["disk"]["free_bytes"]) == (725, 40_000_000)
    assert (found["links"]["io"]["polls"], found["links"]["io"]["failed_polls"]) == (14, 0)
