"""The screen between a dryer's signals and its controller, which holds back those that cannot be true."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from config.roles import Role
from drivers.reading import Quality
from scada.discharge.interface import Discharge
from scada.plausibility.discharge import COUNTER, SCALE, DischargeWitnesses
from scada.plausibility.heat import AIR, HeatWitnesses
from scada.plausibility.moisture import MoistureWitnesses
from scada.plausibility.trace import Jump
from scada.signals.snapshot import Snapshot
from scada.signals.travel import Travel

_PATIENCE = 720.0  # s for which a signal is suspect before a person is called
_CHUTE_WEIGHT = 0.55  # a moisture that has fallen counts for less, since a part-empty chute often fills again
_PROBATION = 300.0  # s for which a doubted signal must be sound before it is believed again
_LONGEST_STEP = 600.0
_BENCH_AGREEMENT = 1.0  # points
_LEVEL_SHOWS, _MORE_THAN_A_COLUMN = 0.15, 1.5  # columns that have left while it empties
_NEWS_LASTS = 3600.0
_COOLS_DOWN, _FIRST_HEAT = 1800.0, 7200.0  # s
# Recirculating and emptying unsettle these.
_UNSETTLED = (Role.INLET_MOISTURE, Role.EXHAUST_AIR_TEMPERATURE, Role.HOT_GRAIN_TEMPERATURE)
# Control can do without these, but must not go on for long with nobody knowing.
_MISSED_WHEN_LOST = (Role.INLET_MOISTURE, Role.AMBIENT_TEMPERATURE, Role.AMBIENT_HUMIDITY, SCALE)


@dataclass(frozen=True, slots=True)
class Verdict:
    """What the screen makes of one snapshot.

    `believed` is the snapshot without its suspect signals. `doubts` gives the reason for each of them that has been
    suspect for long enough to call a person. `passed` is the share of a column that has left since the last verdict.
    """

    believed: Snapshot
    doubts: Mapping[Role, str] = field(default_factory=dict)
    heat: bool = True  # any signal shows heat, or none can be read
    heat_contradiction: str = ""
    moving: bool = True  # grain is leaving, as far as can be seen
    passed: float = 0.0
    ambient: float = 20.0
    cold_column: bool = False  # the burner was lit so lately that wet grain may still be waiting for its heat
    inlet_change: float = 0.0  # points; a recent large one that only a bench sample can confirm
    lost: Mapping[Role, str] = field(default_factory=dict)  # signals that control has long been doing without

    @property
    def rerouted(self) -> bool:
        """Whether the column is emptying, or its grain is going back to the top."""
        return _is_rerouted(self.believed)


def _is_rerouted(snapshot: Snapshot) -> bool:
    return bool(snapshot.good(Role.RECIRCULATING) or snapshot.good(Role.EMPTYING))


@dataclass
class _Suspicion:
    """How long something has been suspect. A good moment winds that back by only half of its own length."""

    patience: float = _PATIENCE
    reason: str = ""
    suspect_for: float = 0.0
    sound_for: float = 0.0
    confirmed: bool = False

    def update(self, reason: str, seconds: float, *, weight: float) -> None:
        self.reason = reason or self.reason
        self.sound_for = 0.0 if reason else self.sound_for + seconds
        self.suspect_for = max(self.suspect_for + (seconds * weight if reason else -seconds / 2), 0.0)
        self.confirmed |= self.suspect_for >= self.patience
        if self.confirmed:
            self.confirmed, self.suspect_for = self.sound_for < _PROBATION, 0.0


class Screening:
    """Holds back a signal as soon as it is suspect, and doubts it aloud if that lasts. It needs no model of drying."""

    def __init__(self, holdup: float, discharge: Discharge, usual_removal: float) -> None:
        self._holdup = holdup
        self._usual_removal = usual_removal
        self._moisture, self._heat, self._grain = (
            MoistureWitnesses(),
            HeatWitnesses(),
            DischargeWitnesses(holdup, discharge),
        )
        self._traces = self._moisture.traces | self._heat.traces
        self._travel = Travel(discharge.portion)
        self._discharge = discharge
        self._meters = (COUNTER, SCALE, discharge.role)  # compared over a quarter of an hour already, so less patience
        self._suspicions: dict[Role, _Suspicion] = {}
        self._acquitted: dict[str, Jump | None] = {}
        self._lost_for: dict[Role, float] = {}
        self._contradiction = _Suspicion()
        self._time: float | None = None
        self._position = self._emptied_from = 0.0
        self._wet_went_round = False
        self._heated_for = self._unheated_for = math.inf
        self._pace: float | None = None

    def review(self, snapshot: Snapshot, target: float, load_scatter: float = 0.0) -> Verdict:
        """`load_scatter` is the points by which this dryer's loads have been seen to move its outlet unannounced."""
        self._moisture.load_scatter = load_scatter
        seconds = 0.0 if self._time is None else min(snapshot.time - self._time, _LONGEST_STEP)
        self._time = snapshot.time
        suspects = self._suspects(snapshot, seconds, target)
        heat = self._heat.present
        # Without heat, grain is taken to stand unless it has been seen to leave.
        moving = self._grain.moving and (heat or self._grain.seen_to_move)
        self._unheated_for = 0.0 if heat else self._unheated_for + seconds
        self._heated_for = 0.0 if self._unheated_for > _COOLS_DOWN else self._heated_for + seconds * heat
        for role in suspects.keys() | self._suspicions.keys():
            # Chutes are empty and air is still in an idle dryer, so only the heat is judged then.
            counts = heat and (moving or role in {AIR, Role.BURNER_ON})
            suspicion = self._suspicions.setdefault(role, _Suspicion(_PATIENCE / (3 if role in self._meters else 1)))
            patient = role in self._moisture.traces and (jump := self._traces[role].jump) and jump.size < 0
            suspicion.update(suspects.get(role, ""), seconds, weight=counts * (_CHUTE_WEIGHT if patient else 1.0))
        self._contradiction.update(self._heat.contradiction, seconds, weight=1.0)
        doubts = {role: each.reason for role, each in self._suspicions.items() if each.confirmed}
        withheld = suspects | doubts
        lost = self._long_lost(snapshot, seconds * (heat and moving and not _is_rerouted(snapshot)))
        if meter := heat and self._grain.lone_meter_stalled():
            withheld[meter] = "it has stood still for long"
        if self._recirculates_for_no_reason(snapshot, target):
            withheld[Role.RECIRCULATING] = "the grain was dry when it came on"
        believed = doubting(snapshot, withheld)
        believed = replace(believed, totals={k: total for k, total in snapshot.totals.items() if k not in withheld})
        changed_at, change = self._moisture.large_change or (0.0, 0.0)
        return Verdict(
            believed,
            doubts,
            heat,
            self._contradiction.reason if self._contradiction.confirmed else "",
            moving or bool(meter),
            self._follow_column(believed, seconds, stood=heat and not moving),
            self._heat.ambient,
            self._heated_for < _FIRST_HEAT,
            change if snapshot.time - changed_at < _NEWS_LASTS else 0.0,
            lost,
        )

    def recalibrate(self, role: Role, points: float) -> None:
        self._traces[role].shift(points)

    def is_beyond(self, role: Role, points: float) -> bool:
        """Whether a moisture sensor is suspect in a way that a calibration of so many points cannot mend."""
        suspicion, jump = self._suspicions.get(role), self._traces[role].jump
        suspect = bool(suspicion and (suspicion.confirmed or not suspicion.sound_for) and suspicion.reason)
        return suspect and (jump is None or abs(jump.size) > points or self._traces[role].noisy)

    def compare_with_bench(self, role: Role, moisture: float) -> None:
        """A bench result that agrees with a moisture sensor shows that its jump was real."""
        level, self._acquitted[role] = self._traces[role].level, None
        if level is not None and abs(moisture - level) <= _BENCH_AGREEMENT:
            self._acquitted[role], self._traces[role].jump = self._traces[role].jump, None
            if role == Role.INLET_MOISTURE:
                self._moisture.large_change = None

    def forget_bench_result(self, role: Role) -> None:
        self._traces[role].jump = self._acquitted.pop(role, None) or self._traces[role].jump

    def standing_jumps(self) -> dict[str, tuple[float, float]]:
        """Each suspect signal's value before and after its jump. A restart could not see that again."""
        return {role: (jump.before, jump.after) for role, trace in self._traces.items() if (jump := trace.jump)}

    def resume_jumps(self, jumps: Mapping[str, tuple[float, float]]) -> None:
        for role, (before, after) in jumps.items():
            self._traces[Role(role)].jump = Jump(None, before, after)

    def _suspects(self, snapshot: Snapshot, seconds: float, target: float) -> dict[Role, str]:
        suspects = dict(self._grain.suspicions(snapshot, seconds, self._travel))
        suspects |= self._heat.suspicions(snapshot, seconds, moving=self._grain.moving)
        inlet, outlet = (
            snapshot.usable(role) if role in snapshot.stuck else snapshot.good(role) for role in self._moisture.traces
        )
        suspects |= self._judge_emptying(snapshot)
        rerouted = _is_rerouted(snapshot) and Role.EMPTYING not in suspects
        if rerouted:  # the inlet sensor sees air or dried grain, and the outlet a column like no other
            inlet = None
            self._moisture.reroute(
                self._position, uneven=self._wet_went_round or self._position - self._emptied_from > _LEVEL_SHOWS
            )
        suspects |= self._moisture.suspicions(snapshot.time, self._position, inlet, outlet, target)
        for role, trace in self._traces.items():
            if snapshot.usable(role) is not None and trace.noisy:
                suspects[role] = "its readings scatter far more than they did"
            elif snapshot.usable(role) is not None and trace.frozen and self._grain.moving:
                suspects[role] = "it seems stuck, as its value has stopped moving"
        if rerouted:
            suspects = {role: why for role, why in suspects.items() if role not in _UNSETTLED}
        return suspects

    def _recirculates_for_no_reason(self, snapshot: Snapshot, target: float) -> bool:
        """A person may have a reason, so this raises no alarm. But the controller must not count on dry grain."""
        if not snapshot.good(Role.RECIRCULATING):
            self._wet_went_round = False
            return False
        outlet = self._traces[Role.OUTLET_MOISTURE].level
        self._wet_went_round |= outlet is None or outlet > target + _BENCH_AGREEMENT
        return not self._wet_went_round

    def _judge_emptying(self, snapshot: Snapshot) -> dict[Role, str]:
        if not snapshot.good(Role.EMPTYING):
            self._emptied_from = self._position
        gone = self._position - self._emptied_from
        if gone > _MORE_THAN_A_COLUMN:
            return {Role.EMPTYING: "more grain has left since it came on than the column holds"}
        if gone > _LEVEL_SHOWS and snapshot.good(Role.GRAIN_LEVEL_LOW) == 0:
            return {Role.EMPTYING: "the column is said to be emptying, but its level stays up"}
        return {}

    def _long_lost(self, snapshot: Snapshot, seconds: float) -> dict[Role, str]:
        """A signal that comes back needs no probation, since it never claimed to be good."""
        readings = snapshot.readings
        lost = (role for role in _MISSED_WHEN_LOST if role in readings and readings[role].quality is Quality.BAD)
        self._lost_for = {role: self._lost_for.get(role, 0.0) + seconds for role in lost}
        return {role: readings[role].reason for role, since in self._lost_for.items() if since >= _PATIENCE}

    def _follow_column(self, believed: Snapshot, seconds: float, *, stood: bool) -> float:
        self._pace = believed.pace_of(self._discharge) or self._pace
        if self._pace is None:
            return 0.0
        portions = self._travel.advance(believed, seconds, self._pace, heated=self._heat.present)
        column = self._holdup / self._travel.portion
        self._position += portions / column
        if stood:
            share = seconds / (column * self._pace)
            self._moisture.note_standstill(self._position, 2 * self._usual_removal * share)
        return portions / column


def doubting(snapshot: Snapshot, reasons: Mapping[Role, str]) -> Snapshot:
    """The snapshot with these signals marked as uncertain."""
    if not reasons:
        return snapshot
    readings = dict(snapshot.readings)
    for role in reasons.keys() & readings.keys():
        readings[role] = readings[role].no_better_than(Quality.UNCERTAIN, reasons[role])
    return replace(snapshot, readings=readings, doubts=reasons)
