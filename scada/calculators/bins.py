"""The calculator for the cheapest diameter, height and whole number of storage bins."""

from dataclasses import asdict, dataclass

from pydantic import Field

from models import bins
from scada.calculators.case import Volume
from scada.calculators.priced import PricedCase


@dataclass(frozen=True)
class Point:
    """The lowest yearly cost with one number of bins."""

    bins: int
    yearly_cost: float


@dataclass(frozen=True)
class Result(bins.Battery):
    """The cheapest battery of bins, and the cost of each other number of bins."""

    curve: list[Point]
    warnings: list[str]
    notes: list[str]


class BinsCase(PricedCase):
    """The inputs of `dryer calc bins`: the material, the capacity and the allowed numbers of bins."""

    material: bins.Material
    capacity: Volume
    min_bins: int = Field(4, ge=1, le=1000)
    max_bins: int | None = Field(None, ge=1, le=1000)

    def solve(self) -> Result:
        if self.max_bins is not None and self.max_bins < self.min_bins:
            raise ValueError("max_bins is below min_bins")
        choices = bins.batteries(
            self.material, self.capacity, self.min_bins, self.max_bins, self.price_list, self.rates
        )
        best = bins.cheapest(choices)
        warnings = bins.warnings(self.material, best)
        if best.capacity_m3 > 1.001 * self.capacity:
            warnings.append("the capacity is less than the smallest bins hold; lower min_bins")
        curve = [Point(each.bins, each.yearly_cost) for each in choices]
        return Result(**asdict(best), curve=curve, warnings=warnings, notes=[self.price_note])


CASE = BinsCase
