"""What the exhaust tells: the wetter the column, the more the air is cooled on its way through."""

import math
from typing import NamedTuple

import numpy as np

from models.arrays import Array, Indexes
from scada.control.predictive import parcels
from scada.control.predictive.history import PreparedRecord, decaying
from scada.control.predictive.model import DryerModel, overlaps

_DEPTHS = np.linspace(0.1, 0.9, 5)
_DRIFT, _NOISE = 0.004, 0.0015
_FLOW_SPANS = (2, 6, 12, 24)  # parcels over which a change of flow may show
_NUDGES = ((1.7, 1), (1 / 1.7, 1), (1.15, 1), (1 / 1.15, 1), (1, 1.25), (1, 0.8))  # on gain and noise


class ExhaustResponse(NamedTuple):
    """How the exhaust answers to wetter grain.

    `gain` is ln(cooling) per unit of dry-basis moisture, and `noise` a factor on the usual. Both are learned.
    """

    gain: float = 1.5
    noise: float = 1.0

    def nudged(self, turn: int) -> "ExhaustResponse":
        """A neighbour to try, another at each turn."""
        gain, noise = _NUDGES[turn % len(_NUDGES)]
        return ExhaustResponse(self.gain * gain, self.noise * noise)

    @property
    def oddness(self) -> float:
        """-2 ln of its prior probability. The second term keeps a noiseless exhaust from being trusted without end."""
        usual = ExhaustResponse()
        return math.log(self.gain / usual.gain) ** 2 + (4 * math.log(self.noise)) ** 2


class ExhaustEvidence(NamedTuple):
    """The exhaust as a reading of the column.

    `cooling` is about gain x `moisture_db`, the drying zone's mean. Both are changes from their own means.
    """

    cooling: Array
    moisture_db: Array
    per_inlet: Array  # d moisture_db / d moisture of each unread inlet parcel
    noise: Array  # covariance of `cooling`


def exhaust_evidence(history: PreparedRecord, model: DryerModel, column: float) -> ExhaustEvidence:
    used = _usable_parcels(history, column)
    if len(used) < 2:
        return ExhaustEvidence(np.empty(0), np.empty(0), np.empty((0, len(history.unread))), np.empty((0, 0)))
    passage, at, count = history.passage, history.middles[used], len(_DEPTHS)
    # Each depth stands for its whole fifth of the zone.
    thick = DryerModel(model.anchor, model.parameters, model.drying_share * model.length / count)
    prediction = thick.predict(passage, np.tile(at, count), np.repeat(_DEPTHS * model.drying_share, len(at)))
    moisture = prediction.moisture_db.reshape(count, -1).mean(axis=0)
    first, last = thick.inlet_span(prediction.entered.reshape(count, -1), passage.edges)
    weights = prediction.per_inlet.reshape(count, -1) / count / thick.blur
    per_inlet = overlaps(first, last, passage.edges, weights, history.unread)
    cooling = history.rows[used, parcels.EXHAUST]
    return ExhaustEvidence(
        cooling - cooling.mean(), moisture - moisture.mean(), per_inlet, _noise(history, used, column)
    )


def _usable_parcels(history: PreparedRecord, column: float) -> Indexes:
    """Every parcel of the last half column, and every third before that."""
    rows, middles = history.rows, history.middles
    # Heat after a cold start or a stop goes into warming the grain, which would look like wet grain.
    heated = rows[:, parcels.HEAT] > 0.6 * rows[:, parcels.SECONDS] * np.exp(rows[-1, parcels.LOG_DRIVE])
    warm = np.convolve(~heated, np.ones(4))[: len(rows)] == 0
    chosen = (middles // history.parcel_size % 3 == 0) | (middles > middles[-1] - 16 * history.parcel_size)
    # With an inlet sensor it only has to show its own response, which takes a column of grain that was read.
    chosen &= np.isnan(rows[:, parcels.INLET]) | (middles > 0.8 * column)
    return np.flatnonzero(chosen & warm & history.explainable & ~np.isnan(rows[:, parcels.EXHAUST]))


def _noise(history: PreparedRecord, used: Indexes, column: float) -> Array:
    """Besides noise: an unknown level, and unknown answers to the drive, the weather and the flow of cold grain."""
    rows, at = history.rows, history.middles[used]
    log_pace = np.log(rows[:, parcels.SECONDS] / rows[:, parcels.PORTIONS] + 1)
    log_pace[-1] = log_pace[-2]  # the open parcel may have only just begun

    def recent(span: int) -> Array:
        return np.convolve(np.concatenate([np.full(span - 1, log_pace[0]), log_pace]), np.full(span, 1 / span), "valid")

    causes = np.array(
        [
            0.3 * rows[:, parcels.LOG_DRIVE],
            0.003 * rows[:, parcels.AMBIENT],
            *(0.07 * recent(span) for span in _FLOW_SPANS),
        ]
    )
    causes = causes[:, used] - causes[:, used].mean(axis=1, keepdims=True)
    noise: Array = 1.0 + causes.T @ causes + decaying(at, at, _DRIFT, column) + _NOISE**2 * np.eye(len(at))
    return noise
