"""The memories behind alarms that compare a value with its own past."""

import math
from collections import deque

_RISE_WINDOW = 120.0
_AIR_WINDOW = 900.0
_LEARNING = 1800.0
_MEMORY = 12 * 3600.0


class Rise:
    """How far a value stands above its lowest in the last `window` seconds."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._lows: deque[tuple[float, float]] = deque()

    def update(self, time: float, value: float | None) -> float | None:
        while self._lows and self._lows[0][0] < time - self._window:
            self._lows.popleft()
        if value is None:
            return None
        while self._lows and self._lows[-1][1] >= value:
            self._lows.pop()
        self._lows.append((time, value))
        return value - self._lows[0][1]


class ExhaustRise:
    """The exhaust's rise in two minutes, less what hotter drying air explains. A return after a dip is no rise."""

    def __init__(self) -> None:
        self._exhaust, self._air = Rise(_RISE_WINDOW), Rise(_AIR_WINDOW)
        self._recent: deque[tuple[float, float]] = deque()
        self._earlier_peak, self._peak = Rise(_AIR_WINDOW), -math.inf

    def update(self, time: float, exhaust: float | None, air: float | None) -> float | None:
        rise, explained = self._exhaust.update(time, exhaust), self._air.update(time, air)
        if rise is None or exhaust is None:
            return None
        self._recent.append((time, exhaust))
        while self._recent[0][0] <= time - _RISE_WINDOW:
            then, value = self._recent.popleft()
            self._peak = value + (self._earlier_peak.update(then, -value) or 0.0)
        seen = self._peak if self._peak > -math.inf else self._recent[0][1]
        return min(rise, exhaust - seen) - 0.5 * (explained or 0.0)


class Usual:
    """A value's mean over some hours, known after half an hour."""

    def __init__(self, mean: float = 0.0, seconds: float = 0.0) -> None:
        self.mean, self.seconds = mean, seconds

    @property
    def value(self) -> float | None:
        return self.mean if self.seconds >= _LEARNING else None

    def learn(self, value: float, seconds: float) -> None:
        self.seconds = min(self.seconds + seconds, _MEMORY)
        if self.seconds > 0:
            self.mean += (value - self.mean) * min(seconds / self.seconds, 1.0)


class RecentRange:
    """The lowest and highest that a setting has been while the process may still be following it."""

    def __init__(self) -> None:
        self._until: dict[float, float] = {}

    def save(self, now: float) -> list[tuple[float, float]]:
        return [(value, until - now) for value, until in self._until.items()]

    def restore(self, saved: list[tuple[float, float]], saved_at: float) -> None:
        self._until = {value: saved_at + left for value, left in saved}

    def update(self, time: float, value: float, lasts: float) -> tuple[float, float]:
        self._until = {old: until for old, until in self._until.items() if until > time} | {value: time + lasts}
        return min(self._until), max(self._until)
