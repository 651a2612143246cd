"""The alarms that every dryer gets, as far as it has the signals for them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from config.alarms import State
from config.display import Display
from config.dryer import DryerSettings
from config.roles import Role
from models.grain import Grain
from scada.alarms.catalogue import built_in
from scada.alarms.definition import Finding, flag
from scada.alarms.guard_checks import guard_findings
from scada.alarms.trends import ExhaustRise, RecentRange, Usual
from scada.control.loop import Decision
from scada.energy.cross_check import Mismatch
from scada.sequence.states import STATES, TRIP_CAUSES, Sequence
from scada.signals.snapshot import Snapshot
from scada.signals.strokes import StrokeWatch

_RUNNING: tuple[State, ...] = ("starting", "drying", "paused")
_NOT_STARTING = tuple(state for state in STATES if state != "starting")
_AIR_MARGIN, _SETPOINT_MARGIN = 5.0, 15.0  # K above the grain's limit, and above the set-point
_BURNER_SETTLING = 1800.0
_USUAL_EXHAUST_LIMIT = 80.0
_FAST_RISE = 8.0  # K in two minutes
_LEAST_STROKE_SHARE = 0.6
_BED_BAND = 0.4
_FAR_TOO_DRY = 3.0  # points beyond the band
_GRAIN_TEMPERATURES = (Role.HOT_GRAIN_TEMPERATURE, Role.OUTLET_GRAIN_TEMPERATURE)
_BURNER_NEWS = 1800.0  # s after which a burner that is out is no more news, once somebody has seen it


@dataclass(frozen=True, slots=True)
class Facts:
    """One scan of a dryer. `stroke_mass` is the data sheet's."""

    snapshot: Snapshot
    sequence: Sequence
    strokes: StrokeWatch
    decision: Decision
    grain: Grain
    display: Display
    target: float | None
    stroke_mass: float | None
    mismatch: Mismatch | None = None


class DryerChecks:
    def __init__(self, name: str, settings: DryerSettings) -> None:
        self._name = name
        self._settings = settings
        self._exhaust_rise = ExhaustRise()
        self._targets, self._setpoints, self._holding_times = RecentRange(), RecentRange(), RecentRange()
        self._bed = Usual()
        self._bed_grain = ""
        self._time: float | None = None

    def findings(self, facts: Facts) -> list[Finding]:
        checks = (self._trips, self._temperatures, self._holds, self._moisture, self._gate, self._bed_pressure)
        findings = [finding for check in (*checks, self._grain_temperature) for finding in check(facts)]
        if facts.target is not None:
            findings += guard_findings(self._name, facts.snapshot, facts.decision, facts.target)
        if Role.EXHAUST_AIR_TEMPERATURE in facts.snapshot.readings:
            findings.append(self._finding(facts, "balance", *(facts.mismatch or (None, ""))))
        self._time = facts.snapshot.time
        return findings

    def save(self, now: float) -> dict[str, Any]:
        bed = [self._bed_grain, self._bed.mean, self._bed.seconds]
        return {"bed": bed, "targets": self._targets.save(now), "setpoints": self._setpoints.save(now)}

    def restore(self, saved: dict[str, Any], saved_at: float) -> None:
        self._targets.restore(saved["targets"], saved_at)
        self._setpoints.restore(saved["setpoints"], saved_at)
        self._bed_grain, *usual = saved["bed"]
        self._bed = Usual(*usual)

    def _finding(
        self, facts: Facts, kind: str, excess: float | None, detail: str = "", states: tuple[State, ...] = ()
    ) -> Finding:
        """With `states`, it is suppressed in all others. A state that was never seen suppresses nothing."""
        state = facts.sequence.presumed
        suppressed = f"the dryer is {state}" if states and state and state not in states else ""
        return Finding(built_in(self._name, kind), excess, detail, suppressed)

    def _trips(self, facts: Facts) -> Iterator[Finding]:
        snapshot = facts.snapshot
        for role in TRIP_CAUSES:
            if role in snapshot.readings:
                yield self._finding(facts, role.replace("_", "-"), flag(snapshot.good(role)))
        if Role.TRIPPED in snapshot.readings:
            explained = any(snapshot.good(role) for role in TRIP_CAUSES)
            yield self._finding(facts, Role.TRIPPED, flag(not explained and snapshot.good(Role.TRIPPED)))

    def _temperatures(self, facts: Facts) -> Iterator[Finding]:
        """A reading in doubt counts here: of two thermometers that disagree, the hotter may be right."""
        snapshot, shown = facts.snapshot, facts.display.of("degC")
        air, exhaust = map(snapshot.usable, (Role.DRYING_AIR_TEMPERATURE, Role.EXHAUST_AIR_TEMPERATURE))
        hottest = self._settings.air_limits(facts.grain)[1]
        if Role.DRYING_AIR_TEMPERATURE in snapshot.readings:
            limit = hottest + _AIR_MARGIN
            if setpoint := snapshot.good(Role.DRYING_AIR_SETPOINT):
                recent = self._setpoints.update(snapshot.time, round(setpoint), _BURNER_SETTLING)[1]
                limit = min(limit, recent + _SETPOINT_MARGIN)
            detail = "" if air is None else f"{shown.text(air)}, and the limit is {shown.text(limit)}"
            yield self._finding(facts, "air-too-hot", None if air is None else air - limit, detail)
        if Role.EXHAUST_AIR_TEMPERATURE in snapshot.readings:
            limit = self._settings.alarms.max_exhaust_temperature or min(_USUAL_EXHAUST_LIMIT, hottest + _AIR_MARGIN)
            detail = "" if exhaust is None else f"{shown.text(exhaust)}, and the limit is {shown.text(limit)}"
            yield self._finding(facts, "exhaust-too-hot", None if exhaust is None else exhaust - limit, detail)
            rise = self._exhaust_rise.update(snapshot.time, exhaust, air)
            detail = "" if exhaust is None else f"now {shown.text(exhaust)}, with no cause in the drying air"
            excess = None if rise is None else rise - _FAST_RISE
            yield self._finding(facts, "exhaust-rising", excess, detail, _NOT_STARTING)

    def _grain_temperature(self, facts: Facts) -> Iterator[Finding]:
        roles = [role for role in _GRAIN_TEMPERATURES if role in facts.snapshot.readings]
        if not roles:
            return
        hottest = max((value for role in roles if (value := facts.snapshot.usable(role)) is not None), default=None)
        limit, shown = self._settings.hottest_grain(facts.grain), facts.display.of("degC")
        detail = "" if hottest is None else f"{shown.text(hottest)}, and the limit is {shown.text(limit)}"
        yield self._finding(facts, "grain-too-hot", None if hottest is None else hottest - limit, detail)

    def _holds(self, facts: Facts) -> Iterator[Finding]:
        snapshot, sequence = facts.snapshot, facts.sequence
        holds = {Role.GRAIN_LEVEL_LOW: "low-level", Role.TAKE_AWAY_FULL: "take-away-full"}
        for role, kind in holds.items():
            if role in snapshot.readings:
                yield self._finding(facts, kind, flag(snapshot.good(role)), states=_RUNNING)
        if Role.BURNER_ON in snapshot.readings:
            flame = snapshot.good(Role.BURNER_ON)
            out = None if flame is None else not (flame or any(snapshot.good(role) for role in holds))
            if Role.RUNNING in snapshot.readings:
                yield self._finding(facts, "burner-out", flag(out), states=_RUNNING)
            else:  # a stop at the panel looks the same
                news = sequence.has_fired and sequence.unlit_for < _BURNER_NEWS
                yield self._finding(facts, "burner-out", flag(out and sequence.state != "tripped" and (news or None)))

    def _moisture(self, facts: Facts) -> Iterator[Finding]:
        snapshot, advice = facts.snapshot, facts.decision.advice
        if facts.target is None:
            return
        outlet, how = snapshot.good(Role.OUTLET_MOISTURE), ""
        if Role.OUTLET_MOISTURE not in snapshot.readings and advice and snapshot.holding_time:
            outlet, how = advice.predicted_outlet_moisture, " (estimated)"
        # Grain that was dried for the old target takes a passage to leave.
        passage = (self._settings.holdup or 0) / (facts.stroke_mass or 1) * (snapshot.holding_time or 0)
        driest, wettest = self._targets.update(snapshot.time, facts.target, min(1.2 * passage, 86_400))
        band = self._settings.alarms.moisture_band
        detail = "" if outlet is None else f"{outlet:.1f} %{how} against a target of {facts.target:g} %"
        states = STATES if facts.strokes.unbidden else ("drying",)
        limits = [("too-wet", wettest + band, 1), ("too-dry", driest - band, -1)]
        for kind, limit, sign in limits + [("far-too-dry", driest - band - _FAR_TOO_DRY, -1)] * (not how):
            yield self._finding(facts, kind, None if outlet is None else sign * (outlet - limit), detail, states)
        if self._settings.holdup and facts.stroke_mass:
            unreachable = flag(advice and not advice.reachable)
            yield self._finding(facts, "out-of-reach", unreachable, states=("drying",))

    def _gate(self, facts: Facts) -> Iterator[Finding]:
        snapshot, strokes, expected = facts.snapshot, facts.strokes, facts.stroke_mass
        meters = snapshot.readings.keys() & {Role.DISCHARGE_COUNT, Role.DISCHARGED_MASS}
        gate = self._settings.gate
        if not (meters and (gate or (strokes.counted and Role.HOLDING_TIME in snapshot.readings))):
            return
        in_force = snapshot.holding_time or (gate.max_holding_time if gate else 3600.0)
        # A PLC may take a shorter holding time only at its next stroke.
        longest = self._holding_times.update(snapshot.time, 10 * (in_force // 10 + 1), 2 * in_force)[1]
        due = 60 + longest * (2 if strokes.counted or not expected else 2 + 2 * strokes.tip / expected)
        excess = None if strokes.waited is None else strokes.waited - due
        detail = f"no grain has left for {(strokes.waited or 0) / 60:.0f} minutes"
        yield self._finding(facts, "gate-still", excess, detail, ("starting", "drying"))
        if len(meters) == 2 and expected:
            weighed = strokes.weighed_per_stroke(expected)
            detail = f"{facts.display.text(weighed or 0, 'kg')} a stroke, not {facts.display.text(expected, 'kg')}"
            excess = None if weighed is None else _LEAST_STROKE_SHARE - weighed / expected
            yield self._finding(facts, "gate-starved", excess, detail, ("drying",))

    def _bed_pressure(self, facts: Facts) -> Iterator[Finding]:
        snapshot, limits = facts.snapshot, self._settings.alarms
        if Role.BED_PRESSURE_DROP not in snapshot.readings:
            return
        if facts.sequence.state == "stopped" or facts.grain.name != self._bed_grain:
            self._bed, self._bed_grain = Usual(), facts.grain.name
        drop, usual = snapshot.good(Role.BED_PRESSURE_DROP), self._bed.value
        low, high = limits.min_bed_pressure_drop, limits.max_bed_pressure_drop
        if usual and usual > 0:
            low, high = (1 - _BED_BAND) * usual if low is None else low, high or (1 + _BED_BAND) * usual
        sound = drop is not None and (low or 0) <= drop <= (high or drop)
        if drop is not None and sound and facts.sequence.state in {"drying", None} and self._time is not None:
            self._bed.learn(drop, min(snapshot.time - self._time, 120))
        for kind, limit, sign in (("bed-pressure-high", high, 1), ("bed-pressure-low", low, -1)):
            excess, detail = None if drop is None else -1.0, ""
            if drop is not None and limit:
                excess = sign * (drop / limit - 1)
                detail = f"{facts.display.text(drop, 'Pa')}, and the limit is {facts.display.text(limit, 'Pa')}"
            yield self._finding(facts, kind, excess, detail, ("drying",))
