"""A second writer on the PLC raises an alarm, and nothing that a PLC does by itself raises it."""

import asyncio
import itertools
from contextlib import asynccontextmanager

import pytest

from drivers.driver import WriteError
from scada.system.runtime import Runtime
from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device, site_of
from tests.support.waiting import until

ALARM = "main.another-writer"
SETPOINT = "io.holding_time_setpoint"
ROLES = ["holding_time_setpoint", "heartbeat", "holding_time", "remote", "burner_on"]


def small_site(protocol="modbus+tcp", heartbeat="uint16"):
    tables = on_one_device(protocol, ROLES)
    tables["devices"]["io"]["tags"]["heartbeat"]["type"] = heartbeat
    return tables


def alarmed(runtime):
    return any(alarm.definition.key == ALARM and alarm.active for alarm in runtime.alarms.standing())


@asynccontextmanager
async def in_manual(folder, tables=None, holding_time=120):
    async with bench_top(tables or small_site(), folder) as top:
        await top.set(mode="manual", holding_time=holding_time)
        await top.run(15)
        yield top


def with_plc_logic(top, monkeypatch, logic):
    """`logic(plc, wish)` runs after each scan of the simulated PLC, with the set-point that the scan began with."""
    plc, scan = top.dryer.plc, top.dryer.plc.scan

    def scan_and_more(*arguments):
        wish, strokes = plc.setpoint, scan(*arguments)
        logic(plc, wish)
        return strokes

    monkeypatch.setattr(plc, "scan", scan_and_more)


@pytest.mark.parametrize("heartbeat", ["uint16", "bool"])
@pytest.mark.parametrize("protocol", ["modbus+tcp", "opc.tcp"])
async def test_two_copies_that_start_together_in_monitor_both_say_so_until_one_stops(protocol, heartbeat, tmp_path):
    tables = small_site(protocol, heartbeat)
    async with bench_top(tables, tmp_path) as top:
        async with Runtime.opened(site_of(tables, tmp_path / "second"), top.runtime.clock) as second:
            for _ in range(40):
                await top.run(1, step=1)
                await second.cycle()
            assert alarmed(top.runtime)
            assert alarmed(second)
        await top.run(150)
        assert not alarmed(top.runtime)


@pytest.mark.parametrize("heartbeat", ["uint16", "bool"])
async def test_running_copies_see_each_other_however_seldom_they_poll(heartbeat, tmp_path):
    tables = small_site(heartbeat=heartbeat)
    tables["devices"]["io"]["poll"] = "1 h"
    async with (
        bench_top(tables, tmp_path) as top,
        Runtime.opened(site_of(tables, tmp_path / "second"), top.runtime.clock) as second,
        asyncio.TaskGroup() as group,
    ):
        top.runtime.clock.set_speed(10)
        tasks = [group.create_task(each.run()) for each in (top.rig, top.runtime, second)]
        await until(lambda: alarmed(top.runtime) and alarmed(second))
        for task in tasks:
            task.cancel()


@pytest.mark.parametrize(("every", "values"), [(5, [60]), (5, [60, 300]), (90, [200])])
async def test_a_setpoint_that_keeps_being_overwritten_raises_it_until_that_stops(every, values, tmp_path):
    async with in_manual(tmp_path) as top:
        for value in itertools.islice(itertools.cycle(values), 300 // every):
            top.rig.raws[SETPOINT] = value
            await top.run(every)
        assert alarmed(top.runtime)
        await top.run(90 + 3 * every, step=15)
        assert not alarmed(top.runtime)


def clears_the_heartbeat(plc, _):
    plc.heartbeat = plc._seen_heartbeat = 0


def refuses(plc, _):
    plc.setting = plc.setpoint = 120


def clamps(plc, wish):
    plc.setting = plc.setpoint = min(max(wish, 90), 150)


def rounds(plc, wish):
    plc.setting = plc.setpoint = 5 * round(wish / 5)


@pytest.mark.parametrize("logic", [clears_the_heartbeat, refuses, clamps, rounds])
@pytest.mark.parametrize("heartbeat", ["uint16", "bool"])
async def test_what_a_plc_makes_of_our_own_writes_is_no_other_writer(logic, heartbeat, tmp_path, monkeypatch):
    async with in_manual(tmp_path, small_site(heartbeat=heartbeat)) as top:
        with_plc_logic(top, monkeypatch, logic)
        for holding_time in (300, 41, 133, 500, 62):
            await top.set(holding_time=holding_time)
            await top.run(60)
        assert ALARM not in top.alarms


async def test_a_plc_whose_own_firing_cap_is_lower_is_no_other_writer(tmp_path, monkeypatch):
    def caps(plc, wish):
        plc.setting = plc.setpoint = min(wish, 200) if plc.burner_on else wish

    async with in_manual(tmp_path, holding_time=500) as top:
        with_plc_logic(top, monkeypatch, caps)
        for lit in (False, True) * 3:
            top.dryer.plc.inputs.burner_switch = lit
            await top.run(60)
            assert top.dryer.plc.holding_time == (200 if lit else 500)
        assert ALARM not in top.alarms


@pytest.mark.parametrize(("fault", "target"), [("restart", "io"), ("exception", "io"), ("local", "main")])
@pytest.mark.parametrize("heartbeat", ["uint16", "bool"])
async def test_restarts_outages_and_spells_in_local_are_no_other_writer(fault, target, heartbeat, tmp_path):
    async with in_manual(tmp_path, small_site(heartbeat=heartbeat)) as top:
        for seconds in (6, 11, 16, 21, 41):
            top.inject(fault, target, seconds)
            await top.run(seconds + 30)
        assert top.dryer.plc.holding_time == 120
        assert ALARM not in top.alarms


@pytest.mark.parametrize("arrives", [True, False])
async def test_writes_that_fail_are_no_other_writer(arrives, tmp_path, monkeypatch):
    async with in_manual(tmp_path, small_site(heartbeat="bool")) as top:
        device, turns = top.runtime.devices["io"], itertools.cycle([True, False, False])
        write = device._write

        async def unreliable(name, raw):
            fails = next(turns)
            if arrives or not fails:
                await write(name, raw)
            if fails:
                raise WriteError("it is busy")

        monkeypatch.setattr(device, "_write", unreliable)
        await top.run(300)
        assert ALARM not in top.alarms
