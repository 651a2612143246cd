"""A short run of the benchmark. The bounds guard what has been reached; docs/control-benchmark.md has the figures."""

import numpy as np
import pytest

from tests.bench.control import controller
from tests.bench.scenarios import SCENARIOS, UNTIDY
from tests.bench.trial import run

# The RMS error of the release that tracked tidy loads closely and hunted. Calm may cost a third more than that.
HUNTING = {
    "Truck loads, wheat": 0.108,
    "Wrong data sheet": 0.165,
    "Truck loads, thin-layer plant": 0.143,
    "No inlet sensor, wheat": 0.442,
    "No inlet sensor, thin-layer plant": 0.210,
}
# The most error against the tuned PI, and the most travel.
CALM = {
    "Wheat, with stops and nights": (0.95, 45),
    "Wheat, outlet sensor only": (1, 45),
    "Tower, no inlet sensor": (1.15, 90),
}


@pytest.mark.parametrize("scenario", [each for each in SCENARIOS if each.name in HUNTING], ids=lambda each: each.name)
def test_on_tidy_plants_it_beats_the_best_tuned_pi(scenario):
    ours, baseline = (run(scenario, controller(name, scenario)) for name in ("Ours", "PI+FF"))
    assert ours.rms <= min(4 / 3 * HUNTING[scenario.name], 0.8 * baseline.rms)


@pytest.mark.parametrize("scenario", [each for each in UNTIDY if each.name in CALM], ids=lambda each: each.name)
def test_on_untidy_plants_it_is_calm_and_keeps_up_with_a_pi_that_was_tuned_for_the_run(scenario):
    ours, baseline = (run(scenario, controller(name, scenario)) for name in ("Ours", "PI+FF"))
    ratio, travel = CALM[scenario.name]
    assert (ours.rms <= ratio * baseline.rms, ours.travel <= travel, ours.peak <= 1.5) == (True, True, True)


def test_the_last_grain_of_an_emptying_column_leaves_nearer_to_the_target_than_under_the_pi():
    (scenario,) = (each for each in UNTIDY if each.whole_run)
    outcomes = (run(scenario, controller(name, scenario)) for name in ("Ours", "PI+FF"))
    ours, baseline = (outcome.rms_between(scenario.hours - 10, np.inf) for outcome in outcomes)
    assert ours < min(0.6 * baseline, 1.5)
