"""Modes, limits and the contract with the PLC, around any controller."""

import math
from dataclasses import dataclass

from config.dryer import Mode
from models.gate import Gate
from scada.control.interface import Advice, Controller
from scada.signals.snapshot import Snapshot

# In auto the holding time changes by at most 25 % a minute, and by 3 % for a while after a person has acted.
_SLEW, _GENTLE_SLEW = 0.25 / 60, 0.03 / 60
_GENTLE_TIME = 600.0
_LONGEST_STEP = 60.0
_FOLLOW_TIME = 30.0  # s, on top of one stroke: a PLC may take a new value only at its next stroke


@dataclass(frozen=True, slots=True)
class Decision:
    """`setpoint` is None when nothing may be written. `obstacle` says why the mode is not having its effect."""

    advice: Advice | None
    setpoint: float | None
    obstacle: str = ""


class ControlLoop:
    def __init__(self, controller: Controller, gate: Gate, firing_cap: float, target: float, mode: Mode) -> None:
        self.controller = controller
        self.gate = gate
        self.firing_cap = firing_cap
        self.target = target
        self.mode = mode
        self.manual_holding_time: float | None = None
        self._setpoint: float | None = None
        self._time = -math.inf
        self._in_force = 0.0
        self._was_following = False
        self._followed_at = self._gentle_for = 0.0

    def change_mode(self, mode: Mode) -> None:
        """Manual and auto both start from the holding time in force, so there is no jump."""
        if mode != self.mode:
            self.mode, self.manual_holding_time = mode, None
            self.go_gently()

    def go_gently(self) -> None:
        self._gentle_for = _GENTLE_TIME

    def step(self, snapshot: Snapshot) -> Decision:
        step = min(snapshot.time - self._time, _LONGEST_STEP)
        self._time = snapshot.time
        in_force = snapshot.holding_time
        if in_force is None and snapshot.good("holding_time_setpoint") == 0:  # a PLC that has forgotten it
            in_force = self._in_force or self.manual_holding_time
        self._in_force, earlier = in_force or self._in_force, self._in_force
        obstacle = "" if self.mode == "monitor" else _obstacle(snapshot.good("remote"), in_force)
        writing = self.mode != "monitor" and not obstacle
        advice = self.controller.advise(snapshot, self.target)
        if not writing or in_force is None:
            self._setpoint = None
            return Decision(advice, None, obstacle)

        if self._setpoint is None:
            self._setpoint, self._followed_at, step = self.gate.limit(in_force), snapshot.time, 0.0
            self.go_gently()
        if self.mode == "manual":
            self._setpoint = self.manual_holding_time = self.gate.limit(self.manual_holding_time or self._setpoint)
        elif advice:
            most = math.exp((_GENTLE_SLEW if self._gentle_for > 0 else _SLEW) * step)
            self._gentle_for -= step
            self._setpoint = min(max(advice.holding_time, self._setpoint / most), self._setpoint * most)
        if advice is None or advice.firing:  # the cap is a matter of fire, so it holds at once and in manual too
            self._setpoint = min(self._setpoint, self.firing_cap)
        setpoint = min(self.gate.limit(round(self._setpoint, 1)), max(self._setpoint, self.firing_cap))
        return Decision(advice, setpoint, self._not_following(setpoint, in_force, in_force != earlier, snapshot.time))

    def _not_following(self, setpoint: float, in_force: float, moving: bool, now: float) -> str:
        following = abs(in_force - setpoint) <= 1 + 0.06 * setpoint or moving
        if following or self._was_following:  # the wait begins when the difference is first seen
            self._followed_at = now
        self._was_following = following
        if now - self._followed_at > _FOLLOW_TIME + max(in_force, setpoint):
            return "The PLC is not using the holding time that it was given."
        return ""


def _obstacle(remote: float | None, in_force: float | None) -> str:
    if remote is None:
        return "The PLC's remote signal cannot be read, so no holding time is written."
    if not remote:
        return "The PLC is switched to local, so no holding time is written."
    if in_force is None:
        return "The holding time in force is 0 or cannot be read, so none is written; if it is 0, give one in manual."
    return ""
