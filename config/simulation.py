"""The settings by which the simulator sets up a dryer. The running system never reads them."""

from typing import Annotated, Literal

from pydantic import Field

from config.section import Moisture, Percent, Section, between
from config.units import quantity

Kinetics = Literal["thompson", "two-layer"]


class SimulationSettings(Section):
    """The grain, air and random seed of a simulated dryer.

    What is left out is chosen to suit the grain and the hold-up.
    """

    seed: int = Field(1, ge=0)
    kinetics: Kinetics | None = None
    inlet_moisture: Moisture | None = None
    load_spread: Annotated[Percent, between(0, 5, "points")] = 1.5
    drying_air_temperature: Annotated[float, quantity("degC"), between(30, 150, "degC")] | None = None
    air_flow: Annotated[float, quantity("m3/s"), Field(gt=0)] | None = None
