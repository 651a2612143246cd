"""What the gate's counter and the scale say of the latest strokes."""

from collections import deque

from config.roles import Role
from scada.signals.snapshot import Snapshot, Total

_LEAST_STROKES = 10
_LAST_STROKE = 20.0  # s after a stop in which one may still be reported


class StrokeWatch:
    """`waited` is the seconds of discharging since the last stroke, and is None while strokes cannot be seen.

    `unbidden` says that the gate is stroking although the dryer is not drying, as with its burner out.
    """

    def __init__(self, holdup: float | None) -> None:
        self.waited: float | None = None
        self.seen_one = False
        self.counted = False
        self.unbidden = False
        self._bidden_at = self._stroked_at = self._time = 0.0
        self._last: Total | None = None
        self._marks: deque[tuple[Total, Total]] = deque(maxlen=500)
        self._mass: Total | None = None
        self._tips: deque[float] = deque([0.05 * (holdup or 0.0)], maxlen=3)

    @property
    def tip(self) -> float:
        """The kg that the scale reports at a time. A batch scale holds back several strokes."""
        return min(self._tips)

    def update(self, snapshot: Snapshot, *, discharging: bool) -> None:
        self.counted = Role.DISCHARGE_COUNT in snapshot.readings
        count, mass = snapshot.totals.get(Role.DISCHARGE_COUNT), snapshot.totals.get(Role.DISCHARGED_MASS)
        total = count if self.counted else mass
        seconds, self._time = snapshot.time - self._time, snapshot.time
        stroked = bool(total and total.since(self._last))
        if total is None:
            self.waited, self.seen_one = None, False
        elif stroked or self.waited is None:
            self.waited, self.seen_one = 0.0, stroked and self.waited is not None
        elif discharging or self.unbidden:
            self.waited += seconds
        self._bidden_at = snapshot.time if discharging else self._bidden_at
        self._stroked_at = snapshot.time if stroked else self._stroked_at
        lately = snapshot.time - self._stroked_at < 60 + 1.5 * (snapshot.holding_time or 600)
        was_unbidden, self.unbidden = self.unbidden, lately and self._stroked_at > self._bidden_at + _LAST_STROKE
        if was_unbidden and not self.unbidden and self.waited:
            self.waited = 0.0
        self._last = total or self._last
        if mass and (tipped := mass.since(self._mass)):
            self._tips.append(tipped)
        self._mass = mass or self._mass
        if stroked and count and mass:
            self._marks.append((count, mass))

    def weighed_per_stroke(self, expected: float) -> float | None:
        """kg, over enough strokes that the scale's steps do not matter."""
        enough = max(_LEAST_STROKES, 4 * self.tip / expected)
        for count, mass in reversed(self._marks):
            strokes, weighed = self._marks[-1][0].since(count), self._marks[-1][1].since(mass)
            if strokes is None or weighed is None:
                return None
            if strokes >= enough:
                return weighed / strokes
        return None
