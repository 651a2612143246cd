from typing import get_args

import pytest

from scada.discharge.gate import UNSIZED
from scada.sequence.requests import Requests
from scada.sequence.states import STATES, TRANSITIONS, Sequence, Sign
from tests.support.sites import snapshot


def follow(*steps):
    """Each step is ten minutes after the last."""
    sequence, seen = Sequence(), []
    for number, values in enumerate(steps):
        sequence.step(snapshot(600 * number, **values))
        seen.append(sequence.state if sequence.known else None)
    return seen


def test_the_table_has_an_answer_to_every_sign_in_every_state():
    assert [set(TRANSITIONS[state]) for state in STATES] == [set(get_args(Sign))] * 6


@pytest.mark.parametrize(
    ("roles", "values", "states"),
    [
        ("burner_on", "1 0 1 None", "drying stopped drying -"),
        ("burner_on fan_on", "0,0 0,1 1,1 0,1 0,0", "stopped starting drying cooling stopped"),
        ("burner_on grain_level_low", "1,0 0,1 1,0 0,0 0,1", "drying paused drying stopped stopped"),
        ("drying_air_temperature ambient_temperature", "10,10 100,10 12,10", "stopped drying stopped"),
        ("burner_on tripped fire", "1,0,0 1,None,0 None,None,1", "drying - tripped"),
        ("burner_on fire", "0,1 0,None 0,0", "tripped - stopped"),
        ("running burner_on", "1,1 1,0 0,0 1,0", "drying paused stopped starting"),
        ("outlet_moisture", "15", "-"),
    ],
)
def test_it_makes_do_with_the_signals_that_there_are(roles, values, states):
    steps = [
        {
            role: None if value == "None" else float(value)
            for role, value in zip(roles.split(), step.split(","), strict=True)
        }
        for step in values.split()
    ]
    assert [state or "-" for state in follow(*steps)] == states.split()


def test_it_is_starting_until_the_air_is_near_its_set_point_and_a_later_dip_is_still_drying():
    steps = [
        {"burner_on": flame, "drying_air_temperature": air, "drying_air_setpoint": 110}
        for flame, air in ((0, 10), (1, 80), (1, 105), (1, 80))
    ]
    assert follow(*steps) == ["stopped", "starting", "drying", "drying"]


def test_a_request_bit_that_an_earlier_run_left_standing_is_withdrawn():
    requests = Requests(1.0, UNSIZED)
    assert list(requests.step(snapshot(0, start_request=1, stop_request=0), Sequence())) == []
    assert requests.withdraw == {"start_request"}
