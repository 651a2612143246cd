"""Models of how fast kernels can give up water, if the air will take it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from models import kinetics
from models.arrays import Array
from simulators.column import Column


class Kernel(Protocol):
    """A model of how water leaves a kernel and moves inside it."""

    def drying_rate(self, column: Column, equilibrium_db: Array) -> Array:
        """kg of water per second and kg of dry matter, for each layer."""

    def settle(self, column: Column, removed_db: Array, seconds: float) -> None:
        """Moves water inside the kernels, after `removed_db` has left their surface."""


@dataclass(frozen=True)
class ThompsonKernel:
    """A kernel that dries by Thompson's thin-layer equation for maize.

    Drying slows as a kernel loses more of the water that it came with. `pace` multiplies the published rate.
    """

    pace: float = 4.0

    def drying_rate(self, column: Column, equilibrium_db: Array) -> Array:
        rate = kinetics.thompson_rate(column.moisture_db, column.initial_db, equilibrium_db, column.temperature)
        return self.pace * rate * column.drying_rate

    def settle(self, column: Column, removed_db: Array, seconds: float) -> None:
        """Thompson's kernel has no inside."""


@dataclass(frozen=True)
class TwoLayerKernel:
    """A kernel with a shell that dries and a core of equal mass that feeds it, so that grain tempers at rest."""

    pace: float = 1.0

    def drying_rate(self, column: Column, equilibrium_db: Array) -> Array:
        shell = column.moisture_db - column.core_excess_db
        return self._constant(column) * np.maximum(shell - equilibrium_db, 0)

    def settle(self, column: Column, removed_db: Array, seconds: float) -> None:
        evening_out = np.exp(-2 * self._constant(column) * seconds)
        column.core_excess_db[:] = (column.core_excess_db + removed_db) * evening_out

    def _constant(self, column: Column) -> Array:
        return self.pace * kinetics.wheat_constant(column.temperature) * column.drying_rate
