"""Readings, one by one and as the block that a poll gives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum
from typing import Literal, NamedTuple


class Quality(IntEnum):
    """How far a reading can be trusted, from best to worst. The numbers are stored in history."""

    GOOD = 0
    UNCERTAIN = 1
    STALE = 2
    BAD = 3

    @property
    def label(self) -> str:
        return self.name.lower()


class Reading(NamedTuple):
    """One value of a tag, with its time, its quality, and the reason if that is not good.

    `value` is None exactly when the quality is bad. `time` is UTC, in seconds.
    """

    value: float | None
    time: float
    quality: Quality = Quality.GOOD
    reason: str = ""

    @classmethod
    def bad(cls, time: float, reason: str) -> "Reading":
        return cls(None, time, Quality.BAD, reason)

    @property
    def usable(self) -> float | None:
        """The value if it is current, even if it is in doubt."""
        return self.value if self.quality <= Quality.UNCERTAIN else None

    def no_better_than(self, quality: Quality, reason: str) -> "Reading":
        if quality <= self.quality:
            return self
        return Reading(None if quality is Quality.BAD else self.value, self.time, quality, reason)


class Flaw(NamedTuple):
    """The quality of a value that is not good, and the reason for it."""

    quality: Quality
    reason: str


@dataclass(frozen=True, slots=True)
class Layout:
    """The tags that one device or dryer gives, in the order of its blocks."""

    kind: Literal["device", "dryer"]
    name: str
    tags: tuple[str, ...]
    units: tuple[str, ...]

    def __hash__(self) -> int:
        return hash(self.name)  # it keys every block, and may have thousands of tags


@dataclass(frozen=True, slots=True)
class Block:
    """All of a layout's tags at one time. A bad value is NaN; what is not good has a flaw at its index."""

    layout: Layout
    time: float
    values: list[float]
    flaws: dict[int, Flaw]

    @classmethod
    def failed(cls, layout: Layout, time: float, reason: str) -> "Block":
        count = len(layout.tags)
        return cls(layout, time, [math.nan] * count, dict.fromkeys(range(count), Flaw(Quality.BAD, reason)))

    @classmethod
    def of(cls, layout: Layout, time: float, readings: Iterable[Reading]) -> "Block":
        block = cls(layout, time, [], {})
        for index, reading in enumerate(readings):
            block.values.append(math.nan if reading.value is None else reading.value)
            if reading.quality is not Quality.GOOD:
                block.flaws[index] = Flaw(reading.quality, reading.reason)
        return block

    def reading(self, index: int) -> Reading:
        flaw = self.flaws.get(index)
        if flaw is None:
            return Reading(self.values[index], self.time)
        return Reading(None if flaw.quality is Quality.BAD else self.values[index], self.time, *flaw)


def unreadable(reason: str) -> Flaw:
    return Flaw(Quality.BAD, reason)


def stamp(utc: float) -> str:
    return datetime.fromtimestamp(utc, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
