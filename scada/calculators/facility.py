"""The calculator for planning a facility: storage, wet holding, equipment and the four drying systems.

Each table of the case is optional.
"""

from dataclasses import dataclass, field
from typing import Annotated

from pydantic import Field

from config.grains import shipped_grain
from config.section import Duration, Length, Percent, Section, between
from config.units import conversion, quantity
from models import facility
from models.equipment import Item, Kind, item
from scada.calculators.case import GrainName, Power, Volume
from scada.calculators.priced import PricedCase

_Capacity = Annotated[float, quantity("kg/s"), Field(gt=0, lt=1e5)]
_Amounts = Annotated[list[Annotated[float, Field(ge=0, lt=1e12)]], Field(max_length=10_000)]


class _Pattern(Section):
    unit: str = "t"

    def kilograms(self, amounts: list[float]) -> list[float]:
        if (found := conversion(self.unit)).unit != "kg":
            raise ValueError(f"{self.unit!r} is no unit of mass; use one like t, short_ton or lb")
        return [found.inside(each) for each in amounts]


class Season(_Pattern):
    """The grain received and shipped over a season, as an amount for each day or each week."""

    received: Annotated[_Amounts, Field(min_length=1)]
    shipped: _Amounts = []


class PeakDay(_Pattern):
    """The grain received in each hour of the busiest day, and the capacity of the dryer that must clear it."""

    received: Annotated[_Amounts, Field(min_length=1, max_length=24)]
    wet_share: Annotated[Percent, between(0, 100, "%")] = 100.0
    dryer_capacity: _Capacity


class Equipment(Section):
    """One piece of equipment to be priced, with the sizes that its kind needs."""

    kind: Kind
    capacity: _Capacity | None = None
    length: Length | None = None
    volume: Volume | None = None
    power: Power | None = None


class Drying(Section):
    """A year's drying work, for which the four drying systems are compared."""

    grain: GrainName = "maize"
    volume: Volume
    receiving_time: Duration
    elevator_height: Length = 20.0
    auger_length: Length = 10.0


@dataclass(frozen=True)
class Point:
    """The grain in store after one day or week."""

    period: int
    stored_grain_kg: float


@dataclass
class Result:
    """The room, equipment and drying systems of a facility. What the case does not ask for is None, or empty."""

    storage_for_grain_kg: float | None = None
    holding_for_wet_grain_kg: float | None = None
    ten_hours_of_grain_kg: float | None = None
    equipment: list[Item] = field(default_factory=list)
    drying_systems: list[facility.DryingSystem] = field(default_factory=list)
    curve: list[Point] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class FacilityCase(PricedCase):
    """The inputs of `dryer calc facility`, of which at least one table must be given."""

    season: Season | None = None
    peak_day: PeakDay | None = None
    equipment: list[Equipment] = []
    drying: Drying | None = None

    def solve(self) -> Result:
        result, prices, rates = Result(), self.price_list, self.rates
        if not (self.season or self.peak_day or self.equipment or self.drying):
            raise ValueError("give at least one of [season], [peak_day], [[equipment]] and [drying]")
        if season := self.season:
            held = facility.stock(season.kilograms(season.received), season.kilograms(season.shipped))
            result.storage_for_grain_kg = max(held)
            result.curve = [Point(period, each) for period, each in enumerate(held, 1)]
        if day := self.peak_day:
            wet = [each * day.wet_share / 100 for each in day.kilograms(day.received)]
            held = facility.stock(wet, [3600 * day.dryer_capacity] * 24)
            result.holding_for_wet_grain_kg, result.ten_hours_of_grain_kg = max(held), 36_000 * day.dryer_capacity
            result.warnings += ["the dryer_capacity does not clear the peak day within 24 hours"] * (held[-1] > 0)
        for each in self.equipment:
            result.equipment.append(
                item(each.kind, prices, rates, **each.model_dump(exclude={"kind"}, exclude_none=True))
            )
        if drying := self.drying:
            sizes = {"elevator_height": drying.elevator_height, "auger_length": drying.auger_length}
            result.drying_systems = facility.drying_systems(
                shipped_grain(drying.grain), drying.volume, drying.receiving_time, **sizes, prices=prices, rates=rates
            )
            result.notes.append(
                "The yearly cost runs each dryer for all receiving hours, as the thesis does. "
                "The same-grain cost runs it only until the grain is dry, which is the fairer comparison."
            )
        lists = [each.warnings for each in result.equipment] + [each.warnings for each in result.drying_systems]
        result.warnings += dict.fromkeys(warning for each in lists for warning in each)
        result.notes += [self.price_note] * bool(lists)
        return result


CASE = FacilityCase
