"""How far the column has sunk, in strokes, and how much a stroke really passes."""

from config.roles import Role
from scada.signals.snapshot import Snapshot, Total

_WEIGHING_BATCH = 10  # strokes that are weighed together
_WEIGHING_MEMORY = 500.0  # strokes
_DATA_SHEET_WEIGHT = 3.0  # the data sheet counts as much as this many weighed strokes


class Travel:
    """Counts strokes where it can, else weighs them, else goes by the holding time."""

    def __init__(self, stroke_mass: float) -> None:
        self.stroke_mass = self._data_sheet = stroke_mass
        self.weighed_strokes = 0.0
        self.since_stroke = 0.0
        self._last: dict[str, Total] = {}
        self._unconfirmed = {Role.DISCHARGE_COUNT: 0.0, Role.DISCHARGED_MASS: 0.0}
        self._batch: tuple[Total, Total] | None = None
        self._weighed_since_count = 0.0

    def advance(self, snapshot: Snapshot, seconds: float, holding_time: float) -> float:
        """The strokes since the last snapshot."""
        counted = self._rise(snapshot, Role.DISCHARGE_COUNT, 1.0)
        weighed = self._rise(snapshot, Role.DISCHARGED_MASS, self.stroke_mass)
        self._learn_stroke_mass(snapshot)
        self._weighed_since_count = 0.0 if counted else self._weighed_since_count + (weighed or 0.0)
        counter_dead = self._weighed_since_count > 4 * _WEIGHING_BATCH
        strokes = counted if counted is not None and not counter_dead else weighed
        if strokes is None:
            strokes = seconds / holding_time
        # A meter that comes back reports its whole absence, part of which has been allowed for already.
        for role in self._unconfirmed:
            if role not in snapshot.totals:
                self._unconfirmed[role] += strokes
        self.since_stroke = 0.0 if strokes else self.since_stroke + seconds
        return strokes

    def _rise(self, snapshot: Snapshot, role: Role, per_stroke: float) -> float | None:
        total = snapshot.totals.get(role)
        if role in snapshot.doubts:  # what it counts meanwhile must not be caught up on afterwards
            self._last.pop(role, None)
        if total is None:
            return None
        rise, self._last[role] = total.since(self._last.get(role)), total
        allowed, self._unconfirmed[role] = self._unconfirmed[role], 0.0
        return None if rise is None else max(rise / per_stroke - allowed, 0.0)

    def _learn_stroke_mass(self, snapshot: Snapshot) -> None:
        count, mass = snapshot.totals.get(Role.DISCHARGE_COUNT), snapshot.totals.get(Role.DISCHARGED_MASS)
        if snapshot.doubts.keys() & self._unconfirmed.keys():
            self._batch = None
        if count is None or mass is None:
            return
        strokes, kilograms = (count.since(self._batch[0]), mass.since(self._batch[1])) if self._batch else (None, None)
        if strokes is None or kilograms is None:
            self._batch = count, mass
        elif strokes >= _WEIGHING_BATCH and kilograms > 0:  # a batch scale may not have tipped yet
            self._batch = count, mass
            if 0.4 < kilograms / strokes / self._data_sheet < 2.5:  # else grain went round the scale, or it is at fault
                self.weighed_strokes = min(self.weighed_strokes + strokes, _WEIGHING_MEMORY)
                share = min(strokes / (self.weighed_strokes + _DATA_SHEET_WEIGHT), 1.0)
                self.stroke_mass += share * (kilograms / strokes - self.stroke_mass)
