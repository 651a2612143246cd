"""Fitting the model to all that the record holds (moving-horizon estimation).

Unknown are the model's parameters, each parcel's true inlet moisture and drying rate, and the model's own error. All
have Gaussian priors, so a Gauss-Newton step is one linear solve. Two things are searched for instead: the column's
length, because a load that arrives early gives no gradient, and the untidiness, which sets the sizes of those priors.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve

from models.arrays import Array
from models.grain import dry_basis
from scada.control.predictive import parcels
from scada.control.predictive.history import PreparedRecord, decaying, point_db
from scada.control.predictive.model import CROWDING, LENGTH, DryerModel, Passage, overlaps
from scada.control.predictive.temperatures import EXHAUST, HOT_GRAIN, evidence
from scada.control.predictive.untidiness import Untidiness

# The model's error at the outlet has a quick part, whose size is learned, and a slow one. Lengths are in columns.
_QUICK_LENGTH = 0.4
_SLOW_ERROR, _SLOW_LENGTH = 7.0, 4.0  # the first is times the quick one
_SENSOR_NOISE, _BENCH_NOISE = 0.13, 0.25
_FRONT_IN_FIT, _FRONT_IN_ERROR = 0.1, 0.3  # shares of a change of load that count as noise while it passes the gate

_LENGTH_TRIALS = (np.array([0, 0.006, -0.006, 0.05, -0.05]), np.array([0, 0.02, -0.02, 0.11, -0.11]))  # in turns
_LARGEST_STEP = 0.7  # of a prior deviation, so that no fit overshoots on a poor linearisation
_LARGEST_RATE = 0.5  # ln of a load's drying rate


class Prior(NamedTuple):
    """What is believed of each parameter before the readings are looked at."""

    mean: Array
    deviation: Array
    lowest: Array
    highest: Array


@dataclass(frozen=True, slots=True)
class ModelFit:
    """The model as fitted to the record, with what it still misses."""

    model: DryerModel
    passage: Passage
    untidiness: Untidiness
    observed_at: Array
    misfit: float  # points: how far the model alone was from the outlet readings of the last column
    error_weights: Array
    column: float
    load_length: float

    def error_at(self, positions: Array) -> Array:
        """What the model misses at the outlet, in dry basis. Ahead of the last reading it fades."""
        covariance = _error_covariance(positions, self.observed_at, self.column, self.model, self.untidiness)
        error: Array = covariance @ self.error_weights
        return error


class _Solution(NamedTuple):
    cost: float
    untidiness: Untidiness
    length: float
    weights: Array
    to_inlet: Array
    to_rate: Array


def estimate(
    history: PreparedRecord, model: DryerModel, prior: Prior, column: float, untidiness: Untidiness, turn: int
) -> ModelFit:
    """One step from `model`. `turn` counts the calls: each tries other neighbours in the two searches.

    It is linearised at the expected loads, not the fitted ones: else a large gain on small guesses would win.
    """
    passage = history.passage
    at, seen, noise = _outlet_readings(history, model)
    exhaust, grain = (evidence(witness, history, model, column) for witness in (EXHAUST, HOT_GRAIN))
    if not len(at) + len(exhaust.seen) + len(grain.seen):
        return ModelFit(model, passage, untidiness, at, 0.0, at, column, history.load_length)

    def outlet(change: Array) -> Array:
        return np.asarray(model.changed(change).predict(passage, at).moisture_db.mean(axis=0))

    prediction, units = model.predict(passage, at), np.eye(len(prior.mean))
    predicted = prediction.moisture_db.mean(axis=0)
    steps = 0.05 * prior.deviation
    per_parameter = np.transpose(
        [
            0 * at
            if index == LENGTH or (index == CROWDING and not passage.crowding.any())
            else (outlet(units[index] * step) - predicted) / step
            for index, step in enumerate(steps)
        ]
    )
    span, share = model.inlet_span(prediction.entered, passage.edges), 1 / len(prediction.per_inlet) / model.blur
    per_inlet = np.vstack(
        [overlaps(*span, passage.edges, prediction.per_inlet * share), exhaust.per_inlet, grain.per_inlet]
    )
    per_rate = np.vstack(
        [overlaps(*span, passage.edges, prediction.per_rate * share), exhaust.per_rate, grain.per_rate]
    )
    direct = np.vstack([np.zeros((len(at), len(history.rows))), exhaust.direct, grain.direct])
    fronts = _fronts(model, passage, at) * prediction.per_inlet.mean(axis=0)

    to_parameters = per_parameter * prior.deviation**2
    by_the_rest = to_parameters @ per_parameter.T + np.diag(noise**2 + (_FRONT_IN_FIT * fronts) ** 2)
    lengths = np.clip(model.parameters[LENGTH] + _LENGTH_TRIALS[turn % 2], prior.lowest[LENGTH], prior.highest[LENGTH])
    missed = np.transpose([seen - outlet(units[LENGTH] * (length - model.parameters[LENGTH])) for length in lengths])
    missed += (per_parameter @ (model.parameters - prior.mean))[:, None]

    def solve(sizes: Untidiness) -> _Solution:
        gains = np.repeat(
            [1.0, sizes.exhaust_gain, sizes.hot_grain_gain], [len(at), len(exhaust.seen), len(grain.seen)]
        )
        by_inlet, by_rate = gains[:, None] * per_inlet, gains[:, None] * per_rate + direct
        to_inlet = by_inlet @ (history.unread_covariance + sizes.inlet**2 * history.sensor_covariance)
        to_rate = by_rate @ (sizes.rate**2 * history.load_correlation)
        apart = block_diag(
            by_the_rest + _error_covariance(at, at, column, model, sizes),
            exhaust.noise * sizes.exhaust_noise**2,
            grain.noise * sizes.hot_grain_noise**2,
        )
        factor = cho_factor(to_inlet @ by_inlet.T + to_rate @ by_rate.T + apart, check_finite=False)
        others = np.concatenate([exhaust.seen, grain.seen]) - gains[len(at) :] * np.concatenate(
            [exhaust.moisture_db, grain.moisture_db]
        )
        surprises = np.vstack([missed, np.tile(others[:, None], len(lengths))])
        weights = cho_solve(factor, surprises, check_finite=False)
        costs = (surprises * weights).sum(axis=0) + ((lengths - prior.mean[LENGTH]) / prior.deviation[LENGTH]) ** 2
        best = int(np.argmin(costs))
        cost = costs[best] + 2 * np.log(np.diag(factor[0])).sum() + sizes.oddness
        return _Solution(float(cost), sizes, float(lengths[best]), weights[:, best], to_inlet, to_rate)

    fields = ["rate", "outlet"] + ["inlet"] * bool(history.sensor_covariance.any())
    fields += ["exhaust_gain", "exhaust_noise"] * bool(len(exhaust.seen))
    fields += ["hot_grain_gain", "hot_grain_noise"] * bool(len(grain.seen))
    best = min(map(solve, (untidiness, untidiness.nudged(turn, fields))), key=lambda solution: solution.cost)

    step = prior.mean + best.weights[: len(at)] @ to_parameters - model.parameters
    step[LENGTH] = best.length - model.parameters[LENGTH]
    step /= max(1.0, float(np.max(np.abs(step) / prior.deviation)) / _LARGEST_STEP)
    fitted = model.changed(np.clip(model.parameters + step, prior.lowest, prior.highest) - model.parameters)
    passage = passage._replace(
        inlet_db=np.clip(passage.inlet_db + best.weights @ best.to_inlet, 0.03, 1.5),
        log_rate=np.clip(best.weights @ best.to_rate, -_LARGEST_RATE, _LARGEST_RATE),
    )

    # The error is fitted afresh, for the model as it now is. A miss at the front of a load says little of what follows.
    left = seen - fitted.predict(passage, at).moisture_db.mean(axis=0)
    errors = _error_covariance(at, at, column, model, best.untidiness)
    error_weights = np.linalg.solve(errors + np.diag(noise**2 + (_FRONT_IN_ERROR * fronts) ** 2), left)
    recent = left[at > passage.edges[-1] - column]
    misfit = float(np.sqrt(np.mean(recent**2))) / point_db(model.anchor.outlet_db) if len(recent) else 0.0
    return ModelFit(fitted, passage, best.untidiness, at, misfit, error_weights, column, history.load_length)


def _error_covariance(first: Array, second: Array, column: float, model: DryerModel, sizes: Untidiness) -> Array:
    point = point_db(model.anchor.outlet_db)
    quick = decaying(first, second, sizes.outlet * point, _QUICK_LENGTH * column)
    return quick + decaying(first, second, _SLOW_ERROR * sizes.outlet * point, _SLOW_LENGTH * column)


def _fronts(model: DryerModel, passage: Passage, at: Array) -> Array:
    """How much the inlet moisture changes within a tenth of a column of the grain that leaves at each position."""
    nearby = at - model.length * np.array([[0.9], [1.0], [1.1]])
    changes: Array = np.ptp(np.interp(nearby, passage.edges[1:], passage.inlet_db), axis=0)
    return changes


def _outlet_readings(history: PreparedRecord, model: DryerModel) -> tuple[Array, Array, Array]:
    """Where, what and how noisy, in dry basis."""
    rows, point = history.rows, point_db(model.anchor.outlet_db)
    by_bench = ~np.isnan(rows[:, parcels.BENCH])
    moisture = np.where(by_bench, rows[:, parcels.BENCH], rows[:, parcels.OUTLET])
    used = np.flatnonzero(~np.isnan(moisture) & history.explainable)
    seen = dry_basis(moisture[used] / 100)
    share = np.clip(rows[used, parcels.PORTIONS] / history.parcel_size, 0.1, 1)
    noise = point * np.where(by_bench[used], _BENCH_NOISE, _SENSOR_NOISE / np.sqrt(share))
    if len(seen) >= 3:  # a parcel unlike its neighbours is more likely a spell of bad readings
        middle = np.median(np.lib.stride_tricks.sliding_window_view(seen, 3), axis=1)
        unlike = np.abs(seen - np.concatenate([middle[:1], middle, middle[-1:]]))
        noise += np.where(by_bench[used], 0.0, 2 * np.maximum(unlike - 0.3 * point, 0.0))
    # The model is meant for grain near the target, and says little about grain that is far from it.
    noise += 0.1 * np.maximum(np.abs(seen - model.anchor.outlet_db) - 2 * point, 0.0)
    # Of readings that are long past, every third will do, with more weight.
    old = (history.middles[used] < history.middles[-1] - 40 * history.parcel_size) & ~by_bench[used]
    kept = ~old | (history.middles[used] // history.parcel_size % 3 == 0)
    return history.middles[used][kept], seen[kept], np.where(old, 0.75 * noise, noise)[kept]
