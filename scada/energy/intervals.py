"""Cutting the stream of snapshots into intervals, each with its mean readings and counted amounts."""

from collections import defaultdict
from dataclasses import dataclass

from drivers.reading import Quality
from scada.signals.snapshot import Snapshot

_LEAST_COVERAGE = 0.75
_LONGEST_STEP = 300.0  # s over which one snapshot may stand for the time before it


@dataclass(frozen=True, slots=True)
class Interval:
    """A role that was missing for too much of the interval is left out. `doubts` holds reasons by role."""

    end: float
    seconds: float
    means: dict[str, float]
    counted: dict[str, float]
    doubts: dict[str, str]


class OpenInterval:
    def __init__(self, start: Snapshot) -> None:
        self.start = start
        self._latest = start
        self._sums: dict[str, float] = defaultdict(float)
        self._covered: dict[str, float] = defaultdict(float)
        self._doubts: dict[str, str] = {}

    @property
    def seconds(self) -> float:
        return self._latest.time - self.start.time

    def add(self, snapshot: Snapshot) -> None:
        step = min(snapshot.time - self._latest.time, _LONGEST_STEP)
        self._latest = snapshot
        for role, reading in snapshot.readings.items():
            if (value := reading.usable) is not None:
                self._sums[role] += value * step
                self._covered[role] += step
                if reading.quality is not Quality.GOOD:
                    self._doubts[role] = reading.reason

    def close(self) -> Interval:
        means = {
            role: self._sums[role] / covered
            for role, covered in self._covered.items()
            if covered >= _LEAST_COVERAGE * self.seconds
        }
        counted = {
            role: amount
            for role, total in self._latest.totals.items()
            if (amount := total.since(self.start.totals.get(role))) is not None
        }
        return Interval(self._latest.time, self.seconds, means, counted, self._doubts)
