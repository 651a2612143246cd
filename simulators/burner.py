"""A modulating burner under its own temperature controller."""

import math
from dataclasses import dataclass

from models.psychrometrics import LATENT_HEAT_AT_ZERO, enthalpy
from simulators.air import Stream


@dataclass(frozen=True)
class BurnerDesign:
    """The losses, lag and water output of a simulated burner.

    Heats are net, and waters are kg per kJ fired. The default is a direct natural-gas burner.
    """

    loss: float = 0.03
    lag: float = 120.0
    combustion_water: float = 4.5e-5  # methane: 2.25 kg of water and 50 MJ per kg
    fuel_water: float = 0.0


class Burner:
    """A simulated burner that modulates its firing to hold the drying air at a set-point."""

    def __init__(self, design: BurnerDesign) -> None:
        self._design = design
        self.fired = 0.0  # kW
        self.choked = False  # only a furnace heeds it

    def heat(self, air: Stream, setpoint: float | None, seconds: float) -> Stream:
        """The air after the flame. With no set-point the fuel valve shuts at once."""
        design = self._design
        water = design.combustion_water + design.fuel_water
        # A net heating value leaves the combustion water as vapour; the fuel's moisture must be evaporated.
        gain = 1 - design.loss + design.combustion_water * LATENT_HEAT_AT_ZERO
        if setpoint is None:
            self.fired = 0.0
        else:
            short = air.dry * enthalpy(setpoint, air.humidity_ratio) - air.heat
            vapour = enthalpy(setpoint, 1.0) - enthalpy(setpoint, 0.0)
            demand = max(short, 0.0) / (gain - water * vapour)
            self.fired += (demand - self.fired) * -math.expm1(-seconds / design.lag)
        return air + Stream(0.0, water, gain) * self.fired

    @property
    def lost(self) -> float:
        """kW that never reach the air."""
        return self.fired * self._design.loss
