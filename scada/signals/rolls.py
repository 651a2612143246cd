"""Whether metering rolls are turning, and how much they have passed by their speed.

Some PLCs report a speed of 0 while the rolls stand, and others keep the last one, so the dryer's flags are asked too.
The rules take one value or a whole log's, with NaN for what is not known.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from config.roles import Role
from drivers.reading import Reading
from scada.discharge.rolls import portions_at
from scada.signals.snapshot import Rolling
from scada.state_format import SavedCounter

Read = Callable[[Role], Any]

_LONGEST_BRIDGE = 3600.0  # s without a reading over which rolls that turn at both ends are taken to have gone on
_STOPS = (Role.TRIPPED, Role.FIRE, Role.FLAME_FAULT, Role.AIR_FAULT, Role.TAKE_AWAY_FULL)
TELLING_FLAGS = (*_STOPS, Role.RUNNING, Role.BURNER_ON, Role.FAN_ON, Role.GRAIN_LEVEL_LOW, Role.EMPTYING)
_LONGEST_STEP = 660.0  # s for which a speed stands until the next reading
_BURNER_CYCLE = 300.0  # s for which an on/off burner may be out while the rolls go on
_FLAME_LIFT, _WARM_DAY = 8.0, 25.0  # K above ambient, and the degC that stand in for an ambient that is not known


def is_lit(read: Read) -> Any:
    """True unless something shows that there is no heat."""
    burner, ambient = read(Role.BURNER_ON), read(Role.AMBIENT_TEMPERATURE)
    cold = read(Role.DRYING_AIR_TEMPERATURE) < np.where(np.isnan(ambient), _WARM_DAY, ambient) + _FLAME_LIFT
    return ~np.where(np.isnan(burner), cold | (read(Role.FAN_ON) == 0), burner == 0)


def may_turn(read: Read, unlit_for: Any) -> Any:
    """Whether nothing stops or pauses the discharge. `unlit_for` is the seconds since the burner was last lit."""
    running, emptying = read(Role.RUNNING), read(Role.EMPTYING) > 0
    held = (running == 0) | ((read(Role.GRAIN_LEVEL_LOW) > 0) & np.logical_not(emptying))
    for role in _STOPS:
        held = held | (read(role) > 0)
    goes_on_unlit = (running > 0) & (emptying | (unlit_for < _BURNER_CYCLE))
    return np.logical_not(held) & ((unlit_for == 0) | goes_on_unlit)


def rolled(seconds: Any, before: Any, after: Any, longest_step: float = _LONGEST_STEP) -> Any:
    """The portions that pass between two readings, from the speeds at which the rolls really turned at each."""
    bridged = (seconds <= _LONGEST_BRIDGE) * (before > 0) * (after > 0) * (before + after) / 2
    return portions_at(np.where(seconds <= longest_step, before, bridged), seconds)


class RollWatch:
    """Follows one dryer's rolls from scan to scan."""

    def __init__(self) -> None:
        self._portions = 0.0
        self._last: tuple[float, float] | None = None  # the time, and the speed at which they turned
        self._lit_at = -math.inf
        self._turned_at: float | None = None
        self._stalled_since: float | None = None

    def update(self, time: float, readings: Mapping[str, Reading]) -> Rolling | None:
        """None while their speed cannot be read."""

        def read(role: Role) -> float:
            reading = readings.get(role)
            value = reading.usable if reading else None
            return math.nan if value is None else value

        self._lit_at = time if is_lit(read) else self._lit_at
        setpoint = read(Role.ROLL_SPEED_SETPOINT)
        speed = read(Role.ROLL_SPEED) if Role.ROLL_SPEED in readings else setpoint
        if math.isnan(speed):
            return None
        free = bool(may_turn(read, time - self._lit_at))
        speed = max(speed, 0.0) * free
        if self._last:
            self._portions += float(rolled(time - self._last[0], self._last[1], speed))
        self._last, self._turned_at = (time, speed), speed or self._turned_at
        if speed or not free:
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = time
        obeyed = setpoint > 0 and read(Role.REMOTE) == 1 and read(Role.IN_CONTROL) != 0
        stalled_for = 0.0 if self._stalled_since is None else time - self._stalled_since
        return Rolling(speed > 0, self._portions, setpoint if obeyed else self._turned_at, stalled_for)

    def save(self, now: float) -> SavedCounter | None:
        return None if self._last is None else (now - self._last[0], self._last[1], self._portions)

    def restore(self, saved: SavedCounter, saved_at: float) -> None:
        self._last, self._portions = (saved_at - saved[0], saved[1]), saved[2]
