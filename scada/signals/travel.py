"""How far the column has sunk, in portions, and how much a portion really passes."""

from config.roles import Role
from scada.signals.snapshot import Snapshot, Total

_WEIGHING_BATCH = 10  # portions that are weighed together
_WEIGHING_MEMORY = 500.0  # portions
_DATA_SHEET_WEIGHT = 3.0  # the data sheet counts as much as this many weighed portions


class Travel:
    """Follows the grain that passes: by the counter where it can, else by the scale, else by the pace in force."""

    def __init__(self, portion: float) -> None:
        self.portion = self._data_sheet = portion
        self.weighed_portions = 0.0
        self.still_for = 0.0
        self._last: dict[str, Total] = {}
        self._unconfirmed = {Role.DISCHARGE_COUNT: 0.0, Role.DISCHARGED_MASS: 0.0}
        self._batch: tuple[Total, Total] | None = None
        self._weighed_since_count = 0.0

    def advance(self, snapshot: Snapshot, seconds: float, pace: float) -> float:
        """The portions since the last snapshot."""
        counted = self._rise(snapshot, Role.DISCHARGE_COUNT, 1.0)
        weighed = self._rise(snapshot, Role.DISCHARGED_MASS, self.portion)
        self._learn_portion(snapshot)
        self._weighed_since_count = 0.0 if counted else self._weighed_since_count + (weighed or 0.0)
        counter_dead = self._weighed_since_count > 4 * _WEIGHING_BATCH
        portions = counted if counted is not None and not counter_dead else weighed
        if portions is None:
            portions = seconds / pace
        # A meter that comes back reports its whole absence, part of which has been allowed for already.
        for role in self._unconfirmed:
            if role not in snapshot.totals:
                self._unconfirmed[role] += portions
        self.still_for = 0.0 if portions else self.still_for + seconds
        return portions

    def _rise(self, snapshot: Snapshot, role: Role, per_portion: float) -> float | None:
        total = snapshot.totals.get(role)
        if role in snapshot.doubts:  # what it counts meanwhile must not be caught up on afterwards
            self._last.pop(role, None)
        if total is None:
            return None
        rise, self._last[role] = total.since(self._last.get(role)), total
        allowed, self._unconfirmed[role] = self._unconfirmed[role], 0.0
        return None if rise is None else max(rise / per_portion - allowed, 0.0)

    def _learn_portion(self, snapshot: Snapshot) -> None:
        count, mass = snapshot.totals.get(Role.DISCHARGE_COUNT), snapshot.totals.get(Role.DISCHARGED_MASS)
        if snapshot.doubts.keys() & self._unconfirmed.keys():
            self._batch = None
        if count is None or mass is None:
            return
        portions, kilograms = (count.since(self._batch[0]), mass.since(self._batch[1])) if self._batch else (None, None)
        if portions is None or kilograms is None:
            self._batch = count, mass
        elif portions >= _WEIGHING_BATCH and kilograms > 0:  # a batch scale may not have tipped yet
            self._batch = count, mass
            if (
                0.4 < kilograms / portions / self._data_sheet < 2.5
            ):  # else grain went round the scale, or it is at fault
                self.weighed_portions = min(self.weighed_portions + portions, _WEIGHING_MEMORY)
                share = min(portions / (self.weighed_portions + _DATA_SHEET_WEIGHT), 1.0)
                self.portion += share * (kilograms / portions - self.portion)
