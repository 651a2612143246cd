"""A batch's moisture: what it was loaded with, less the water counted, put right by samples and the scale.

It is the best linear estimate under the errors below. Moistures are dry-basis fractions, and water is in kg.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.grain import dry_basis

# Standard errors, all our own guesses.
_BENCH_POINTS = 0.3
_LOADING_POINTS = 0.5
AIR_SHARE = 0.10
_SCALE_SHARE = 0.001  # of the batch's mass


class Tally(NamedTuple):
    """The water counted up to a moment, and the variance that gaps and drift have added to it."""

    water: float = 0.0
    variance: float = 0.0


class Observation(NamedTuple):
    """A check on the water count, from a bench sample or the scale.

    `water` and `variance` are the tally at that moment. `value` is the sample's moisture, or the water that the scale
    has lost. `doubt` is added to the variance of the scale's value.
    """

    water: float
    variance: float
    value: float
    doubt: float = 0.0


@dataclass(frozen=True, slots=True)
class BatchEstimate:
    """A batch's estimated moisture, with its standard error and its moisture at loading.

    `gain` is the water truly removed divided by the water counted.
    """

    moisture: float
    error: float
    initial: float
    gain: float


def _points(points: float, moisture_db: float) -> float:
    return points / 100 * (1 + moisture_db) ** 2


def bench_error(moisture_db: float) -> float:
    return _points(_BENCH_POINTS, moisture_db)


def estimate(
    mass: float, loaded_wb: float, now: Tally, samples: Sequence[Observation], scale: Observation | None
) -> BatchEstimate:
    dry, loaded = mass * (1 - loaded_wb), dry_basis(loaded_wb)
    seen = [*samples, *([scale] if scale else [])]
    water, variance = (np.array([each[at] for each in (*seen, now)]) for at in (0, 1))
    # The scale tells how much has gone, but nothing of what there was.
    absolute = np.array([1.0] * len(samples) + [0.0] * bool(scale) + [1.0])
    of_loading, of_gain = _points(_LOADING_POINTS, loaded) ** 2 * absolute, AIR_SHARE**2 * water / dry
    shared = np.outer(of_loading, absolute) + np.outer(of_gain, water / dry)
    shared += np.minimum.outer(variance, variance) / dry**2
    noise = [bench_error(each.value) for each in samples]
    noise += [math.hypot(_SCALE_SHARE * mass, math.sqrt(scale.doubt)) / dry] if scale else []
    surprises = [each.value - loaded + each.water / dry for each in samples]
    surprises += [(scale.water - scale.value) / dry] if scale else []
    inverse = np.linalg.inv(shared[:-1, :-1] + np.diag(np.square(noise)))
    weights, with_now = inverse @ np.array(surprises), shared[-1, :-1]
    return BatchEstimate(
        max(float(loaded - now.water / dry + with_now @ weights), 0.0),
        float(np.sqrt(max(shared[-1, -1] - with_now @ inverse @ with_now, 0.0))),
        float(loaded + of_loading[:-1] @ weights),
        float(1 - of_gain[:-1] @ weights),
    )
