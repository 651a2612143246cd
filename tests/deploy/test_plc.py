"""The reference function block, cycle for cycle beside the simulated PLC."""

import random
from pathlib import Path

import pytest

from models.gate import Gate
from simulators.plc import Plc
from tests.support.structured_text import FunctionBlock

SOURCE = (Path(__file__).parents[2] / "deploy/plc/DischargeGate.st").read_text()


@pytest.mark.parametrize("seed", range(3))
def test_it_does_what_the_simulated_plc_does(seed):
    chance, block, plc = random.Random(seed), FunctionBlock(SOURCE), Plc(Gate(75, 25, 600), 100.0)
    block.call(CycleTime=0.0, Remote=True)
    seen = set()
    for _ in range(60):
        beating, plc.inputs.remote, plc.inputs.gate_jammed = (chance.random() < odds for odds in (0.6, 0.85, 0.15))
        wish = chance.choice([25.0, 60.5, 600.0, 24.9, 601.0, 0.0, float("nan")])
        for _ in range(chance.choice([3, 12, 40, 330])):
            plc.heartbeat, plc.setpoint = (plc.heartbeat + beating) % 100, wish
            given = {"Heartbeat": int(plc.heartbeat), "Setpoint": wish, "Remote": plc.inputs.remote}
            found = block.call(CycleTime=2.0, Discharge=plc.discharging, **given)
            plc.scan(2.0, 45)
            expected = [plc.holding_time, plc.setpoint, plc.discharge_count]
            assert [found[name] for name in ("HoldingTime", "Setpoint", "DischargeCount")] == expected
            seen.add((found["Supervised"], plc.inputs.remote, plc.holding_time == 100))
    assert {(True, True, False), (False, True, False), (False, True, True), (True, False, True)} <= seen


def test_the_gate_opens_for_its_discharge_time_and_shuts_with_an_interlock():
    block = FunctionBlock(SOURCE)
    given = {"CycleTime": 0.125, "LocalHoldingTime": 25.0, "DischargeTime": 1.5}
    assert sum(block.call(Discharge=True, **given)["GateOpen"] for _ in range(399)) == 12
    assert [block.call(Discharge=each, **given)["GateOpen"] for each in (True, False, True)] == [True, False, False]
