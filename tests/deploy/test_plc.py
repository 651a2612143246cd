"""The reference function block, cycle for cycle beside the simulated PLC."""

import itertools
import math
import random
from pathlib import Path

import pytest

from models.gate import Gate
from simulators.plc import GatePlc
from tests.support.structured_text import FunctionBlock

SOURCE = (Path(__file__).parents[2] / "deploy/plc/DischargeGate.st").read_text()
NONSENSE = (0.0, -5.0, math.nan, math.inf, 0.5, 1e6)


@pytest.mark.parametrize("seed", range(3))
def test_it_does_what_the_simulated_plc_does(seed):
    chance, block, plc = random.Random(seed), FunctionBlock(SOURCE), GatePlc(Gate(75, 25, 600), 100.0, firing_cap=300.0)
    block.call(CycleTime=0.0, Remote=True, MaxFiringHoldingTime=300.0)
    seen = set()
    for _ in range(60):
        beating, plc.inputs.remote, plc.inputs.gate_jammed = (chance.random() < odds for odds in (0.6, 0.85, 0.15))
        plc.in_control, plc.inputs.burner_switch = chance.random() < 0.8, chance.random() < 0.5
        plc.local_holding_time = chance.choice([100.0, 100.0, 450.0, *NONSENSE])
        panel = {"LocalHoldingTime": plc.local_holding_time, "InControl": plc.in_control, "Firing": plc.burner_on}
        wish = chance.choice([25.0, 60.5, 600.0, 24.9, 601.0, 0.0, float("nan")])
        for _ in range(chance.choice([3, 12, 40, 330])):
            plc.heartbeat, plc.setpoint = (plc.heartbeat + beating) % 100, wish
            given = {"Heartbeat": int(plc.heartbeat), "Setpoint": wish, "Remote": plc.inputs.remote}
            found = block.call(CycleTime=2.0, Discharge=plc.discharging, **given, **panel)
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


def holding_time_after(block, seconds, *, beating=True, **given):
    for _ in range(seconds // 5):
        beat = (block.values["Heartbeat"] + beating) % 100
        block.call(**{"CycleTime": 5.0, "Remote": True, "Heartbeat": beat} | given)
    return block.values["HoldingTime"]


def test_a_caller_that_gives_none_of_the_later_inputs_is_followed_to_its_longest_holding_time():
    block = FunctionBlock(SOURCE)
    assert holding_time_after(block, 20, Setpoint=900.0, MaxHoldingTime=900.0) == 900
    assert not block.values["BadSetting"]


def test_a_heartbeat_without_the_flag_counts_as_lost():
    block = FunctionBlock(SOURCE)
    assert holding_time_after(block, 20, Setpoint=600.0) == 600
    assert holding_time_after(block, 610, Setpoint=50.0, InControl=False) == 600
    assert holding_time_after(block, 5) == 100
    assert holding_time_after(block, 20, InControl=True) == 100


@pytest.mark.parametrize("source", [{"Setpoint": 500.0}, {"beating": False}, {"Remote": False}], ids=str)
def test_the_firing_cap_holds_for_remote_held_and_local_values(source):
    block = FunctionBlock(SOURCE)
    given = {"Setpoint": 500.0, "LocalHoldingTime": 500.0, "MaxFiringHoldingTime": 200.0}
    holding_time_after(block, 20, Firing=False, **given)
    assert holding_time_after(block, 30, **source) == 500
    assert holding_time_after(block, 5, Firing=True, **source) == 200


@pytest.mark.parametrize(("local", "used"), [(0.0, 80), (-5.0, 80), (math.nan, 80), (1.0, 25), (math.inf, 600)])
def test_a_local_holding_time_is_kept_within_the_limits_and_nonsense_is_ignored(local, used):
    block = FunctionBlock(SOURCE)
    holding_time_after(block, 5, Remote=False, LocalHoldingTime=80.0)
    assert holding_time_after(block, 5, Remote=False, LocalHoldingTime=local) == used
    assert block.values["BadSetting"]


def test_no_two_senseless_settings_hold_the_gate_open_or_shut():
    sound = {"MinHoldingTime": 25.0, "MaxHoldingTime": 600.0, "LocalHoldingTime": 100.0}
    sound |= {"DischargeTime": 1.6, "MaxFiringHoldingTime": 300.0}
    block = FunctionBlock(SOURCE)
    at_power_up = dict(block.values)
    for names in itertools.combinations(sound, 2):
        for values in itertools.product(NONSENSE, repeat=2):
            given = sound | dict(zip(names, values, strict=True))
            block.values = dict(at_power_up)
            found = block.call(CycleTime=1.0, Discharge=True, **given)
            shortest, longest, local, opening, cap = given.values()
            plc = GatePlc(Gate(75, shortest, longest), local, discharge_time=opening, firing_cap=cap)
            assert 0 < found["Opening"] < found["HoldingTime"] == plc.holding_time <= 600, given


@pytest.mark.parametrize("setting", ["HeartbeatTimeout", "HoldPeriod"])
def test_a_period_that_is_no_number_does_not_keep_a_holding_time_for_ever(setting):
    block = FunctionBlock(SOURCE)
    holding_time_after(block, 20, Setpoint=600.0)
    assert holding_time_after(block, 20, beating=False, **{setting: math.nan}) == 100


@pytest.mark.parametrize("cycle_time", [math.nan, -1e6])
def test_one_senseless_cycle_time_does_not_upset_the_timer(cycle_time):
    block = FunctionBlock(SOURCE)
    assert not block.call(CycleTime=cycle_time, Discharge=True)["GateOpen"]
    holding_time_after(block, 300)
    assert block.values["DischargeCount"] == 3
