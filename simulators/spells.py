"""Spells of trouble that come at random times."""

import math
import random
from typing import NamedTuple

_DAY = 86_400.0


class Spell(NamedTuple):
    """One spell, in seconds of the simulation. `draws` are two numbers from 0 to 1 that decide what it is like."""

    begins: float
    ends: float
    draws: tuple[float, float]


class Spells:
    """A seeded series of spells, `per_day` on average, which never overlap. Their times depend on nothing else."""

    def __init__(self, seed: str, per_day: float, shortest: float, longest: float) -> None:
        self._random = random.Random(seed)
        self._lengths = shortest, longest
        self._mean_gap = max(_DAY / per_day - (shortest + longest) / 2, shortest) if per_day else math.inf
        self._next = self._after(0.0)

    def at(self, time: float) -> Spell | None:
        """The spell that covers `time`, which must not go back."""
        while time >= self._next.ends:
            self._next = self._after(self._next.ends)
        return self._next if time >= self._next.begins else None

    def _after(self, time: float) -> Spell:
        chance = self._random
        begins = time + self._mean_gap * chance.uniform(0.2, 1.8)
        return Spell(begins, begins + chance.uniform(*self._lengths), (chance.random(), chance.random()))
