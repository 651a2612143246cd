"""The energy results, each a ratio of totals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from models import dlg
from models.grain import specific_heat

_LEAST_DRYING = 0.005  # a smaller fall in moisture is lost in the sensors' error
_LATENT_HEAT = 2260.0  # kJ/kg at 100 degC, the least that evaporation takes in a dryer


class WithheldError(Exception):
    """The totals give no meaningful number; the message says why."""


@dataclass(frozen=True)
class Sums:
    """Amounts added over the intervals that have all that one index needs."""

    totals: Mapping[str, float]
    standard_moistures: tuple[float, float] | None

    def rate(self, quantity: str) -> float:
        return self.totals[quantity] / self.totals["seconds"]

    @property
    def operating(self) -> dlg.Drying:
        mass, water, left = (self.totals[name] for name in ("mass", "water", "water_left"))
        if mass <= 0:
            raise WithheldError("no grain has been discharged")
        drying = dlg.Drying(self.rate("mass"), (left + water) / (mass + water), left / mass)
        if drying.inlet_moisture_wb - drying.outlet_moisture_wb < _LEAST_DRYING:
            raise WithheldError("the grain leaves about as wet as it came in")
        return drying

    @property
    def standard(self) -> dlg.Drying:
        if self.standard_moistures is None:
            raise WithheldError("DLG's standard moistures are for maize; set energy.standard_inlet_moisture")
        inlet, outlet = self.standard_moistures
        return self.operating.at_standard(inlet / 100, outlet / 100)

    @property
    def heat(self) -> float:
        if self.totals["heat"] <= 0:
            raise WithheldError("no fuel has been burnt")
        return self.rate("heat")

    @property
    def specific_heat_standard(self) -> float:
        standard = self.standard
        return dlg.specific_heat_standard(
            self.operating,
            standard,
            heat_kw=self.heat,
            air_warmth_kw=self.rate("air_warmth"),
            grain_specific_heat=specific_heat(standard.inlet_moisture_wb),
            grain_temperature=self.rate("grain_temperature"),
        )


@dataclass(frozen=True)
class Index:
    """`ledger` picks the intervals and the window; outside `believable` a result is marked uncertain."""

    unit: str
    ledger: Literal["strokes", "drying", "firing"]
    needs: tuple[str, ...]
    formula: Callable[[Sums], float]
    believable: tuple[float, float] = (0.0, float("inf"))


def _drying(unit: str, needs: tuple[str, ...], formula: Callable[[Sums], float]) -> Index:
    floor = _LATENT_HEAT if "heat" in needs else 0.0
    return Index(unit, "drying", ("water", *needs), formula, (floor, float("inf")))


_STANDARD_HEAT = ("heat", "air_warmth", "grain_temperature")

INDEXES: dict[str, Index] = {
    "throughput": Index("kg/s", "strokes", ("mass",), lambda s: s.rate("mass")),
    "heat_input": Index("kW", "firing", ("heat",), lambda s: s.rate("heat")),
    "burner_efficiency": Index(
        "%", "firing", ("heat", "air_heat"), lambda s: 100 * s.rate("air_heat") / s.heat, (10, 103)
    ),
    "dried_capacity": _drying("kg/s", (), lambda s: s.operating.dried_capacity),
    "damp_capacity": _drying("kg/s", (), lambda s: s.operating.damp_capacity),
    "evaporation": _drying("kg/s", (), lambda s: s.operating.evaporation),
    "dried_capacity_standard": _drying("kg/s", (), lambda s: s.standard.dried_capacity),
    "damp_capacity_standard": _drying("kg/s", (), lambda s: s.standard.damp_capacity),
    "evaporation_standard": _drying("kg/s", (), lambda s: s.standard.evaporation),
    "specific_heat": _drying("kJ/kg", ("heat",), lambda s: s.operating.specific(s.heat)),
    "specific_heat_standard": _drying("kJ/kg", _STANDARD_HEAT, lambda s: s.specific_heat_standard),
    "specific_power": _drying("kJ/kg", ("electricity",), lambda s: s.operating.specific(s.rate("electricity"))),
    "specific_power_standard": _drying("kJ/kg", ("electricity",), lambda s: s.standard.specific(s.rate("electricity"))),
    "specific_energy": _drying(
        "kJ/kg", ("heat", "electricity"), lambda s: s.operating.specific(s.heat + s.rate("electricity"))
    ),
    "specific_energy_standard": _drying(
        "kJ/kg",
        (*_STANDARD_HEAT, "electricity"),
        lambda s: s.specific_heat_standard + s.standard.specific(s.rate("electricity")),
    ),
}
