"""Noticing a sensor that is stuck."""

_LEAST_STUCK_TIME = 600.0
_LEAST_CHANCES = 5


class StuckWatch:
    """Notices a sensor whose value has stopped moving.

    A sound sensor's noise turns it up and down. One that falls still for 12 times its usual turn is stuck.
    A sensor with a coarse or heavily filtered output turns seldom, and is given that much longer.
    """

    def __init__(self) -> None:
        self._value: float | None = None
        self._rising = False
        self._changed_at = self._turned_at = 0.0
        self._usual_turn = 600.0
        self._chances = 0

    def still_for(self, time: float, value: float, *, should_move: bool) -> float | None:
        """Seconds for which the value has not moved, if that is too long. `should_move` says it had cause to."""
        if self._value is None:
            self._value, self._changed_at, self._turned_at = value, time, time
        if value != self._value:
            if (value > self._value) != self._rising:
                self._usual_turn += 0.1 * (min(time - self._turned_at, 3600) - self._usual_turn)
                self._rising, self._turned_at = not self._rising, time
            self._value, self._changed_at, self._chances = value, time, 0
        self._chances += should_move
        still = time - self._changed_at
        stuck = still > max(_LEAST_STUCK_TIME, 12 * self._usual_turn) and self._chances >= _LEAST_CHANCES
        return still if stuck else None
