"""The parcel record, prepared for the model: with a past before it began, and a guess where the inlet was not read."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from models.arrays import Array
from models.grain import dry_basis
from scada.control.predictive import parcels
from scada.control.predictive.model import Anchor, Passage, crowding

_PAST_COLUMNS = 1.8  # the most that the hold-up can turn out to be, times the slowest lane
# Loads vary quickly, and fields slowly: standard deviations in points, and lengths in columns.
_LOADS = 1.3
_LOAD_TIME, _LOAD_LENGTHS = 4 * 3600.0, (0.7, 4.0)  # how long a load lasts in seconds, and its limits in columns
_FIELDS, _FIELD_LENGTH = 2.0, 8.0
_FULL_SPREAD_FROM = 6.0  # points to be removed; grain that is nearly dry varies less
_READ_NOISE, _BENCH_NOISE = 0.1, 0.6  # points
_LOAD_STEP, _MOST_CHANGE = (
    0.8,
    2.5,
)  # the step in points that is most likely a new load, and what one counts for at most
_UNSEEN_CHANGE = 2.8  # loads between two that show no step
_WANDERING, _SLOPE = 0.5, 0.4  # the inlet sensor's other errors, beside a point by load; the second is for each point


@dataclass(frozen=True, slots=True)
class PreparedRecord:
    """The record as the model takes it.

    `rows` has a row for each parcel of `passage`. Negative positions lie before the record began.
    """

    passage: Passage
    rows: Array
    parcel_size: float
    middles: Array
    explainable: Array  # parcels whose own grain entered within the passage
    load_length: float  # columns
    # Parcels x parcels:
    unread_covariance: Array  # of the inlet moistures that are guesses
    sensor_covariance: Array  # of the inlet sensor's errors, if they are a point in size
    load_correlation: Array  # how likely two parcels are of one load


def decaying(first: Array, second: Array, deviation: float, length: float) -> Array:
    """The covariance of something that wanders, and forgets over `length`."""
    covariance: Array = deviation**2 * np.exp(np.abs(first[:, None] - second) / -length)
    return covariance


def point_db(moisture_db: float) -> float:
    """One point of wet-basis moisture, in dry basis."""
    return 0.01 * (1 + moisture_db) ** 2


def prepare(
    rows: Array,
    start: float,
    size: float,
    column: float,
    anchor: Anchor,
    warmth: float,
    usual_inlet_db: float,
    emptying: tuple[float | None, float],
) -> PreparedRecord:
    """`warmth` is 1 if the dryer was running steadily before the record, and 0 if it was cold.

    `usual_inlet_db` is where guesses of the inlet moisture fall back to, far from any reading. `emptying` is the
    position since which nothing has come in, if there is one, and the length of the drying zone.
    """
    invented = math.ceil(_PAST_COLUMNS * column / size / 2) if start == 0 else 0
    past = np.full((invented, rows.shape[1]), np.nan)
    past[:, parcels.PORTIONS] = 2 * size
    past[:, parcels.SECONDS] = 2 * size * anchor.pace
    past[:, parcels.HEAT] = warmth * past[:, parcels.SECONDS] * anchor.drive
    past[:, parcels.LOG_DRIVE] = math.log(anchor.drive)
    past[:, parcels.AMBIENT] = anchor.ambient
    rows = np.vstack([past, rows])
    edges = start - 2 * size * invented + np.concatenate(([0.0], np.cumsum(rows[:, parcels.PORTIONS])))
    middles = (edges[1:] + edges[:-1]) / 2
    load = min(max(_LOAD_TIME / (column * anchor.pace), _LOAD_LENGTHS[0]), _LOAD_LENGTHS[1])
    inlet_db, unread, covariance = _fill_inlet(
        dry_basis(rows[:, parcels.INLET] / 100), middles / column, load, usual_inlet_db, anchor.outlet_db
    )
    air = rows[:, parcels.HEAT], rows[:, parcels.LOG_DRIVE], rows[:, parcels.AMBIENT]
    passage = Passage(edges, *air, inlet_db, np.zeros(len(rows)), crowding(edges, *emptying))
    explainable = middles >= edges[0] + _PAST_COLUMNS * column
    point = point_db(anchor.inlet_db)
    loads = _load_correlation(inlet_db / point, unread, middles / column / load)
    # A sensor errs by load, from minute to minute, and in its slope.
    off_mean = (inlet_db - anchor.inlet_db) / point
    errors = loads + _WANDERING**2 * np.eye(len(rows)) + _SLOPE**2 * np.outer(off_mean, off_mean)
    return PreparedRecord(
        passage,
        rows,
        size,
        middles,
        explainable,
        load,
        covariance,
        point**2 * errors * np.outer(~unread, ~unread),
        loads,
    )


def _load_correlation(inlet: Array, unread: NDArray[np.bool_], places: Array) -> Array:
    """A new load may begin anywhere, most likely at a step of the inlet. That is in points, and `places` in loads."""
    padded = np.pad(inlet, 2, mode="edge")
    steps = np.abs(padded[3:-2] + padded[4:-1] - padded[1:-4] - padded[2:-3]) / 2  # two parcels against the two before
    at_peak = (steps >= np.append(0.0, steps[:-1])) & (steps > np.append(steps[1:], 0.0))
    seen = ~(unread[1:] | unread[:-1])
    changes = np.diff(places) / np.where(seen, _UNSEEN_CHANGE, 1.0)
    changes += seen * np.minimum((steps / _LOAD_STEP) ** 3, _MOST_CHANGE) * at_peak
    passed = np.append(0.0, np.cumsum(changes))
    return decaying(passed, passed, 1.0, 1.0)


def _fill_inlet(
    inlet_db: Array, places: Array, load: float, usual_db: float, outlet_db: float
) -> tuple[Array, NDArray[np.bool_], Array]:
    """The likeliest inlet moistures, which of them are guesses, and the covariance of those."""
    missing, point = np.isnan(inlet_db), point_db(usual_db)
    by_bench = ~missing & (np.convolve(~missing, np.ones(7), "same") <= 2) & (missing.mean() > 0.6) & (len(missing) > 7)
    by_bench[-3:] &= missing[-3:].any()
    spread_by = min(point, max((usual_db - outlet_db) / _FULL_SPREAD_FROM, 0.3 * point))
    guessed = missing | by_bench  # one sample is not the truth
    unread = np.flatnonzero(guessed)

    def covariance(first: Array, second: Array) -> Array:
        return decaying(first, second, _LOADS * spread_by, load) + decaying(
            first, second, _FIELDS * spread_by, _FIELD_LENGTH
        )

    filled, spread = np.where(guessed, usual_db, inlet_db), covariance(places[unread], places[unread])
    if len(unread) and not missing.all():
        # The readings that border a gap say most about it; a thin sample of the rest gives the level.
        borders = np.convolve(missing, [1, 1, 1], "same") > 0
        read = np.flatnonzero(~missing & (borders | (np.arange(len(missing))[::-1] % 4 == 0)))
        noise = point * np.where(by_bench[read], _BENCH_NOISE, _READ_NOISE)
        across = covariance(places[read], places[unread])
        weights = cho_solve(cho_factor(covariance(places[read], places[read]) + np.diag(noise**2)), across)
        filled[unread] += weights.T @ (inlet_db[read] - usual_db)
        spread -= across.T @ weights
    whole = np.zeros((len(missing), len(missing)))
    whole[np.ix_(unread, unread)] = spread
    return filled, guessed, whole


def usual_pace(history: PreparedRecord) -> float:
    """The mean seconds of a portion over the record, without its standstills."""
    rows = history.rows[:-1]
    paces = rows[:, parcels.SECONDS] / np.maximum(rows[:, parcels.PORTIONS], 1e-9)
    running = paces < 3 * np.median(paces)
    return float(rows[running, parcels.SECONDS].sum() / rows[running, parcels.PORTIONS].sum()) if running.any() else 0.0
