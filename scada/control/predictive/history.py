"""The parcel record, prepared for the model: with a past before it began, and a guess where the inlet was not read."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from models.arrays import Array, Indexes
from models.grain import dry_basis
from scada.control.predictive import parcels
from scada.control.predictive.model import Anchor, Passage

_PAST_COLUMNS = 1.8  # the most that the hold-up can turn out to be, times the slowest lane
# Loads vary quickly, and fields slowly: standard deviations in points, and lengths in columns.
_LOADS, _LOAD_LENGTH = 1.3, 0.7
_FIELDS, _FIELD_LENGTH = 2.0, 8.0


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
    unread: Indexes  # parcels whose inlet moisture is a guess
    unread_covariance: Array


def decaying(first: Array, second: Array, deviation: float, length: float) -> Array:
    """The covariance of something that wanders, and forgets over `length`."""
    covariance: Array = deviation**2 * np.exp(np.abs(first[:, None] - second) / -length)
    return covariance


def point_db(moisture_db: float) -> float:
    """One point of wet-basis moisture, in dry basis."""
    return 0.01 * (1 + moisture_db) ** 2


def prepare(rows: Array, start: float, size: float, column: float, anchor: Anchor, warmth: float) -> PreparedRecord:
    """`warmth` is 1 if the dryer was running steadily before the record, and 0 if it was cold."""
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
    inlet_db, unread, covariance = _fill_inlet(dry_basis(rows[:, parcels.INLET] / 100), middles / column, anchor)
    passage = Passage(edges, rows[:, parcels.HEAT], rows[:, parcels.LOG_DRIVE], rows[:, parcels.AMBIENT], inlet_db)
    explainable = middles >= edges[0] + _PAST_COLUMNS * column
    return PreparedRecord(passage, rows, size, middles, explainable, unread, covariance)


def _fill_inlet(inlet_db: Array, places: Array, anchor: Anchor) -> tuple[Array, Indexes, Array]:
    missing = np.isnan(inlet_db)
    unread, point = np.flatnonzero(missing), point_db(anchor.inlet_db)

    def covariance(first: Array, second: Array) -> Array:
        return decaying(first, second, _LOADS * point, _LOAD_LENGTH) + decaying(
            first, second, _FIELDS * point, _FIELD_LENGTH
        )

    filled, spread = np.where(missing, anchor.inlet_db, inlet_db), covariance(places[unread], places[unread])
    if len(unread) and not missing.all():
        # The readings that border a gap say most about it; a thin sample of the rest gives the level.
        borders = np.convolve(missing, [1, 1, 1], "same") > 0
        read = np.flatnonzero(~missing & (borders | (np.arange(len(missing))[::-1] % 4 == 0)))
        among_read = covariance(places[read], places[read]) + (0.1 * point) ** 2 * np.eye(len(read))
        across = covariance(places[read], places[unread])
        weights = cho_solve(cho_factor(among_read), across)
        filled[unread] += weights.T @ (inlet_db[read] - anchor.inlet_db)
        spread -= across.T @ weights
    return filled, unread, spread
