"""What the discharge's counter and the scale say of the grain that has lately left."""

from collections import deque
from typing import NamedTuple

from config.roles import Role
from scada.discharge.interface import Discharge
from scada.signals.snapshot import Snapshot, Total

_LEAST_PORTIONS = 10
_LEAST_ROLLED = 45  # portions of rolls, which are small: enough that a conveyor's lag does not matter
_LAST_PORTION = 20.0  # s after a stop in which one may still be reported


class Movement(NamedTuple):
    """Whether grain is leaving, by the meters."""

    waited: float | None = None  # s of discharging since the last portion; None while the meters cannot be read
    counted: bool = False  # the dryer has a counter
    seen_one: bool = False  # `waited` runs from a portion that was seen
    unbidden: bool = False  # grain is leaving although the dryer is not drying, as with its burner out
    tip: float = 0.0  # the kg that the scale reports at a time; a batch scale holds back several portions
    weighed_portion: float | None = None  # kg


class MovementWatch:
    """Works out a dryer's `movement` at each scan."""

    def __init__(self, holdup: float | None) -> None:
        self.movement = Movement()
        self._bidden_at = self._moved_at = self._time = 0.0
        self._last: Total | None = None
        self._marks: deque[tuple[Total, Total]] = deque(maxlen=500)
        self._mass: Total | None = None
        self._tips: deque[float] = deque([0.05 * (holdup or 0.0)], maxlen=3)

    def update(self, snapshot: Snapshot, discharge: Discharge, *, discharging: bool) -> None:
        waited, _, seen_one, was_unbidden, _, _ = self.movement
        counted = Role.DISCHARGE_COUNT in snapshot.readings
        count, mass = snapshot.totals.get(Role.DISCHARGE_COUNT), snapshot.totals.get(Role.DISCHARGED_MASS)
        if snapshot.good(Role.RECIRCULATING):  # the grain may turn back before it reaches the scale
            mass = None
            self._marks.clear()
        total = count if counted else mass
        seconds, self._time = snapshot.time - self._time, snapshot.time
        moved = bool(total and total.since(self._last))
        if total is None:
            waited, seen_one = None, False
        elif moved or waited is None:
            waited, seen_one = 0.0, moved and waited is not None
        elif discharging or was_unbidden:
            waited += seconds
        bidden = discharging or bool(snapshot.rolls and snapshot.rolls.turning)
        self._bidden_at = snapshot.time if bidden else self._bidden_at
        self._moved_at = snapshot.time if moved else self._moved_at
        lately = snapshot.time - self._moved_at < 60 + 1.5 * (snapshot.pace_of(discharge) or 600)
        unbidden = lately and self._moved_at > self._bidden_at + _LAST_PORTION
        if was_unbidden and not unbidden and waited:
            waited = 0.0
        self._last = total or self._last
        if mass and (tipped := mass.since(self._mass)):
            self._tips.append(tipped)
        self._mass = mass or self._mass
        due = Total(snapshot.rolls.portions, 0) if snapshot.rolls else count
        if moved and due and mass and not (snapshot.rolls and self._marks and due.value < self._marks[-1][0].value + 1):
            self._marks.append((due, mass))
        least = _LEAST_ROLLED if snapshot.rolls else _LEAST_PORTIONS
        weighed = self._weighed_portion(discharge.portion, least) if discharge.portion else None
        self.movement = Movement(waited, counted, seen_one, unbidden, min(self._tips), weighed)

    def _weighed_portion(self, expected: float, least: int) -> float | None:
        """Over enough portions that the scale's steps do not matter."""
        enough = max(least, 4 * min(self._tips) / expected)
        for count, mass in reversed(self._marks):
            portions, weighed = self._marks[-1][0].since(count), self._marks[-1][1].since(mass)
            if portions is None or weighed is None:
                return None
            if portions >= enough:
                return weighed / portions
        return None
