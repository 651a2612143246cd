"""The controller's picture of a dryer. docs/control.md gives the equations.

It is not the simulator's: there is no air, no grain temperature and no shrinkage here, only parcels that dry with
the heat that they receive, faster the wetter they are, and slower the longer they have dried.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models.arrays import Array

# What is learned, in this order.
RATE, DECAY, TIME_POWER, HEAT_POWER, LENGTH, COOLING, TOP, SPREAD, AMBIENT_GAIN, CROWDING = range(10)

_HEAD_START = 0.01  # of a passage's exposure; Page's law starts at an infinite rate
_LEAST_FULL = 0.33  # below this, no more air gets through the grain that is left
_LANE_SPACING = 0.71  # standard deviations of the travel
_LANES = _LANE_SPACING * np.arange(-2.0, 3.0)[:, None]


@dataclass(frozen=True, slots=True)
class Anchor:
    """The running state that the parameters are measured from: with RATE at 0, it dries inlet to outlet."""

    pace: float
    drive: float
    ambient: float
    inlet_db: float
    outlet_db: float


class Passage(NamedTuple):
    """Consecutive parcels: the positions between them, the air while each left, and the grain that came in."""

    edges: Array
    heat: Array  # K s
    log_drive: Array
    ambient: Array
    inlet_db: Array
    log_rate: Array  # how much faster than usual it dries
    crowding: Array  # ln of how much of the drying zone was full, turned round; 0 unless the column was emptying


class Prediction(NamedTuple):
    """The moisture that the model expects, with its sensitivities. Arrays are lanes x places."""

    moisture_db: Array
    entered: Array
    heated_from: Array
    heated_to: Array
    per_inlet: Array  # d moisture / d inlet moisture
    per_rate: Array  # d moisture / d log_rate
    per_exposure: Array  # d moisture / d seconds at the anchor's drive


class DryerModel:
    """Predicts a parcel's moisture from what came in and the heat that it received."""

    def __init__(self, anchor: Anchor, parameters: Array, parcel_size: float) -> None:
        self.anchor = anchor
        self.parameters = parameters
        self.parcel_size = parcel_size
        self.length = math.exp(parameters[LENGTH])
        # Each lane stands for all the speeds between it and the next, or the fit would have a comb of false minima.
        self.blur = max(parcel_size, _LANE_SPACING * math.exp(parameters[SPREAD]) * self.length)
        whole = parameters[DECAY] * (
            (1 + _HEAD_START) ** parameters[TIME_POWER] - _HEAD_START ** parameters[TIME_POWER]
        )
        self.equilibrium_db = anchor.outlet_db - (anchor.inlet_db - anchor.outlet_db) / math.expm1(whole)
        self.drying_share = 1 - float(parameters[COOLING])

    def changed(self, change: Array) -> "DryerModel":
        return DryerModel(self.anchor, self.parameters + change, self.parcel_size)

    def exposure(self, heat: Array, log_drive: Array, ambient: Array, crowding: Array) -> Array:
        """Seconds at the anchor's drive that would dry as much."""
        anchor, parameters = self.anchor, self.parameters
        stronger = (parameters[HEAT_POWER] / parameters[TIME_POWER] - 1) * (log_drive - math.log(anchor.drive))
        exposure: Array = heat / anchor.drive * np.exp(stronger + parameters[AMBIENT_GAIN] * (ambient - anchor.ambient))
        return exposure * self.crowded(crowding)

    def crowded(self, crowding: Array) -> Array:
        """The factor on drying in a column that is emptying. Its air may crowd into what is left, or go round it."""
        factor: Array = np.exp(self.parameters[CROWDING] * crowding)
        return factor

    def predict(self, passage: Passage, positions: Array, depths: Array | None = None) -> Prediction:
        """The grain at the gate when the column was at each position, or at each depth (0 to 1) in the mean lane."""
        anchor, parameters, edges = self.anchor, self.parameters, passage.edges
        lanes = np.exp(math.exp(parameters[SPREAD]) * _LANES) if depths is None else np.ones((1, 1))
        length, depth = self.length * lanes, 1.0 if depths is None else depths
        entered = positions - depth * length
        heated_to = np.minimum(entered + self.drying_share * length, positions)
        heated_from = np.minimum(entered + parameters[TOP] * length, heated_to)

        exposed = _running_sum(self.exposure(passage.heat, passage.log_drive, passage.ambient, passage.crowding))
        received = np.interp(heated_to, edges, exposed) - np.interp(heated_from, edges, exposed)
        first, last = self.inlet_span(entered, edges)
        sizes = edges[1:] - edges[:-1]
        inlet, log_rate = (
            (np.interp(last, edges, summed) - np.interp(first, edges, summed)) / (last - first)
            for summed in (_running_sum(passage.inlet_db * sizes), _running_sum(passage.log_rate * sizes))
        )

        # Page's law. The equilibrium is wherever it must be for DECAY to take the anchor's inlet to its outlet.
        usual = (self.drying_share - parameters[TOP]) * length * anchor.pace
        speed = np.exp(parameters[RATE] + log_rate) / usual
        power, share = parameters[TIME_POWER], received * speed + _HEAD_START
        decay = parameters[DECAY] * (share**power - _HEAD_START**power)
        left = np.exp(-decay)
        free = np.maximum(inlet - self.equilibrium_db, 0.005) * left
        per_exposure = -free * parameters[DECAY] * power * share ** (power - 1) * speed
        return Prediction(
            self.equilibrium_db + free, entered, heated_from, heated_to, left, per_exposure * received, per_exposure
        )

    def inlet_span(self, entered: Array, edges: Array) -> tuple[Array, Array]:
        """The stretch of inlet grain, around each position of entry."""
        first = np.minimum(np.maximum(entered - self.blur / 2, edges[0]), edges[-1] - self.blur)
        return first, first + self.blur


def crowding(edges: Array, emptied_from: float | None, zone: float) -> Array:
    """For each parcel between `edges`, if nothing has come in since `emptied_from`. `zone` is the heated length."""
    gone = (edges[1:] + edges[:-1]) / 2 - (math.inf if emptied_from is None else emptied_from)
    crowded: Array = -np.log(np.clip(1 - gone / zone, _LEAST_FULL, 1.0))
    return crowded


def overlaps(first: Array, last: Array, edges: Array, weights: Array) -> Array:
    """Places x parcels: the portions of each parcel that lie between `first` and `last`, summed over weighted lanes."""
    # Each end counts the parcels before it whole and its own in part; the first end counts against the last.
    ends, signed = np.clip(np.concatenate([last, first]), edges[0], edges[-1]), np.concatenate([weights, -weights])
    places, count = first.shape[1], len(edges) - 1
    parcel = np.minimum(np.searchsorted(edges, ends, side="right") - 1, count - 1)
    cells = (parcel + count * np.arange(places)).ravel()
    begun, partly = (
        np.bincount(cells, values.ravel(), places * count).reshape(places, count)
        for values in (signed, signed * (ends - edges[parcel]))
    )
    summed: Array = partly - np.cumsum(begun, axis=1) * np.diff(edges)
    return summed


def _running_sum(values: Array) -> Array:
    sums = np.zeros(len(values) + 1)
    values.cumsum(out=sums[1:])
    return sums
