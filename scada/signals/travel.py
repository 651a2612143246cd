"""How far the column has sunk, in the discharge's portions, and how much a portion really passes."""

from config.roles import Role
from scada.signals.snapshot import Snapshot, Total

_WEIGHING_BATCH = 10  # portions that are weighed together
_WEIGHING_MEMORY = 500.0  # portions
_DATA_SHEET_WEIGHT = 3.0  # the data sheet counts as much as this many weighed portions
_BELIEVABLE = (0.4, 2.5)  # times the data sheet; beyond that, grain went round the scale, or it is at fault
_LOAD_SHARES = (0.88, 1.12)  # how differently one load may flow from the next
_FOLLOWING = 0.6  # of the way to the latest batch


class Travel:
    """Follows the grain that passes: by the counter where it can, else by the scale, else by the pace in force.

    `portion` is the kg in one, as weighed over many loads. `share` is how many of those pass just now for each one
    that the setting asks for: loads differ in how freely they flow, and a data sheet may be wrong. With no
    counter, `usual_share` is its mean over many loads.
    """

    def __init__(self, portion: float) -> None:
        self.portion = self._data_sheet = portion
        self.share = self.usual_share = 1.0
        self.weighed_portions = 0.0
        self.still_for = 0.0
        self._last: dict[Role, Total] = {}
        self._unconfirmed = {Role.DISCHARGE_COUNT: 0.0, Role.DISCHARGED_MASS: 0.0}
        self._batch: tuple[Total, Total] | None = None
        self._timed = self._weighed_since_count = 0.0
        self._tips = 0

    def advance(self, snapshot: Snapshot, seconds: float, pace: float, *, heated: bool) -> float:
        """The portions since the last snapshot. With no meter, a dryer that is not `heated` is taken to stand."""
        moving = snapshot.rolls.turning if snapshot.rolls else heated and not snapshot.held
        timed = seconds / pace * moving
        self._timed += timed
        counted = self._rise(snapshot, Role.DISCHARGE_COUNT, 1.0)
        weighed = self._rise(snapshot, Role.DISCHARGED_MASS, self.portion)
        self._tips += bool(weighed)
        if weighed is None or (self.still_for > 3 * pace + 120 and counted is None):
            self._batch = None
        else:
            self._weigh(snapshot, counted=counted is not None, tipped=bool(weighed))
        self._weighed_since_count = 0.0 if counted else self._weighed_since_count + (weighed or 0.0)
        if counted is not None and self._weighed_since_count <= 4 * _WEIGHING_BATCH:  # else the counter is dead
            portions = counted * self.share
        else:
            portions = timed * self.share if weighed is None else weighed
        # A meter that comes back reports its whole absence, part of which has been allowed for already.
        for role in self._unconfirmed:
            if role not in self._last or role not in snapshot.totals:
                self._unconfirmed[role] += portions
        self.still_for = 0.0 if portions else self.still_for + seconds
        return portions

    def _rise(self, snapshot: Snapshot, role: Role, per_portion: float) -> float | None:
        total = snapshot.totals.get(role)
        if role in snapshot.doubts or (role == Role.DISCHARGED_MASS and snapshot.good(Role.RECIRCULATING)):
            self._last.pop(role, None)  # what it counts meanwhile must not be caught up on afterwards
            return None
        if total is None:
            return None
        rise, self._last[role] = total.since(self._last.get(role)), total
        allowed, self._unconfirmed[role] = self._unconfirmed[role], 0.0
        return None if rise is None else max(rise / per_portion - allowed, 0.0)

    def _weigh(self, snapshot: Snapshot, *, counted: bool, tipped: bool) -> None:
        """Compares the scale with the counter, or with the setting where there is none, a batch at a time."""
        mass = snapshot.totals[Role.DISCHARGED_MASS]
        count = snapshot.totals[Role.DISCHARGE_COUNT] if counted else Total(self._timed, -1)
        portions, kilograms = (count.since(self._batch[0]), mass.since(self._batch[1])) if self._batch else (None, None)
        if portions is None or kilograms is None:
            self._batch, self._tips = (count, mass) if counted or tipped else None, 0
            return
        if portions < _WEIGHING_BATCH or not (
            kilograms if counted else tipped
        ):  # a batch scale may not have tipped yet
            return
        each, steady = kilograms / portions, self._tips >= 3
        self._batch, self._tips = (count, mass), 0
        if not _BELIEVABLE[0] < each / self._data_sheet < _BELIEVABLE[1]:
            return
        self.weighed_portions = min(self.weighed_portions + portions, _WEIGHING_MEMORY)
        learned = min(portions / (self.weighed_portions + _DATA_SHEET_WEIGHT), 1.0)
        if counted:
            self.portion += learned * (each - self.portion)
        else:
            self.usual_share += learned * (each / self.portion - self.usual_share)
        # A scale that strays further than loads do is more likely wrong.
        load = min(max(each / self.portion / self.usual_share, _LOAD_SHARES[0]), _LOAD_SHARES[1]) if steady else 1.0
        self.share += _FOLLOWING / (1 if counted else 2) * (load * self.usual_share - self.share)
