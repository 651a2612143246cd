"""The one clock: monotonic for intervals, UTC for stamps, and able to run faster for simulation."""

import asyncio
import math
import time
from collections.abc import AsyncIterator

_SHORTEST_SIMULATED_TICK = 0.05  # real seconds; a fast clock thins its ticks rather than flood the loop


class Clock:
    """The source of all times, which a simulation can speed up.

    With no arguments it gives the computer's own time. At speed 0 it moves only by `advance`.
    """

    def __init__(self, speed: float = 1.0, start_utc: float | None = None) -> None:
        self._speed = speed
        self._anchor = time.monotonic()
        self._elapsed = 0.0
        self._start_utc = time.time() if start_utc is None and speed != 1 else start_utc

    @property
    def speed(self) -> float:
        return self._speed

    def set_speed(self, speed: float) -> None:
        self._elapsed, self._anchor, self._speed = self.monotonic(), time.monotonic(), speed

    def advance(self, seconds: float) -> None:
        self._elapsed += seconds

    def monotonic(self) -> float:
        return self._elapsed + (time.monotonic() - self._anchor) * self._speed

    def utc(self) -> float:
        """Seconds since 1970."""
        return time.time() if self._start_utc is None else self._start_utc + self.monotonic()

    def allowance(self, real_seconds: float) -> float:
        """The clock time to allow for something that takes real time, such as a reply on a socket."""
        return real_seconds * max(1.0, self._speed)

    async def every(self, period: float) -> AsyncIterator[None]:
        """Ticks now and then on a fixed grid. A late tick still comes, but ticks that it overran are skipped."""
        if self._speed > 1:
            period = max(period, _SHORTEST_SIMULATED_TICK * self._speed)
        due = self.monotonic()
        while True:
            yield
            now = self.monotonic()
            due += period * max(1, math.floor((now - due) / period))
            await asyncio.sleep(max(due - now, 0.0) / self._speed)
