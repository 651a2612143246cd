"""The facility-planning thesis's prices, in US dollars of about 1986. They are data: index them, or replace any."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

Terms = tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Prices:
    """The prices of equipment, building materials and energy.

    A tuple is a price equation: a constant, and then a factor for each quantity named beside it. Sizes are in m, t/h
    and horsepower.
    """

    gravity_pit: Terms = (761.35, 47.89)  # m3 (eq. 3.2)
    auger_pit: Terms = (1216.91, 3.12, 1.14)  # capacity, capacity x length (3.3)
    bucket_elevator: Terms = (1139.13, 161.58, 2.52, -1.7, 656.2)  # height, capacity, their product, power (3.4)
    gravity_cleaner: Terms = (228.83, 55.46)  # capacity (3.5)
    aspiration_cleaner: Terms = (-528.42, 1243.0, -12.36)  # capacity, its square (3.6)
    holding_bin: Terms = (1444.02, 27.53)  # D2 H (3.7)
    dryer: Terms = (-2602.15, 4704.66)  # capacity (3.8)
    axial_fan: Terms = (270.59, 120.75, -3.92)  # power, its square (3.9)
    centrifugal_fan: Terms = (1388.26, 57.46)  # power (3.10)
    screw_conveyor: Terms = (385.78, 40.68, -0.51, 300.9)  # length, capacity x length, power (3.11)
    drag_conveyor: Terms = (2045.7, 192.52, 4.77)  # length, capacity (3.12)
    motor: Terms = (91.45, 43.88)  # power
    steel_bin: Terms = (3127.17, 12.34)  # D2 H (3.13)
    perforated_floor: Terms = (-1411.42, 38.76, 134.0)  # D2, H (3.14)
    assembly: Terms = (1489.37, 1.54)  # D2 H (3.15)
    unloader: Terms = (-4709.4, 344.49, -46.60, 118.59)  # auger in cm, capacity, D (3.18)
    silo_labour: Terms = (28.4, 0.49, 0.18)  # per m of each silo: D, D2 (3.22)
    foundation_concrete: float = 111.9  # per m3, laid
    foundation_steel: float = 0.545  # per kg, laid
    silo_concrete: float = 66.7  # per m3
    silo_steel: float = 418.9  # per t
    electricity: float = 0.024  # per kWh
    propane: float = 0.106  # per litre

    def indexed(self, index: float) -> Self:
        """These prices multiplied by `index`, which is today's price level over that of 1986."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        raised: dict[str, Any] = {
            name: tuple(index * term for term in each) if isinstance(each, tuple) else index * each
            for name, each in given.items()
        }
        return replace(self, **raised)


@dataclass(frozen=True, slots=True)
class YearlyRates:
    """The yearly cost of owning each kind of equipment, as a share of its price.

    It covers depreciation, interest, tax and repair (Table 3.6).
    """

    steel: float = 0.143
    concrete: float = 0.1259
    dryer: float = 0.2125
    fan: float = 0.2025
    unloader: float = 0.2554
    auger: float = 0.2754
    cleaner: float = 0.1475


PRICES, RATES = Prices(), YearlyRates()


def priced(terms: Terms, *quantities: float) -> float:
    return sum(term * quantity for term, quantity in zip(terms, (1.0, *quantities), strict=True))
