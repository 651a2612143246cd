"""The cheapest battery of steel or concrete bins (facility-planning thesis, section 4.5). Sizes are in m and m3."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from scipy.optimize import minimize_scalar

from models.prices import PRICES, RATES, Prices, YearlyRates, priced
from models.ranges import outside, require_positive

Material = Literal["steel", "concrete"]
Limits = tuple[float, float]

_OVERHEAD = 0.4
_AUGER_CM, _UNLOADING_T_H = 15.2, 20.0
_MOST_BINS = {"steel": 200, "concrete": 32}
_DIAMETERS = {"steel": (6.0, 27.0), "concrete": (5.0, 10.0)}
_HEIGHTS = {"steel": (12.0, 23.0), "concrete": (15.0, 40.0)}
_SLENDERNESS = {"steel": (0.01, 100.0), "concrete": (3.0, 5.0)}


@dataclass(frozen=True, slots=True)
class Battery:
    """A group of equal storage bins, with their size, total capacity and cost."""

    bins: int
    diameter_m: float
    height_m: float
    capacity_m3: float
    price: float
    yearly_cost: float


def _fill(material: Material, bins: float) -> tuple[float, float]:
    """Capacity = the first x D2 H - the second. Between concrete silos the gaps hold grain too (eq. 3.19)."""
    return (math.pi / 4 * bins, 0.0) if material == "steel" else (0.652 * bins + 0.127 * max(bins / 2 - 1, 0), 127.69)


def battery(
    material: Material, bins: int, diameter: float, height: float, prices: Prices = PRICES, rates: YearlyRates = RATES
) -> Battery:
    """Prices a given number and size of bins.

    Steel follows eq. 3.13 to 3.18, with an unloader in each bin, and concrete follows eq. 3.19 to 3.23.
    """
    bulk, slenderness, (factor, less) = diameter**2 * height, height / diameter, _fill(material, bins)
    capacity = factor * bulk - less
    if material == "steel":
        built = (
            priced(prices.steel_bin, bulk)
            + priced(prices.perforated_floor, diameter**2, height)
            + priced(prices.assembly, bulk)
        )
        built += (15.18 + 0.013 * bulk) * prices.foundation_concrete
        built += (558.5 * slenderness + 0.54 * bulk - 1070.3) * prices.foundation_steel
        unloader = priced(prices.unloader, _AUGER_CM, _UNLOADING_T_H, diameter)
        yearly = built * rates.steel + unloader * rates.unloader
        return Battery(bins, diameter, height, capacity, bins * (built + unloader), bins * yearly)
    concrete = 0.186 * capacity + 35.27 * slenderness - 21.13 * bins + 423.37
    steel = 0.0156 * capacity - 53.91 * slenderness - 2.08 * bins + 227.26
    labour = priced(prices.silo_labour, diameter, diameter**2) * height * bins
    price = (max(concrete, 0) * prices.silo_concrete + max(steel, 0) * prices.silo_steel + labour) * (1 + _OVERHEAD)
    return Battery(bins, diameter, height, capacity, price, price * rates.concrete)


def least(cost: Callable[[float], float], low: float, high: float) -> float:
    """Where a cost is lowest between two limits, which often is at one of them."""
    inside = float(minimize_scalar(cost, bounds=(low, high), method="bounded").x) if high > low else low
    return min((low, inside, high), key=cost)


def cheapest_of(
    material: Material, bins: int, capacity: float, prices: Prices = PRICES, rates: YearlyRates = RATES
) -> Battery | None:
    """The cheapest diameter and height for a given number of bins.

    Returns None if that many cannot hold `capacity`, and the smallest bins made if even those hold more.
    """
    factor, less = _fill(material, bins)
    (narrow, wide), (low, high), (squat, slim) = _DIAMETERS[material], _HEIGHTS[material], _SLENDERNESS[material]
    bulk = max((capacity + less) / factor, narrow**2 * max(low, squat * narrow))
    first = max(narrow, math.sqrt(bulk / high), math.cbrt(bulk / slim))
    last = min(wide, math.sqrt(bulk / low), math.cbrt(bulk / squat))
    if first > last * (1 + 1e-9):
        return None

    def sized(diameter: float) -> Battery:
        return battery(material, bins, diameter, bulk / diameter**2, prices, rates)

    return sized(least(lambda diameter: sized(diameter).yearly_cost, first, max(first, last)))


def batteries(
    material: Material,
    capacity: float,
    min_bins: int = 4,
    max_bins: int | None = None,
    prices: Prices = PRICES,
    rates: YearlyRates = RATES,
) -> list[Battery]:
    """The cheapest battery for each number of bins that can hold `capacity`.

    The list ends where even the smallest bins made would hold more than that.
    """
    require_positive(capacity=capacity, min_bins=min_bins)
    found: list[Battery] = []
    for bins in range(min_bins, (max_bins or max(_MOST_BINS[material], min_bins)) + 1):
        if each := cheapest_of(material, bins, capacity, prices, rates):
            if each.capacity_m3 > 1.000001 * capacity and found:
                break
            found.append(each)
    if not found:
        raise ValueError(f"no allowed number of {material} bins can hold {capacity:g} m3; raise max_bins")
    return found


def cheapest(choices: Iterable[Battery]) -> Battery:
    return min(choices, key=lambda each: each.yearly_cost)


def warnings(material: Material, best: Battery) -> list[str]:
    found = [*outside("the capacity", best.capacity_m3, 5000, 28_000, "m3")] if material == "concrete" else []
    return [*found, *outside("the number of bins", best.bins, 4 if material == "concrete" else 1, _MOST_BINS[material])]
