"""A short run of the benchmark. The bounds guard what has been reached; docs/control-benchmark.md has the figures."""

import pytest

from tests.bench.control import controller
from tests.bench.scenarios import SCENARIOS
from tests.bench.trial import run

BOUNDS = {
    "Truck loads, wheat": (0.55, 0.95),
    "Wrong data sheet": (0.7, 0.95),
    "Truck loads, thin-layer plant": (0.58, 0.95),
    "No inlet sensor, wheat": (0.75, 0.6),
    "No inlet sensor, thin-layer plant": (0.6, 0.85),
}


@pytest.mark.parametrize("scenario", [each for each in SCENARIOS if each.name in BOUNDS], ids=lambda each: each.name)
def test_it_beats_the_best_tuned_pi(scenario):
    ours, baseline = (run(scenario, controller(name, scenario)) for name in ("Ours", "PI+FF"))
    ratio, share = BOUNDS[scenario.name]
    assert ours.rms <= ratio * baseline.rms
    assert ours.within_half_a_point >= share
