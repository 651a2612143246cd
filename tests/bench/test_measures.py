"""The benchmark's own yardsticks."""

import math

import numpy as np
import pytest

from tests.bench.baselines import Pi
from tests.bench.outcome import Outcome
from tests.bench.real_log import advice, high_alarms, sample_errors


def with_flows(flows):
    nothing = np.zeros(0)
    return Outcome(15, nothing, nothing, nothing, nothing, np.array(flows, float), nothing, 0)


def test_travel_and_peak_count_only_the_running_time():
    outcome = with_flows([1] * 30 + [2] * 31 + [0] * 500 + [1] * 61)  # one doubling in two hours of running
    assert outcome.travel == pytest.approx(100 * math.log(2) / 2)
    assert outcome.peak == pytest.approx(2 / (153 / 122))


def test_a_moments_spike_is_no_peak():
    assert with_flows([1] * 999 + [5]).peak == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("stop", [{"running": 0}, {"fan_on": 0}, {"take_away_full": 1}, {"recirculating": 1}], ids=str)
@pytest.mark.parametrize(("role", "sign"), [("holding_time", 1), ("roll_speed", -1)])
def test_the_pi_slows_wet_grain_down_but_does_not_integrate_while_none_leaves(role, sign, stop):
    pi, line = Pi(15, 0.0, 0.1), {role: 50, "outlet_moisture": 16}
    assert [pi(line | stop) for _ in range(600)][-1] == pytest.approx(50)
    assert [pi(line) for _ in range(61)][-1] == pytest.approx(50 * math.exp(sign * 0.1), rel=0.01)


def test_the_real_log_is_scored_only_within_its_steady_part():
    early, first, second = (f"2024-08-09T{hour}:00:00Z" for hour in ("05", "07", "08"))
    replay = {
        "outlet_samples": [
            {"time": time, "measured": measured, "predicted": 13.0}
            for time, measured in ((early, 20.0), (first, 13.5), (second, 14.0))
        ],
        "advice": [
            {"time": time, "drying": drying, "advised_holding_time_s": 60, "holding_time_s": 40}
            for time, drying in ((early, True), (first, False), (second, True))
        ],
        "alarms": [
            {"name": name, "priority": priority, "from": early, "to": end}
            for name, priority, end in (("over", "high", early), ("mild", "low", None), ("standing", "high", first))
        ],
    }
    assert (sample_errors(replay), advice(replay), high_alarms(replay)) == ([(-1, -0.5)], [(60, 40)], {"standing": 1})
