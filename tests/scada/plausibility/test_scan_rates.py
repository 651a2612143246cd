"""The screen at the live system's pace, and at co-simulation's."""

import math
import random

import pytest

from models.gate import Gate
from scada.discharge.gate import TimedGate
from scada.plausibility.screening import Screening
from tests.support.sites import snapshot

STEPS = pytest.mark.parametrize("step", [2, 10, 20, 60])


def doubts(step, minutes, screening=None, **courses):
    """By minute. A course is a signal's value as a function of the time."""
    screening, noise, found = (
        screening or Screening(19_000, TimedGate(Gate(75, 25, 600), 600), 14),
        random.Random(1),
        {},
    )
    usual = {
        "drying_air_temperature": 110,
        "exhaust_air_temperature": 45,
        "outlet_moisture": 15,
        "ambient_humidity": 80,
    }
    for time in range(0, 60 * minutes, step):
        values = {role: noise.gauss(value, 0.1) for role, value in usual.items()}
        values |= {role: course(time, values[role]) for role, course in courses.items()}
        found[time // 60] = set(screening.review(snapshot(time, holding_time=85, burner_on=1, **values), 15).doubts)
    return found


@STEPS
def test_a_thermometer_that_recovers_through_its_lag_is_believed_again(step):
    def low_for_half_an_hour(time, true):
        return true - 30 * (time >= 1800) * (1 if time < 3600 else math.exp((3600 - time) / 20))

    found = doubts(step, 80, drying_air_temperature=low_for_half_an_hour)
    assert (found[55], found[79]) == ({"drying_air_temperature"}, set())


# With only three readings to a cycle, nothing tells a cycle from noise.
@pytest.mark.parametrize(
    ("step", "swing", "period"),
    [(step, *cycle) for step in (2, 10, 20, 60) for cycle in [(8, 300), (6, 240), (5, 180)] if cycle[1] > 3 * step],
)
def test_a_burner_that_cycles_is_not_doubted(step, swing, period):
    found = doubts(
        step, 90, drying_air_temperature=lambda time, true: true + swing * math.sin(math.tau * time / period)
    )
    assert not any(found.values())


@STEPS
def test_noise_is_noticed_in_a_sensor_that_holds_each_value_for_a_minute(step):
    found = doubts(
        step, 60, outlet_moisture=lambda time, true: random.Random(time // 60).gauss(15, 0.1 if time < 1800 else 3)
    )
    assert found[59] == {"outlet_moisture"}


def test_a_jump_from_before_a_restart_stands_and_ages():
    screening = Screening(19_000, TimedGate(Gate(75, 25, 600), 600), 14)
    screening.resume_jumps({"ambient_humidity": (30, 80)})
    found = doubts(60, 13 * 60, screening)
    assert (found[60], found[13 * 60 - 1]) == ({"ambient_humidity"}, set())
