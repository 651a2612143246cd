"""The calculator for a gate's flow at a holding time, or the holding time for a flow."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from config.gate import GateOpening
from config.section import Duration
from config.units import quantity
from models.ranges import outside
from scada.calculators.case import Case


@dataclass(frozen=True)
class Point:
    """The flow of grain at one holding time."""

    holding_time_s: float
    flow_of_grain_kg_s: float


@dataclass(frozen=True)
class Result:
    """A gate's flow while open, its mass per stroke, and its mean flow at the holding time."""

    continuous_flow_kg_s: float
    stroke_mass_kg: float
    holding_time_s: float
    interrupted_flow_kg_s: float
    curve: list[Point]
    warnings: list[str]


class GateCase(GateOpening, Case):
    """The inputs of `dryer calc gate`: the gate's opening, and either a holding time or a wanted flow."""

    holding_time: Duration | None = None
    wanted_flow: Annotated[float, quantity("kg/s"), Field(gt=0)] | None = None

    def solve(self) -> Result:
        if (self.holding_time is None) == (self.wanted_flow is None):
            raise ValueError("give either holding_time or wanted_flow")
        if self.flow is None and self.bulk_density is None:
            raise ValueError("the geometry needs bulk_density")
        density = self.bulk_density or 0.0
        mass = self.stroke_mass(density)
        holding_time = self.holding_time or mass / (self.wanted_flow or 0.0)
        if holding_time < self.discharge_time:
            raise ValueError("the holding time would be shorter than discharge_time, which is part of it")
        times = np.linspace(max(holding_time / 4, self.discharge_time), 3 * holding_time, 60).tolist()
        warnings = [*outside("the discharge time", self.discharge_time, 0.7, 2.0, "s")]
        curve = [Point(time, mass / time) for time in times]
        return Result(self.free_flow(density), mass, holding_time, mass / holding_time, curve, warnings)


CASE = GateCase
