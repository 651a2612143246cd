"""The live recording: the last hours of a dryer's signals, about a point a minute."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from drivers.reading import Reading
from scada.energy.recording import COUNTERS, Recording, Series

_LONGEST_STEP = 300.0  # s over which one reading may stand for the time before it


class LiveBuffer:
    """Condenses each scan's readings into the recording that the live energy account works on.

    Times are monotonic. Means are stamped in the middle of their time, and counters when they last moved.
    """

    def __init__(self, roles: list[str]) -> None:
        self._series = {role: Series(np.empty(0), np.empty(0)) for role in roles}
        self._time: float | None = None
        self._sums: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
        self._counts: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._last_count: dict[str, float] = {}

    @property
    def recording(self) -> Recording:
        """The points so far. What is returned is never changed afterwards, so another thread may use it."""
        return self._series

    def preload(self, earlier: Recording, shift: float) -> None:
        self._series = {
            role: Series(earlier[role].times + shift, earlier[role].values) if role in earlier else series
            for role, series in self._series.items()
        }

    def add(self, time: float, readings: Mapping[str, Reading]) -> None:
        step = 0.0 if self._time is None else min(time - self._time, _LONGEST_STEP)
        self._time = time
        for role in self._series:
            if (value := readings[role].usable) is None:
                continue
            if role in COUNTERS:
                self._count(role, time, value)
            else:
                sums = self._sums[role]
                sums[0], sums[1], sums[2] = sums[0] + step, sums[1] + step * (time - step / 2), sums[2] + step * value

    def _count(self, role: str, time: float, value: float) -> None:
        """Keeps the last move, and the last sight of it standing still since."""
        points, moved = self._counts[role], value != self._last_count.get(role, math.nan)
        first = points[:1] if not len(self._series[role].times) else []
        kept = first if moved else points[: len(first) + 1]
        self._counts[role], self._last_count[role] = [*kept, (time, value)], value

    def close(self, keep_from: float) -> None:
        """Turns what has been added into points, and forgets the oldest."""
        fresh = {
            role: [(at / seconds, total / seconds)] for role, (seconds, at, total) in self._sums.items() if seconds
        }
        fresh |= self._counts
        self._series = {
            role: _extended(series, fresh.get(role, []), keep_from) for role, series in self._series.items()
        }
        self._sums.clear()
        self._counts.clear()


def _extended(series: Series, points: list[tuple[float, float]], keep_from: float) -> Series:
    series = series.since(keep_from)
    if len(series.times):  # what was stored before a restart may be stamped later than now, if the clock was wrong
        points = [point for point in points if point[0] > series.times[-1]]
    times, values = zip(*points, strict=True) if points else ((), ())
    return Series(np.append(series.times, times), np.append(series.values, values))
