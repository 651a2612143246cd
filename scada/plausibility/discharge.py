"""Whether the counter, the scale and the setting in force tell the same story of the grain that leaves."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from config.roles import Role
from scada.discharge.interface import Discharge
from scada.signals.snapshot import Snapshot, Total
from scada.signals.travel import Travel

COUNTER, SCALE = Role.DISCHARGE_COUNT, Role.DISCHARGED_MASS
_MARK_PERIOD = 30.0
_WINDOW_TIME, _WINDOW_PORTIONS = 900.0, 10.0  # a comparison spans at least both
_MISMATCH, _SLACK = 0.25, 1.5  # a share of the larger figure, and portions
_DATA_SHEET_MISMATCH, _WEIGHED_ENOUGH = 0.6, 30  # the share until so many portions have shown their true mass
_LONGEST_UNWITNESSED_STALL = 1200.0  # s


class _Mark(NamedTuple):
    time: float
    timed: float
    totals: dict[Role, Total]


class DischargeWitnesses:
    """Compares portions counted, weighed and due by the setting. Fewer than are due may be a pause, and is no lie.

    `still_for` is the seconds since either meter moved, and `moving` whether that is as recent as the setting asks.
    """

    def __init__(self, holdup: float, discharge: Discharge) -> None:
        self._discharge = discharge
        self.still_for = 0.0
        self.moving = True
        self.seen_to_move = False
        self._marks: deque[_Mark] = deque()
        self._last: dict[Role, Total] = {}
        self._tips: deque[float] = deque([0.03 * holdup], maxlen=3)  # kg that a batch scale reports at a time
        self._timed = 0.0
        self._pace = math.inf
        self._longest = 0.0
        self._stood_at = -math.inf
        self._found: list[tuple[Role, str]] = []

    def suspicions(self, snapshot: Snapshot, seconds: float, travel: Travel) -> Iterator[tuple[Role, str]]:
        totals = {role: snapshot.totals[role] for role in (COUNTER, SCALE) if role in snapshot.totals}
        if recirculating := snapshot.good(Role.RECIRCULATING):  # the scale may sit after the diverter
            totals.pop(SCALE, None)
            self._marks = deque(mark for mark in self._marks if SCALE not in mark.totals)
        self._pace = snapshot.pace_of(self._discharge) or self._pace
        self._timed += seconds / self._pace * (snapshot.rolls.turning if snapshot.rolls else 1)
        self._watch_movement(totals, seconds, travel.portion)
        if snapshot.rolls and not totals:  # with no meter, only the rolls themselves tell
            self.moving, self.seen_to_move = snapshot.rolls.turning, True
        self._stood_at = self._stood_at if self.moving else snapshot.time
        if not self._marks or snapshot.time - self._marks[-1].time >= _MARK_PERIOD:
            self._marks.append(_Mark(snapshot.time, self._timed, totals))
            while len(self._marks) > 2 and self._spans_a_window(self._marks[1]):
                self._marks.popleft()
            self._found = list(self._compare(self._marks[0], self._marks[-1], travel))
        yield from self._found
        for role in (COUNTER, SCALE):
            if snapshot.good(role) is not None and role not in totals and not recirculating:
                yield role, "its total has gone back or leapt ahead"

    def lone_meter_stalled(self) -> Role | None:
        """The only meter, if it has stood for long. Nothing tells a jammed discharge from a dead meter then."""
        alone = len(self._last) == 1 and self.still_for > _LONGEST_UNWITNESSED_STALL and not self.moving
        return next(iter(self._last)) if alone else None

    def _watch_movement(self, totals: dict[Role, Total], seconds: float, portion: float) -> None:
        rises = {role: total.since(self._last.get(role)) for role, total in totals.items()}
        self._last |= totals
        if tipped := rises.get(SCALE):
            self._tips.append(tipped)
        moved = not totals or any(rise != 0 for rise in rises.values())
        self.still_for = 0.0 if moved else self.still_for + seconds
        # A PLC may take a faster setting only with its next portion.
        self._longest = self._pace if moved else max(self._longest, self._pace)
        by_scale = SCALE in totals and (COUNTER not in totals or len(self._tips) > 1)
        portions = 2 + 2 * min(self._tips) / portion * by_scale
        self.seen_to_move |= any(rises.values())
        self.moving = self.still_for < 60 + portions * min(self._longest, 600.0)

    def _spans_a_window(self, mark: _Mark) -> bool:
        now = self._marks[-1]
        long_enough = now.time - mark.time >= _WINDOW_TIME and now.timed - mark.timed >= _WINDOW_PORTIONS
        return long_enough or now.time - mark.time >= 10 * _WINDOW_TIME

    def _compare(self, first: _Mark, last: _Mark, travel: Travel) -> Iterator[tuple[Role, str]]:
        rises = {role: total.since(first.totals.get(role)) for role, total in last.totals.items()}
        for role in first.totals.keys() & rises.keys():
            if last.totals[role].run > first.totals[role].run + 1:
                yield role, "its total keeps going back or leaping ahead"
        timed, counted, kilograms = last.timed - first.timed, rises.get(COUNTER), rises.get(SCALE)
        of_due = f"of the grain that the {self._discharge.words.setting} allows for"

        def share_of(portions: float | None) -> str:
            return f"{100 * (portions or 0) / max(timed, 1):.0f} %"

        too_many = timed and counted is not None and counted - timed > _MISMATCH * counted + _SLACK
        if kilograms is None:
            if too_many:
                yield COUNTER, f"it shows {share_of(counted)} {of_due}"
            return
        weighed, slack = kilograms / travel.portion, _SLACK + min(self._tips) / travel.portion
        share = _MISMATCH if travel.weighed_portions >= _WEIGHED_ENOUGH else _DATA_SHEET_MISMATCH
        if counted is None:
            due = timed * travel.usual_share
            too_little = self._stood_at < first.time and due - weighed > share * due + slack
            if timed and (too_little or weighed - due > share * weighed + slack):
                yield SCALE, f"it shows {share_of(weighed)} {of_due}"
            return
        story = f"the counter shows {share_of(counted)} and the scale {share_of(weighed)} {of_due}"
        if too_many:
            yield COUNTER if abs(weighed - timed) < abs(weighed - counted) else self._discharge.role, story
        elif abs(counted - weighed) > share * max(counted, weighed) + slack:
            off = {COUNTER: counted, SCALE: weighed}
            yield max(off, key=lambda role: abs(math.log((off[role] + 0.5) / (timed + 0.5)))), story
