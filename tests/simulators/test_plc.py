import pytest

from models.gate import Gate
from simulators.plc import GatePlc


@pytest.fixture
def plc():
    return GatePlc(Gate(75, 25, 600), local_holding_time=100)


def run(plc, seconds, *, beating=True, setpoint=None, exhaust=45):
    strokes = 0
    for _ in range(seconds):
        plc.heartbeat += beating
        plc.setpoint = setpoint or plc.setpoint
        strokes += sum(plc.scan(1, exhaust))
    return strokes


def test_it_strokes_once_per_holding_time(plc):
    assert run(plc, 500, setpoint=50) == plc.discharge_count == 10


def test_shortening_the_holding_time_gives_no_burst_of_strokes(plc):
    run(plc, 599, setpoint=600)
    assert run(plc, 2, setpoint=25) == 1


def test_without_a_heartbeat_it_holds_for_a_while_and_then_goes_local(plc):
    run(plc, 1, setpoint=50)
    run(plc, 600, beating=False)
    assert plc.holding_time == 50
    run(plc, 20, beating=False)
    assert plc.holding_time == 100
    run(plc, 5)
    assert plc.holding_time == 100


@pytest.mark.parametrize(("remote", "setpoint"), [(False, 50), (True, 5), (True, 9000), (True, float("nan"))])
def test_a_setpoint_is_ignored_in_local_or_outside_the_limits(plc, remote, setpoint):
    plc.inputs.remote = remote
    run(plc, 2, setpoint=setpoint)
    assert plc.holding_time == plc.setpoint == 100


def test_fire_stops_everything_and_latches(plc):
    run(plc, 1, exhaust=130)
    assert (run(plc, 300), plc.burner_on, plc.fan_on) == (0, False, False)
    plc.start_request = True
    run(plc, 100)
    plc.reset_trip()
    assert (run(plc, 100), plc.fan_on) == (0, False)  # neither the reset nor the old request starts it
    plc.start()
    run(plc, 61)
    assert plc.burner_on


def test_only_a_fire_ends_a_cool_down_early(plc):
    plc.stop_request = True
    run(plc, 5)
    plc.start_request = True
    assert (run(plc, 600), plc.running, plc.burner_on, plc.fan_on) == (0, False, False, True)
    run(plc, 1, exhaust=130)
    plc.reset_trip()
    assert not plc.fan_on


def test_grain_does_not_stand_in_the_heat_for_long(plc):
    plc.inputs.take_away_full = True
    run(plc, 601)
    assert (plc.burner_on, plc.fan_on) == (False, True)


@pytest.mark.parametrize(
    ("contact", "state", "burning", "stroking"),
    [
        ("air_proved", False, False, False),
        ("flame_proved", False, False, False),
        ("grain_level_ok", False, False, False),
        ("take_away_full", True, True, False),
    ],
)
def test_interlocks(plc, contact, state, burning, stroking):
    setattr(plc.inputs, contact, state)
    assert (run(plc, 200) > 0, plc.burner_on, plc.fan_on) == (stroking, burning, True)


def test_a_local_holding_time_of_nothing_does_not_empty_the_column(plc):
    plc.inputs.remote, plc.local_holding_time = False, 0
    assert run(plc, 500) == 5


def test_a_restart_clears_the_flag_and_keeps_the_firing_cap():
    plc = GatePlc(Gate(75, 25, 600), 500, firing_cap=200, has_control_flag=True)
    plc.in_control = True
    run(plc, 2, setpoint=50)
    plc.restart()
    assert plc.holding_time == 200
    run(plc, 2, setpoint=50)
    assert plc.holding_time == 200
