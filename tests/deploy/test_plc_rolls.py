"""The reference function block for metering rolls, cycle for cycle beside the simulated PLC."""

import itertools
import math
import random
from pathlib import Path

import pytest

from simulators.plc import ROLLS_STROKE, RollsPlc
from tests.support.structured_text import FunctionBlock

SOURCE = (Path(__file__).parents[2] / "deploy/plc/MeteringRolls.st").read_text()
NONSENSE = (0.0, -5.0, math.nan, math.inf, 0.5, 1e6)


@pytest.mark.parametrize("seed", range(3))
def test_it_does_what_the_simulated_plc_does(seed):
    chance, block, plc = random.Random(seed), FunctionBlock(SOURCE), RollsPlc(10.0, 90.0, 30.0)
    block.call(CycleTime=0.0, Remote=True, MinSpeed=10.0, MaxSpeed=90.0)
    seen = set()
    for _ in range(60):
        beating, plc.inputs.remote, plc.inputs.gate_jammed = (chance.random() < odds for odds in (0.6, 0.85, 0.15))
        plc.in_control, plc.local_setting = chance.random() < 0.8, chance.choice([30.0, 30.0, 30.0, 70.0, *NONSENSE])
        panel = {"LocalSpeed": plc.local_setting, "InControl": plc.in_control, "Remote": plc.inputs.remote}
        wish = chance.choice([10.0, 60.5, 90.0, 9.9, 90.1, 0.0, math.nan])
        for _ in range(chance.choice([3, 12, 40, 330])):
            plc.heartbeat, plc.setpoint = (plc.heartbeat + beating) % 100, wish
            given = {"Heartbeat": int(plc.heartbeat), "Setpoint": wish, "Discharge": plc.discharging}
            found = block.call(CycleTime=2.0, **given, **panel)
            turned = 100 * sum(plc.scan(2.0, 45)) * ROLLS_STROKE / 2.0
            assert (found["RollSpeed"], found["Setpoint"]) == (plc.setting, plc.setpoint)
            assert found["DriveSpeed"] == pytest.approx(turned)
            seen.add((found["Supervised"], plc.inputs.remote, plc.setting == 30))
    assert {(True, True, False), (False, True, False), (False, True, True), (True, False, True)} <= seen


def speed_after(block, seconds, *, beating=True, **given):
    for _ in range(seconds // 5):
        beat = (block.values["Heartbeat"] + beating) % 100
        block.call(**{"CycleTime": 5.0, "Remote": True, "Heartbeat": beat} | given)
    return block.values["RollSpeed"]


@pytest.mark.parametrize("loss", [{"beating": False}, {"InControl": False}], ids=str)
def test_without_the_heartbeat_or_the_flag_it_holds_for_ten_minutes_and_then_goes_local(loss):
    block = FunctionBlock(SOURCE)
    assert speed_after(block, 20, Setpoint=80.0) == 80
    assert not block.values["BadSetting"]
    assert speed_after(block, 610, **loss) == 80
    assert speed_after(block, 5, **loss) == 30
    assert speed_after(block, 20, InControl=True) == 30


def test_an_interlock_stops_the_drive_and_leaves_the_speed_in_force():
    block = FunctionBlock(SOURCE)
    assert (speed_after(block, 20, Setpoint=80.0, Discharge=True), block.values["DriveSpeed"]) == (80, 80)
    assert (speed_after(block, 5, Discharge=False), block.values["DriveSpeed"]) == (80, 0)


@pytest.mark.parametrize(("local", "used"), [(0.0, 40), (-5.0, 40), (math.nan, 40), (1.0, 5), (math.inf, 100)])
def test_a_local_speed_is_kept_within_the_limits_and_nonsense_is_ignored(local, used):
    block = FunctionBlock(SOURCE)
    speed_after(block, 5, Remote=False, LocalSpeed=40.0)
    assert speed_after(block, 5, Remote=False, LocalSpeed=local) == used
    assert block.values["BadSetting"]


def test_no_senseless_settings_stop_the_rolls_or_overdrive_them():
    block = FunctionBlock(SOURCE)
    at_power_up = dict(block.values)
    for slowest, fastest, local in itertools.product((*NONSENSE, 50.0), repeat=3):
        block.values = dict(at_power_up)
        found = block.call(CycleTime=1.0, Discharge=True, MinSpeed=slowest, MaxSpeed=fastest, LocalSpeed=local)
        assert 0 < found["DriveSpeed"] == RollsPlc(slowest, fastest, local).setting <= 100


@pytest.mark.parametrize("setting", ["HeartbeatTimeout", "HoldPeriod"])
def test_a_period_that_is_no_number_does_not_keep_a_speed_for_ever(setting):
    block = FunctionBlock(SOURCE)
    speed_after(block, 20, Setpoint=80.0)
    assert speed_after(block, 20, beating=False, **{setting: math.nan}) == 30
