"""Whether the burner is firing, and which of the signals that tell of it can be true."""

import math
from collections.abc import Iterator

from config.roles import Role
from scada.plausibility.trace import Tolerance, Trace
from scada.signals.snapshot import Snapshot, Total

AIR, EXHAUST = Role.DRYING_AIR_TEMPERATURE, Role.EXHAUST_AIR_TEMPERATURE
_TOLERANCES = {
    AIR: Tolerance(jump=6.0, noise=3.0, cycles=True),
    EXHAUST: Tolerance(jump=6.0, noise=3.0),
    Role.HOT_GRAIN_TEMPERATURE: Tolerance(jump=8.0, noise=3.0),
    Role.AMBIENT_TEMPERATURE: Tolerance(jump=9.0, noise=3.0),
    Role.AMBIENT_HUMIDITY: Tolerance(jump=35.0, noise=8.0),
}
_WEATHER_CATCHES_UP = 12 * 3600.0  # s after which the weather before a jump says nothing any more
_FLAME_LIFT, _PLAIN_LIFT = 8.0, 25.0  # K above ambient: more than a fan adds, and more than the sun does
_MILD_DAY = 20.0  # degC, where nothing reads the ambient air
_USUAL_MEMORY = 1800.0
_LARGEST_FRONT = 15.0  # K
_LOOK_BACK = 300.0
_STOP_FLAGS = (Role.RUNNING, Role.FAN_ON)


class HeatWitnesses:
    """Compares the burner's flag, the drying air, the exhaust and the fuel meter. A lift is K above ambient.

    `present` is true if any of them shows heat, or if none can be read. `contradiction` says how they disagree.
    """

    def __init__(self) -> None:
        self.traces = {role: Trace(tolerance) for role, tolerance in _TOLERANCES.items()}
        self.present = True
        self.contradiction = ""
        self.ambient = _MILD_DAY
        self._usual = {AIR: 0.0, EXHAUST: 0.0}
        self._flame: float | None = None
        self._flame_changed_at = self._fuelled_at = -math.inf
        self._setpoint = Trace(Tolerance(math.inf, math.inf))
        self._fuel: Total | None = None
        self._most_fuel_flow = 0.0
        self._flag_wrong_at = -math.inf

    def suspicions(self, snapshot: Snapshot, seconds: float, *, moving: bool) -> Iterator[tuple[Role, str]]:
        """`moving` says that grain has lately been seen to leave."""
        time, flame = snapshot.time, snapshot.good(Role.BURNER_ON)
        if flame is not None and flame != self._flame:
            self._flame, self._flame_changed_at = flame, -math.inf if self._flame is None else time
        values = {role: value for role in self.traces if (value := snapshot.good(role)) is not None}
        for role, value in values.items():
            self.traces[role].add(time, value)
        if (setpoint := snapshot.good(Role.DRYING_AIR_SETPOINT)) is not None:
            self._setpoint.add(time, setpoint)
        self._explain_jumps(time, moving=moving)
        jumps = {role: jump for role in values if (jump := self.traces[role].jump)}
        for role in jumps:
            yield role, "it jumped, and no other signal moved with it"
        if Role.AMBIENT_TEMPERATURE in values.keys() - jumps.keys():
            self.ambient = values[Role.AMBIENT_TEMPERATURE]

        lifts = {role: values[role] - self.ambient for role in (AIR, EXHAUST) if role in values}
        blamed, self.contradiction = self._compare(snapshot, lifts, moving=moving)
        if blamed:
            yield blamed, self.contradiction
        if blamed == Role.BURNER_ON and flame == 0:
            self._flag_wrong_at = time
        if EXHAUST in lifts and lifts.get(AIR, 0.0) > _PLAIN_LIFT and not blamed:
            if lifts[EXHAUST] > lifts[AIR] + 5 or values[EXHAUST] < min(3.0, self.ambient):
                yield EXHAUST, "it reads what no exhaust can while the drying air is hot"
            yield from self._check_stop_flags(snapshot, moving=moving)
        self._judge_presence(snapshot, lifts)
        if not (blamed or jumps) and flame != 0 and lifts.get(AIR, 0.0) > _FLAME_LIFT:
            for role, lift in lifts.items():
                self._usual[role] += (lift - self._usual[role]) * (
                    min(seconds / _USUAL_MEMORY, 1.0) if self._usual[role] else 1.0
                )

    def _explain_jumps(self, time: float, *, moving: bool) -> None:
        for trace in self.traces.values():
            if trace.noisy:  # that is suspect by itself, and its last leap would never be undone
                trace.jump = None
        for role, other in ((AIR, EXHAUST), (EXHAUST, AIR), (Role.HOT_GRAIN_TEMPERATURE, AIR)):
            trace = self.traces[role]
            if not (jump := trace.jump):
                continue
            jumped_at = time - jump.age(time)
            since, fresh = jumped_at - 120, jump.age(time) < 450
            # The exhaust answers to the air by a tenth or more, and by itself never moves more than the air does.
            share, least = (0.1, 1.5) if role == AIR else (0.5, 3.0)
            followed = math.copysign(1, jump.size) * self.traces[other].change_since(since)
            asked = role == AIR and self._setpoint.change_since(jumped_at - _LOOK_BACK) / jump.size > 0.5
            switched = abs(self._flame_changed_at - jumped_at) < _LOOK_BACK
            explained = followed > max(share * abs(jump.size), least) or asked or switched or not moving
            # A front between two loads passes the hot grain at once, so its jump is only held back for a while.
            explained |= role == Role.HOT_GRAIN_TEMPERATURE and abs(jump.size) < _LARGEST_FRONT and jump.age(time) > 300
            # A stop wipes the slate: the value before the jump says nothing of the next run.
            if (fresh and explained) or trace.jump_was_gradual() or not (self.present or moving):
                trace.jump = None
        for role in (Role.AMBIENT_TEMPERATURE, Role.AMBIENT_HUMIDITY):
            trace = self.traces[role]
            if trace.jump and (trace.jump_was_gradual() or trace.jump.age(time) > _WEATHER_CATCHES_UP):
                trace.jump = None

    def _compare(self, snapshot: Snapshot, lifts: dict[Role, float], *, moving: bool) -> tuple[Role | None, str]:
        """The signal that is most likely wrong, and the contradiction; None if there is none."""
        if AIR not in lifts:
            return None, ""
        flame, air, trace = snapshot.good(Role.BURNER_ON), lifts[AIR], self.traces[AIR]
        exhaust_warm = EXHAUST in lifts and lifts[EXHAUST] > max(0.75 * self._usual[EXHAUST], _FLAME_LIFT)
        # A plenum stays hot for long after a stop, but it cools; a burner holds it steady.
        since, lately_wrong = snapshot.time - _LOOK_BACK, snapshot.time - self._flag_wrong_at < _LOOK_BACK
        if air > 2 * _FLAME_LIFT and (flame == 0 or lately_wrong):
            steady = trace.change_since(since) > -0.03 * air - 0.5 and trace.spread_since(since) < 0.15 * air
            if steady and (lately_wrong or air > (0.75 * self._usual[AIR] or _PLAIN_LIFT)):
                exhaust_cold = EXHAUST in lifts and moving and lifts[EXHAUST] < 0.4 * self._usual[EXHAUST]
                return AIR if exhaust_cold else Role.BURNER_ON, "the burner is said to be off, but the air stays hot"
        if flame == 0:
            return None, ""
        setpoint = snapshot.good(Role.DRYING_AIR_SETPOINT)
        if air > _FLAME_LIFT or (setpoint is not None and setpoint - self.ambient < 2 * _FLAME_LIFT):
            return None, ""
        if flame:
            blamed = Role.BURNER_ON if EXHAUST in lifts and not exhaust_warm else AIR
            return blamed, "the burner is said to be on, but the drying air reads cold"
        if moving and exhaust_warm and lifts[EXHAUST] > air + _FLAME_LIFT:
            return AIR, "the drying air reads cold, but the exhaust stays warm"
        return None, ""

    def _check_stop_flags(self, snapshot: Snapshot, *, moving: bool) -> Iterator[tuple[Role, str]]:
        for role in _STOP_FLAGS:
            if moving and snapshot.good(role) == 0 and snapshot.good(Role.BURNER_ON):
                yield role, "it says stopped, but the burner fires and grain is leaving"

    def _judge_presence(self, snapshot: Snapshot, lifts: dict[Role, float]) -> None:
        flame, flow, fuel = (
            snapshot.good(Role.BURNER_ON),
            snapshot.good(Role.FUEL_FLOW),
            snapshot.totals.get(Role.FUEL_TOTAL),
        )
        self._most_fuel_flow = max(self._most_fuel_flow, flow or 0.0)
        if (flow or 0.0) > 0.2 * self._most_fuel_flow or (fuel and fuel.since(self._fuel)):
            self._fuelled_at = snapshot.time
        self._fuel = fuel or self._fuel
        self.present = (
            bool(flame or self.contradiction)
            or (flame is None and AIR not in lifts)
            or lifts.get(AIR, 0.0) > (_FLAME_LIFT if flame is None else _PLAIN_LIFT)
            or (AIR not in lifts and lifts.get(EXHAUST, 0.0) > max(0.75 * self._usual[EXHAUST], _PLAIN_LIFT / 2))
            or snapshot.time - self._fuelled_at < 120
        )
