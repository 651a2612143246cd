from itertools import pairwise

import pytest

from models.gate import Gate
from scada.control.guarded import Review
from scada.control.interface import Advice
from scada.control.loop import ControlLoop
from scada.discharge.gate import TimedGate
from scada.plausibility.screening import Verdict
from tests.support.sites import snapshot


class Wants200:
    """Stands for the controller together with its guard."""

    heat = True

    def review(self, snapshot, target, written):
        return Review(Advice(0.375, "because"), Verdict(snapshot, heat=self.heat), None)


def make_loop(mode):
    return ControlLoop(Wants200(), TimedGate(Gate(75, 25, 600), 400), 15.0, mode)


def test_monitor_advises_but_writes_nothing():
    decision = make_loop("monitor").step(snapshot(0, remote=1, holding_time=85))
    assert (decision.setpoint, decision.advice.flow, decision.obstacle) == (None, 0.375, "")


@pytest.mark.parametrize("mode", ["manual", "auto"])
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"remote": 0, "holding_time": 85}, "local"),
        ({"remote": None, "holding_time": 85}, "remote signal"),
        ({"remote": 1, "holding_time": None}, "in force"),
    ],
)
def test_nothing_is_written_unless_the_plc_says_remote(mode, values, cause):
    decision = make_loop(mode).step(snapshot(0, **values))
    assert decision.setpoint is None
    assert cause in decision.obstacle


def test_no_change_of_mode_makes_a_jump():
    loop, in_force = make_loop("monitor"), [85.0]
    for mode in ["auto", "manual", "monitor", "manual", "auto"] + ["auto"] * 8:
        loop.change_mode(mode)
        for _ in range(60):
            in_force.append(
                loop.step(snapshot(len(in_force), remote=1, holding_time=in_force[-1])).setpoint or in_force[-1]
            )
    assert max(abs(after / before - 1) for before, after in pairwise(in_force)) < 0.002
    assert in_force[-1] > 110


def test_after_a_spell_in_local_it_starts_from_the_plcs_value():
    loop = make_loop("auto")
    loop.step(snapshot(0, remote=1, holding_time=85))
    loop.step(snapshot(1, remote=0, holding_time=140))
    assert loop.step(snapshot(2, remote=1, holding_time=140)).setpoint == 140


def test_a_local_value_outside_the_limits_is_not_written_back():
    assert make_loop("manual").step(snapshot(0, remote=1, holding_time=900)).setpoint == 400


def test_a_plc_that_does_not_use_the_value_is_noticed():
    loop = make_loop("manual")
    loop.manual_setting = 120
    obstacles = [loop.step(snapshot(time, remote=1, holding_time=85)).obstacle for time in (0, 1, 100, 200)]
    assert obstacles == ["", "", "", "The PLC is not using the holding time that it was given."]


def test_a_plc_that_has_forgotten_its_holding_time_is_given_the_last_one():
    loop = make_loop("auto")
    loop.step(snapshot(0, remote=1, holding_time=85, holding_time_setpoint=85))
    loop.step(snapshot(1, remote=None, holding_time=None, holding_time_setpoint=None))
    assert loop.step(snapshot(2, remote=1, holding_time=None, holding_time_setpoint=0)).setpoint == 85


@pytest.mark.parametrize(("heat", "written"), [(True, 400), (False, 550)])
def test_a_person_may_pass_the_firing_cap_only_with_no_sign_of_heat(heat, written):
    loop = make_loop("manual")
    loop.guarded.heat, loop.manual_setting = heat, 550
    assert loop.step(snapshot(0, remote=1, holding_time=85)).setpoint == written
