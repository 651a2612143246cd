"""The in_control flag, between the running system and the simulated PLC."""

import pytest

from config.advisories import advisories
from config.problems import UserError
from drivers.clock import Clock
from scada.system.runtime import Runtime
from simulators.rig import Rig
from tests.support.bench_top import BenchTop, bench_top
from tests.support.sites import on_one_device, site_of, starter


@pytest.mark.parametrize(("protocol", "kind"), [("modbus+tcp", "uint16"), ("opc.tcp", "bool")])
async def test_the_flag_is_set_only_while_this_system_sets_the_discharge(protocol, kind, tmp_path):
    tables = on_one_device(protocol)
    tables["devices"]["io"]["tags"]["in_control"]["type"] = kind
    async with bench_top(tables, tmp_path) as top:
        plc = top.dryer.plc
        assert not plc.in_control
        await top.set(mode="manual", holding_time=120)
        await top.run(10)
        assert (plc.in_control, plc.holding_time) == (True, 120)
        plc.restart()
        top.rig._show()
        for server in top.rig.servers.values():
            await server.publish()
        await top.run(10)
        assert (plc.in_control, plc.holding_time) == (True, 120)
        for remote in (False, True):
            plc.inputs.remote = remote
            await top.run(10)
            assert plc.in_control == remote
        await top.set(mode="monitor")
        await top.run(10)
        assert not plc.in_control


@pytest.mark.parametrize("wired", [True, False])
async def test_a_program_that_comes_back_in_monitor_lets_a_plc_with_the_flag_fall_back(wired, tmp_path):
    tables = on_one_device("modbus+tcp")
    if not wired:
        del tables["dryers"]["main"]["signals"]["in_control"]
    site, clock = site_of(tables, tmp_path / "first"), Clock(0, 1_790_000_000)
    assert any("without in_control" in advisory for advisory in advisories(site)) != wired
    rig = Rig(site, clock)
    plc = rig.dryers["main"].plc
    async with rig.serving():
        async with Runtime.opened(site, clock) as runtime:
            top = BenchTop(rig, runtime)
            await top.run(10)
            await top.set(mode="manual", holding_time=600)
            await top.run(10)
        assert rig.raws["io.in_control"] == 0
        rig.raws["io.in_control"] = 1  # as a killed program leaves it
        async with Runtime.opened(site_of(tables, tmp_path / "second"), clock) as runtime:
            top = BenchTop(rig, runtime)
            await top.run(580, step=20)
            assert plc.holding_time == 600
            beat = plc.heartbeat
            await top.run(60, step=20)
            assert plc.heartbeat != beat
            assert plc.holding_time == (plc.local_holding_time if wired else 600)


@pytest.mark.parametrize("kind", ["bin", "mixed-flow"])
async def test_a_dryer_whose_discharge_is_never_set_keeps_the_flag_at_nought(kind, tmp_path):
    tables = starter(kind)
    tables["devices"] = {"plc": tables["devices"]["plc"]}
    tables["devices"]["plc"]["tags"]["flag"] = {"table": "coil", "address": 0, "type": "bool", "writable": True}
    tables["dryers"]["main"]["signals"] = {"in_control": "plc.flag"}
    assert any("always written as 0" in advisory for advisory in advisories(site_of(tables)))
    async with bench_top(tables, tmp_path) as top:
        top.rig.raws["plc.flag"] = 1
        await top.run(10)
        assert top.rig.raws["plc.flag"] == 0


async def test_the_simulated_plc_takes_its_firing_cap_from_the_site(tmp_path):
    tables = on_one_device("modbus+tcp")
    tables["dryers"]["main"]["gate"]["max_firing_holding_time"] = "200 s"
    async with bench_top(tables, tmp_path) as top:
        top.dryer.plc.local_holding_time = 500
        await top.run(5)
        assert top.dryer.plc.holding_time == 200


def test_a_tag_that_cannot_hold_the_flag_is_refused():
    tables = starter()
    tables["devices"]["plc"]["tags"]["in_control"]["scale"] = 10
    with pytest.raises(UserError, match="in_control cannot hold both 0 and 1"):
        site_of(tables)
