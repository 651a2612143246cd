"""Fuel and saleable weight of each controller on the tidy scenarios, when all leave equally little grain too wet."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tests.bench.control import NAMES, controller
from tests.bench.scenarios import SCENARIOS
from tests.bench.tables import table
from tests.bench.trial import run

WET_SHARE = 0.05


def economy(outcome):
    """The moisture that 5 % of the grain exceeds; kJ fired and kg for sale, each per kg of dry matter."""
    order = np.argsort(outcome.moistures)
    wet_end = np.interp(
        1 - WET_SHARE, np.cumsum(outcome.masses[order]) / outcome.masses.sum(), outcome.moistures[order]
    )
    dry = (outcome.masses * (1 - outcome.moistures / 100)).sum()
    return np.array([wet_end, outcome.fired / dry, outcome.masses.sum() / dry])


def at_equal_wetness(name, scenario, unshifted):
    """Moves the controller's target until 5 % of its grain is over half a point too wet, and interpolates the rest."""
    limit, shift, tried = scenario.target + 0.5, 0.0, [unshifted]
    while len(tried) < 8 and (tried[-1][0] > limit) == (unshifted[0] > limit):
        miss = limit - tried[-1][0]
        shift += miss + np.copysign(0.1 * len(tried), miss)
        if name != "Fixed" and abs(shift) > 3:  # no one would run a dryer so far from its target
            break
        tried.append(economy(run(scenario, controller(name, scenario, shift))))
    wet_ends, *columns = np.transpose(sorted(tried, key=lambda each: each[0]))
    return np.array([limit, *(np.interp(limit, wet_ends, column, np.nan, np.nan) for column in columns)])


def score(scenario):
    return {
        name: at_equal_wetness(name, scenario, economy(run(scenario, controller(name, scenario)))) for name in NAMES
    }


def against_ours(economies, column):
    more = (100 * (economies[name][column] / economies["Ours"][column] - 1) for name in NAMES[:3])
    return " / ".join("-" if np.isnan(percent) else f"{percent:+.1f}" for percent in more)


def main():
    warm = [scenario for scenario in SCENARIOS if not scenario.cold]  # cold grain leaves wet whatever the target
    with ProcessPoolExecutor() as pool:
        table(
            ["Scenario", "Fuel, % more than ours", "Saleable weight, % more than ours"],
            (
                [scenario.name, against_ours(economies, 1), against_ours(economies, 2)]
                for scenario, economies in zip(warm, pool.map(score, warm), strict=True)
            ),
        )
