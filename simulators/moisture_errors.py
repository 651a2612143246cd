"""How a farm's moisture readings go wrong, beyond the lag and noise that every sensor has."""

import math
import random
from typing import NamedTuple

from config.roles import Role
from simulators.spells import Spells
from simulators.surroundings import LoadTraits

_WANDER_TIME = 600.0  # s in which the inlet sensor's wandering error forgets its past
_CHUTE_SPELL = (120.0, 600.0)  # s
_CHUTE_SHARES = (0.5, 0.8)  # of the true moisture, which a sensor shows in a part-empty chute
_BENCH_NOISE = 0.15  # points
# Grain reads truly on the bench up to the first temperature, and this many points low from the second on.
_COOL, _HOT, _HOT_READS_LOW = 25.0, 60.0, 2.0


class InletSensor(NamedTuple):
    """An inlet sensor that is right at `calibrated_at` %, and shows `slope` times each point away from that.

    `wander` is the standard deviation of its slow noise, in points.
    """

    calibrated_at: float = 0.0
    slope: float = 1.0
    wander: float = 0.0


_HONEST = InletSensor()


class MoistureErrors:
    """The errors of a simulated dryer's moisture sensors and bench samples. Readings are in %.

    `starved` holds the sensors whose chute a scripted fault keeps part-empty.
    """

    def __init__(self, seed: int, inlet: InletSensor = _HONEST, chute_spells_per_day: float = 0.0) -> None:
        self.starved: set[Role] = set()
        self._inlet = inlet
        self._wander_random, self._bench_random = random.Random(f"wander {seed}"), random.Random(f"bench {seed}")
        self._chute_spells = Spells(f"chutes {seed}", chute_spells_per_day, *_CHUTE_SPELL)
        self._time = self._wander = 0.0

    def step(self, seconds: float) -> None:
        self._time += seconds
        kept = math.exp(-seconds / _WANDER_TIME)
        self._wander = self._wander_random.gauss(kept * self._wander, self._inlet.wander * math.sqrt(1 - kept**2))

    def at_the_inlet(self, moisture: float, load: LoadTraits) -> float:
        slope_error = (self._inlet.slope - 1) * (moisture - self._inlet.calibrated_at)
        return moisture + slope_error + load.meter_error + self._wander

    def chute_share(self, role: str) -> float:
        """The share of its due reading that a sensor shows now: 1 unless its chute is part-empty."""
        least, most = _CHUTE_SHARES
        if role in self.starved:
            return (least + most) / 2
        spell = self._chute_spells.at(self._time)
        if spell and role == (Role.INLET_MOISTURE if spell.draws[0] < 0.5 else Role.OUTLET_MOISTURE):
            return least + (most - least) * spell.draws[1]
        return 1.0

    def on_the_bench(self, moisture_wb: float, temperature: float) -> float:
        """What a bench meter makes of a fresh sample. A hot kernel's water is still deep inside it."""
        hotness = min(max((temperature - _COOL) / (_HOT - _COOL), 0.0), 1.0)
        return self._bench_random.gauss(100 * moisture_wb - _HOT_READS_LOW * hotness, _BENCH_NOISE)
