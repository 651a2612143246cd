"""The calculator that fits a gate's flow (a1) and offset (a2) to strokes that were caught and weighed."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from config.section import Duration, Mass, Section
from models.gate import fit_strokes, stroke_mass
from scada.calculators.case import Case

_WORST_MISFIT = 0.05


class Weighing(Section):
    """The total mass of some strokes that were caught at one discharge time."""

    discharge_time: Duration
    strokes: int = Field(ge=1, le=10**6)
    mass: Mass


@dataclass(frozen=True)
class Point:
    """The weighed and the fitted mass of a stroke at one discharge time."""

    discharge_time_s: float
    weighed_kg: float
    fitted_kg: float


@dataclass(frozen=True)
class Result:
    """The fitted flow and offset, and how far the worst weighing lies from the line."""

    flow_kg_s: float
    offset_kg: float
    largest_misfit_percent: float
    curve: list[Point]
    warnings: list[str]
    notes: list[str]


class GateFitCase(Case):
    """The inputs of `dryer calc gate-fit`: one or more weighings."""

    weighings: Annotated[list[Weighing], Field(min_length=1)]

    def solve(self) -> Result:
        rows = sorted((each.discharge_time, each.mass / each.strokes, each.strokes) for each in self.weighings)
        times, masses, strokes = zip(*rows, strict=True)
        flow, offset = fit_strokes(times, masses, strokes)
        curve = [Point(time, mass, stroke_mass(flow, time, offset)) for time, mass, _ in rows]
        worst = max(curve, key=lambda point: abs(point.fitted_kg / point.weighed_kg - 1))
        misfit, warnings = abs(worst.fitted_kg / worst.weighed_kg - 1), []
        if len(set(times)) == 1:
            warnings.append("with one discharge time the offset cannot be found, and the fit holds for that time only")
        if misfit > _WORST_MISFIT:
            warnings.append(
                f"the weighing at {worst.discharge_time_s:g} s is {100 * misfit:.0f} % off the line; repeat it"
            )
        told = f'For [dryers.NAME.gate]: flow = "{flow:.4g} kg/s" and offset = "{offset:z.4g} kg".'
        return Result(flow, offset, 100 * misfit, curve, warnings, [told])


CASE = GateFitCase
