"""A continuous cross-flow dryer: a column between two screens, which the air crosses from the plenum outwards."""

from dataclasses import replace

import numpy as np

from models.arrays import Array
from simulators.column import Column
from simulators.plant import Plant, PlantDesign
from simulators.surroundings import Conditions

_SLICES = 4
_THICKNESS = 0.305  # m between the screens: 12 in
_AIR_PER_STEP = 0.11  # kg of air through a slice, per kg of its grain, in the longest step that is still accurate


class _ScreenedColumn(Column):
    """A column that sinks as one plug, so that the layers of all its lanes stay level with each other."""

    def volumes(self) -> Array:
        own = super().volumes()
        return np.repeat(own.sum(axis=0, keepdims=True) / len(own), len(own), axis=0)


class Tower(Plant):
    """A simulated tower dryer, whose inner grain is over-dried while its outer grain stays wet.

    Its lanes are slices of the column's thickness, with the one at the plenum first. The discharge mixes them.
    """

    def __init__(self, design: PlantDesign, conditions: Conditions, air_setpoint: float) -> None:
        super().__init__(replace(design, lane_speeds=(1.0,) * _SLICES), conditions, air_setpoint)

    def _empty_column(self) -> Column:
        return _ScreenedColumn(self.design.holdup, self.design.reference_wb, self.design.lane_speeds)

    @property
    def bed(self) -> tuple[float, float]:
        depth, area = super().bed
        return _THICKNESS, depth * area / _THICKNESS

    @property
    def _longest_step(self) -> float:
        heated_slice = self.design.holdup * (1 - self.design.cooling_share) / _SLICES
        return min(60.0, _AIR_PER_STEP * heated_slice / self.design.dry_air_flow)

    def _cross(self, flow: Array, water: Array, heat: Array, seconds: float) -> tuple[Array, Array, Array]:
        flow, water, heat = (part.sum(axis=0, keepdims=True) for part in (flow, water, heat))
        for number in range(_SLICES):
            water, heat = self._exchange(self.column.lane(number), flow, water, heat, seconds)
        return flow, water, heat
