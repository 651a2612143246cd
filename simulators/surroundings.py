"""The truck loads and the weather that a simulated dryer is given."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class LoadTraits:
    """How a load differs from the usual one, apart from its moisture.

    `drying_rate` and `stroke_mass` are factors, and `meter_error` is the points that it adds to the inlet sensor.
    """

    drying_rate: float = 1.0
    stroke_mass: float = 1.0
    meter_error: float = 0.0


class TraitSpreads(NamedTuple):
    """The standard deviation of each trait between loads; for the factors, that of their logarithm."""

    drying_rate: float = 0.0
    stroke_mass: float = 0.0
    meter_error: float = 0.0


USUAL_LOAD = LoadTraits()
_ALL_ALIKE = TraitSpreads()


@dataclass(frozen=True, slots=True)
class Conditions:
    """The incoming grain and the weather at one moment.

    Grain enters at the ambient temperature. Humidity is a fraction.
    """

    inlet_moisture_wb: float
    ambient_temperature: float
    ambient_humidity: float
    pressure: float
    traits: LoadTraits = USUAL_LOAD


class Surroundings:
    """Makes a simulated dryer's conditions: a new load every 1.5 to 4 hours, and a daily swing of the weather."""

    def __init__(self, mean: Conditions, load_spread_wb: float, seed: int, spreads: TraitSpreads = _ALL_ALIKE) -> None:
        self._mean = mean
        self._spread = load_spread_wb
        self._random = random.Random(seed)
        self._spreads = spreads
        self._trait_random = random.Random(f"traits {seed}")  # apart, so that the moistures do not depend on them
        self._traits = mean.traits
        self._load = 0.0
        self._next_load = self._random.uniform(1.5, 4) * 3600

    def at(self, time: float) -> Conditions:
        """The conditions at `time`, which is in seconds and must not go back."""
        while time >= self._next_load:
            self._next_load += self._random.uniform(1.5, 4) * 3600
            step = self._spread * self._random.uniform(2 / 3, 4 / 3)
            # The further loads have strayed from the field's mean, the likelier the next one comes back.
            upwards = self._random.uniform(-2, 2) * self._spread > self._load
            self._load += step if upwards else -step
            rate, mass, error = (self._trait_random.gauss(0, spread) for spread in self._spreads)
            self._traits = LoadTraits(math.exp(rate), math.exp(mass), error)
        day = math.sin(2 * math.pi * time / 86_400)
        mean = self._mean
        return Conditions(
            mean.inlet_moisture_wb + self._load,
            mean.ambient_temperature + 4 * day,
            min(mean.ambient_humidity - 0.12 * day, 1.0),
            mean.pressure,
            self._traits,
        )
