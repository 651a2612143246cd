"""The dryer's state, as a table that follows the PLC. Nothing here decides what the dryer does."""

import math
from typing import Literal, NamedTuple, get_args

from config.alarms import State
from config.roles import Role
from scada.signals.snapshot import Snapshot

STATES: tuple[State, ...] = get_args(State)

# What the PLC's signals add up to. `fans` is fans without flame, where no `running` signal tells why.
Sign = Literal["trip", "idle", "run-down", "fans", "held", "unlit", "warming", "hot"]

_ANY_STATE: dict[Sign, State] = {
    "trip": "tripped",
    "idle": "stopped",
    "run-down": "cooling",
    "held": "paused",
    "warming": "starting",
    "hot": "drying",
}
TRANSITIONS: dict[State, dict[Sign, State]] = {
    "stopped": _ANY_STATE | {"fans": "starting", "unlit": "starting"},
    "starting": _ANY_STATE | {"fans": "starting", "unlit": "starting"},
    "drying": _ANY_STATE | {"fans": "cooling", "unlit": "paused", "warming": "drying"},
    "paused": _ANY_STATE | {"fans": "paused", "unlit": "paused"},
    "cooling": _ANY_STATE | {"fans": "cooling", "unlit": "starting"},
    "tripped": _ANY_STATE | {"fans": "cooling", "unlit": "starting"},
}

TRIP_CAUSES = {Role.FIRE: "fire", Role.AIR_FAULT: "loss of air", Role.FLAME_FAULT: "loss of flame"}
_HOLDS = {Role.GRAIN_LEVEL_LOW: "the grain level is low", Role.TAKE_AWAY_FULL: "the take-away is full"}
_FLAGS = (Role.RUNNING, Role.FAN_ON, Role.BURNER_ON, Role.TRIPPED, *TRIP_CAUSES, *_HOLDS)
_NEAR_SETPOINT = 10.0  # K
_WARM_UP, _LONGEST_WARM_UP = 600.0, 1800.0  # s; the first is for air that cannot be held against a set-point
BLINK = 300.0  # s for which a burner may cycle off without having to warm up again
_WARM_AIR = 45.0  # degC that no weather gives
_FLAME_LIFT = 8.0  # K above ambient


class SequenceStatus(NamedTuple):
    """Where a dryer is between start and stop."""

    state: State | None = None  # the last one seen
    known: bool = False  # whether it can be seen now
    presumed: State | None = None  # to suppress alarms by: the last one, unless the air says that it is out of date
    cause: str = ""  # of a pause or a trip
    has_fired: bool = False
    unlit_for: float = 0.0

    @property
    def seen(self) -> State | None:
        return self.state if self.known else None

    @property
    def discharging(self) -> bool:
        """Whether grain should be leaving a continuous dryer, as far as is known."""
        return (self.state == "starting" and not self.unlit_for) or self.state in {"drying", None}


class Sequence:
    """Follows the PLC's signals from state to state."""

    def __init__(self) -> None:
        self.state: State | None = None
        self.presumed: State | None = None
        self.known = False
        self.cause = ""
        self.unlit_for = 0.0
        self.has_fired = False
        self._lit_at = -math.inf
        self._unlit_at: float | None = None

    @property
    def status(self) -> SequenceStatus:
        return SequenceStatus(self.state, self.known, self.presumed, self.cause, self.has_fired, self.unlit_for)

    def step(self, snapshot: Snapshot) -> None:
        flags = {role: snapshot.good(role) for role in _FLAGS if role in snapshot.readings}
        if snapshot.good(Role.EMPTYING):
            flags.pop(Role.GRAIN_LEVEL_LOW, None)
        sign = self._sign(snapshot, flags)
        self.known = sign is not None
        if sign is not None:
            self.state = TRANSITIONS[self.state or "stopped"][sign]
            causes = {"tripped": TRIP_CAUSES, "paused": _HOLDS}.get(self.state, {})
            unexplained = "the burner is off" if self.state == "paused" else ""
            self.cause = " and ".join(text for role, text in causes.items() if flags.get(role)) or unexplained
        warm = (snapshot.good(Role.DRYING_AIR_TEMPERATURE) or 0.0) > _WARM_AIR or bool(snapshot.doubts)
        self.presumed = None if warm and not self.known else self.state

    def _sign(self, snapshot: Snapshot, flags: dict[Role, float | None]) -> Sign | None:
        flame = self._watch_flame(snapshot, flags)
        if any(flags.get(role) for role in (Role.TRIPPED, *TRIP_CAUSES)):
            return "trip"
        running, fans = flags.get(Role.RUNNING), flags.get(Role.FAN_ON)
        unread = {role for role, value in flags.items() if value is None}
        vital = {Role.RUNNING, Role.BURNER_ON, Role.TRIPPED, *(TRIP_CAUSES if self.state == "tripped" else ())}
        if (flame is None and running is None) or unread & vital:
            return None
        if not flame and not running:
            return "idle" if not fans and running == 0 else self._without_flame(flags)
        if any(flags.get(role) for role in _HOLDS):
            return "held"
        return "unlit" if flame is False else "hot" if self._is_hot(snapshot) else "warming"

    def _without_flame(self, flags: dict[Role, float | None]) -> Sign:
        if flags.get(Role.RUNNING) == 0:
            return "run-down"
        # With no run signal, a dryer that went out on an interlock is waiting, not stopped.
        waiting = self.state in {"drying", "paused"} and flags.get(Role.FAN_ON) != 0
        if waiting and any(flags.get(role) for role in _HOLDS):
            return "held"
        return "fans" if flags.get(Role.FAN_ON) else "idle"

    def _watch_flame(self, snapshot: Snapshot, flags: dict[Role, float | None]) -> bool | None:
        flame = None if flags.get(Role.BURNER_ON) is None else bool(flags[Role.BURNER_ON])
        hot, ambient = snapshot.good(Role.DRYING_AIR_TEMPERATURE), snapshot.good(Role.AMBIENT_TEMPERATURE)
        if Role.BURNER_ON not in flags and hot is not None and ambient is not None:
            flame = hot > ambient + _FLAME_LIFT * (0.6 if self._unlit_at is None else 1.0)
        if flame:
            self._unlit_at, self.has_fired = None, True
        elif flame is False:
            self._unlit_at = snapshot.time if self._unlit_at is None else self._unlit_at
            if not self.has_fired or snapshot.time - self._unlit_at > BLINK:
                self._lit_at = snapshot.time
        self.unlit_for = 0.0 if self._unlit_at is None else snapshot.time - self._unlit_at
        return flame

    def _is_hot(self, snapshot: Snapshot) -> bool:
        burning = snapshot.time - self._lit_at
        air, setpoint = snapshot.good(Role.DRYING_AIR_TEMPERATURE), snapshot.good(Role.DRYING_AIR_SETPOINT)
        if air is None or setpoint is None:
            return burning >= _WARM_UP
        return air >= setpoint - _NEAR_SETPOINT or burning >= _LONGEST_WARM_UP
