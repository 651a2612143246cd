"""The water, worked out from the grain, from the air and from the heat. The one that differs names a suspect."""

import math
from typing import NamedTuple

import numpy as np

from config.roles import Role
from scada.energy.evaluation import Books
from scada.energy.figures import FIGURES
from scada.energy.phases import Phase
from scada.energy.sums import Sums
from scada.energy.uncertainty import mistimed, unknown_cooling_air

_LEAST_SECONDS = 4 * 3600.0
_TOLERANCE = 0.10
_DIRECT_FLAME = (88.0, 103.0)  # % that direct gas or oil gives to the air


class Mismatch(NamedTuple):
    """How far the water accounts differ. `excess` is above 0 where that is more than they may."""

    excess: float
    message: str


def _apart(one: float, other: float) -> float:
    return abs(math.log(max(one, 1e-9) / max(other, 1e-9)))


def cross_check(books: Books) -> Mismatch | None:
    """None where there is too little to compare."""
    amounts, slices = books.amounts, books.slices
    rows = (slices.phase == Phase.DRYING) & np.isfinite(amounts["water"]) & ~(slices.values["early"] > 0.5)
    rows &= ~(slices.values[Role.EMPTYING] > 0)
    others = [name for name in ("air_water", "heat_water") if np.isfinite(amounts[name][rows]).sum() > rows.sum() / 2]
    dryer = slices.setup.dryer
    leaves_warm = dryer.kind == "tower" or (dryer.continuous and dryer.cooling_share == 0)
    if leaves_warm and Role.OUTLET_GRAIN_TEMPERATURE not in slices.values:  # its warmth would pass for evaporation
        others = [name for name in others if name != "heat_water"]
    sums = Sums(slices, amounts, rows & np.isfinite(sum(amounts[name] for name in ("water", *others))))
    if books.in_batches or not others or sums["seconds"] < _LEAST_SECONDS or sums["evaporated"] <= 0:
        return None
    unweighed = 0.0 if "weighed_mass" in slices.values else slices.setup.dryer.accuracy.stroke_mass / 100
    allowed = math.hypot(_TOLERANCE, mistimed(sums, allowed_for=True), unknown_cooling_air(slices), unweighed)
    gaps = {name: _apart(sums["evaporated"], sums[name]) / allowed for name in others}
    worst = max(gaps, key=lambda name: gaps[name])
    efficiency = _flame_efficiency(books)
    if gaps[worst] <= 1 and efficiency and not _DIRECT_FLAME[0] <= efficiency <= _DIRECT_FLAME[1]:
        beyond = max(_DIRECT_FLAME[0] - efficiency, efficiency - _DIRECT_FLAME[1])
        return Mismatch(
            beyond / 10,
            f"the water agrees, but the air gets {efficiency:.0f} % of the fuel's heat, "
            "so suspect the fuel meter or the heating value",
        )
    source, ratio = (
        "the air carries off" if worst == "air_water" else "the heat accounts for",
        sums[worst] / sums["evaporated"],
    )
    told = f"{source} {abs(100 * ratio - 100):.0f} % {'more' if ratio > 1 else 'less'} water than the grain loses"
    return Mismatch(gaps[worst] - 1, f"{told}, so suspect {_suspect(sums, others, allowed, efficiency)}")


def _flame_efficiency(books: Books) -> float | None:
    """Only for a burner whose efficiency is known in advance, and so can be a witness."""
    fuel, result = books.slices.setup.dryer.fuel, books.result(FIGURES["burner_efficiency_sensible"])
    guessed = books.slices.setup.dryer.energy.recirculation and Role.MIXED_AIR_TEMPERATURE not in books.slices.values
    return None if not fuel or fuel.kind == "biomass" or fuel.heat_exchanger or guessed else result.value


def _suspect(sums: Sums, others: list[str], allowed: float, efficiency: float | None) -> str:
    grain, by_air, by_heat = sums["evaporated"], sums["air_water"], sums["heat_water"]
    if len(others) == 2 and _apart(by_air, by_heat) > 0.7 * allowed:
        if _apart(by_heat, grain) < _apart(by_air, grain) and _apart(by_heat, grain) < allowed:
            return "the exhaust humidity sensor"
        return "the drying-air thermometer" if _apart(by_air, grain) < allowed else "the exhaust thermometer"
    if efficiency and not _DIRECT_FLAME[0] <= efficiency <= _DIRECT_FLAME[1]:
        return "the air flow meter" if len(others) == 2 else "the air flow meter or the drying-air thermometer"
    also = "" if efficiency else ", or the air flow meter"
    values, ratio = sums.slices.values, sums[others[0]] / grain
    if "weighed_mass" not in values:
        return f"{sums.slices.setup.discharge.words.portion_mass} or a moisture sensor{also}"
    both = sums.rows & np.isfinite(values["counted_mass"])
    if not both.any():
        return f"the scale or a moisture sensor{also}"
    by_count = float(values["counted_mass"][both].sum() / max(values["weighed_mass"][both].sum(), 1e-9))
    return f"{'the scale' if _apart(by_count, ratio) < _apart(1, ratio) / 2 else 'the moisture sensors'}{also}"
