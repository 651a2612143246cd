"""The price and power of handling and drying equipment (facility-planning thesis, chapter 3). SI units, with kW."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from models.bins import least
from models.prices import PRICES, RATES, Prices, YearlyRates, priced
from models.ranges import outside

Kind = Literal[
    "gravity-pit",
    "auger-pit",
    "bucket-elevator",
    "screw-conveyor",
    "drag-conveyor",
    "gravity-cleaner",
    "aspiration-cleaner",
    "holding-bins",
    "dryer",
    "axial-fan",
    "centrifugal-fan",
]

_HORSEPOWER = 0.7457  # kW
_EFFICIENCY = {"auger-pit": 0.45, "bucket-elevator": 0.9, "screw-conveyor": 0.3, "drag-conveyor": 0.9}  # Table 3.5
# The sizes that each kind needs, with their fitted ranges in t/h, m, m3 and kW. None is where the thesis gives none.
_SIZES: dict[Kind, dict[str, tuple[float, float] | None]] = {
    "gravity-pit": {"volume": (3, 12)},
    "auger-pit": {"capacity": (20, 250), "length": None},
    "bucket-elevator": {"capacity": (2, 400), "length": (3, 60)},
    "screw-conveyor": {"capacity": (10, 150), "length": (3, 45)},
    "drag-conveyor": {"capacity": (10, 200), "length": (3.05, 140)},
    "gravity-cleaner": {"capacity": None},
    "aspiration-cleaner": {"capacity": (0.5, 50)},  # where its parabola rises
    "holding-bins": {"volume": None},
    "dryer": {"capacity": (4, 60)},
    "axial-fan": {"power": (0.6, 11.5)},  # where its parabola rises
    "centrifugal-fan": {"power": (0.6, 76)},
}
_UNITS = {"capacity": "t/h", "length": "m", "volume": "m3", "power": "kW"}


@dataclass(frozen=True, slots=True)
class Item:
    """One piece of equipment, with its price and the power that it takes. A conveyor's price includes its motor."""

    kind: str
    price: float
    yearly_cost: float
    power_kw: float = 0.0
    heat_kw: float = 0.0
    warnings: list[str] = field(default_factory=list)


def holding_bins(volume: float, prices: Prices = PRICES) -> tuple[int, float, float, float]:
    """The number, diameter, wall height and price of the cheapest two or more hopper bins (section 4.6, eq. 3.7)."""

    def choices() -> Iterator[tuple[int, float, float, float]]:
        fewest = max(2, math.ceil(volume / (0.785 * 9.1**2 * 14.5 + 0.562 * 9.1**3)))
        for count in range(fewest, 2 * fewest + 4):

            def height(diameter: float, each: float = volume / count) -> float:
                return max((each - 0.562 * diameter**3) / (0.785 * diameter**2), 3.35, 0.6 * diameter)

            def price(diameter: float) -> float:
                too_tall = max(height(diameter) - min(14.5, 2.7 * diameter), 0)
                return priced(prices.holding_bin, diameter**2 * height(diameter)) * (1 + 100 * too_tall)

            diameter = least(price, 2.7, 9.1)
            yield count, diameter, height(diameter), count * price(diameter)

    return min(choices(), key=lambda choice: choice[-1])


def item(kind: Kind, prices: Prices = PRICES, rates: YearlyRates = RATES, **sizes: float) -> Item:
    """Prices one piece of equipment.

    `sizes` gives whichever of these its kind needs: `capacity` (kg/s), `length` (m; an elevator's height), `volume`
    (m3) and `power` (kW).
    """
    if sizes.keys() != _SIZES[kind].keys() or min(sizes.values()) <= 0:
        raise ValueError(f"a {kind} takes {' and '.join(_SIZES[kind])}, above 0, and no other size")
    shown = {name: 3.6 * size if name == "capacity" else size for name, size in sizes.items()}
    tonnes, length, volume, power = (shown.get(name, 0.0) for name in _UNITS)
    heat = 0.0
    if kind in _EFFICIENCY:
        power = 2.725e-3 * tonnes * length / _EFFICIENCY[kind]  # eq. 3.28
    elif kind == "dryer":  # eq. 3.24 and 3.25, for ten points of moisture
        heat, power = (
            (1_794_049 + 277_475 * tonnes + 2952.85 * tonnes**2) / 3600,
            5.26 + 1.73 * tonnes + 0.04 * tonnes**2,
        )
    horses = power / _HORSEPOWER
    quantities, rate = {
        "gravity-pit": ((volume,), rates.steel),
        "auger-pit": ((tonnes, tonnes * length), rates.fan),
        "bucket-elevator": ((length, tonnes, tonnes * length, horses), rates.steel),
        "screw-conveyor": ((length, tonnes * length, horses), rates.auger),
        "drag-conveyor": ((length, tonnes), rates.auger),
        "gravity-cleaner": ((tonnes,), rates.cleaner),
        "aspiration-cleaner": ((tonnes, tonnes**2), rates.cleaner),
        "holding-bins": ((), rates.steel),
        "dryer": ((tonnes,), rates.dryer),
        "axial-fan": ((horses, horses**2), rates.fan),
        "centrifugal-fan": ((horses,), rates.fan),
    }[kind]
    price = (
        priced(getattr(prices, kind.replace("-", "_")), *quantities) if quantities else holding_bins(volume, prices)[-1]
    )
    if price <= 0:
        raise ValueError(f"the thesis's equation gives no price for a {kind} of this size")
    motor = priced(prices.motor, horses) if kind in _EFFICIENCY else 0.0
    warnings = [
        warning
        for name, limits in _SIZES[kind].items()
        if limits
        for warning in outside(f"the {kind}'s {name}", shown[name], *limits, _UNITS[name])
    ]
    return Item(kind, price + motor, price * rate + motor * rates.fan, power, heat, warnings)
