"""Modes, limits and the contract with the PLC, around a guarded controller."""

import math
from dataclasses import dataclass

from config.dryer import Mode
from config.roles import Role
from models.gate import Gate
from scada.control.guarded import GuardedController
from scada.control.interface import Advice, Room
from scada.plausibility.screening import Verdict
from scada.signals.snapshot import Snapshot

# In auto the holding time changes by at most 25 % a minute, and by 3 % for a while after a person has acted.
_SLEW, _GENTLE_SLEW = 0.25 / 60, 0.03 / 60
_GENTLE_TIME = 600.0
_LONGEST_STEP = 60.0
_FOLLOW_TIME = 30.0  # s, on top of one stroke: a PLC may take a new value only at its next stroke


@dataclass(frozen=True, slots=True)
class Decision:
    """The outcome of one scan. `setpoint` is None when nothing may be written.

    `obstacle` says why the mode is not having its effect. `verdict` and `room` are the screen's and the guard's.
    """

    advice: Advice | None
    setpoint: float | None
    obstacle: str = ""
    verdict: Verdict | None = None
    room: Room | None = None


class ControlLoop:
    """Turns the mode and the guarded advice into the holding time to write, without jumps."""

    def __init__(self, guarded: GuardedController, gate: Gate, firing_cap: float, target: float, mode: Mode) -> None:
        self.guarded = guarded
        self.gate = gate
        self.firing_cap = firing_cap
        self.target = target
        self.mode = mode
        self.manual_holding_time: float | None = None
        self._setpoint: float | None = None
        self._time = -math.inf
        self._in_force = 0.0
        self._apart_for: float | None = None
        self._gentle_for = 0.0
        self._doubted: set[str] = set()

    def change_mode(self, mode: Mode) -> None:
        """Manual and auto both start from the holding time in force, so there is no jump."""
        if mode != self.mode:
            self.mode, self.manual_holding_time = mode, None
            self.go_gently()

    def go_gently(self) -> None:
        self._gentle_for = _GENTLE_TIME

    def step(self, snapshot: Snapshot) -> Decision:
        seconds, self._time = snapshot.time - self._time, snapshot.time
        step = min(seconds, _LONGEST_STEP)
        in_force = snapshot.holding_time
        if in_force is None and snapshot.good(Role.HOLDING_TIME_SETPOINT) == 0:  # a PLC that has forgotten it
            in_force = self._in_force or self.manual_holding_time
        self._in_force, earlier = in_force or self._in_force, self._in_force
        obstacle = "" if self.mode == "monitor" else _obstacle(snapshot.good(Role.REMOTE), in_force)
        review = self.guarded.review(snapshot, self.target, self._setpoint)
        advice = review.advice
        if self._doubted - review.verdict.doubts.keys():  # a signal is believed again
            self.go_gently()
        self._doubted = set(review.verdict.doubts)
        if self.mode == "monitor" or obstacle or in_force is None:
            self._setpoint = None
            return Decision(advice, None, obstacle, review.verdict, review.room)

        if self._setpoint is None:
            self._setpoint, self._apart_for, step = self.gate.limit(in_force), None, 0.0
            self.go_gently()
        if self.mode == "manual":
            self._setpoint = self.manual_holding_time = self.gate.limit(self.manual_holding_time or self._setpoint)
        elif advice:
            most = math.exp((_GENTLE_SLEW if self._gentle_for > 0 else _SLEW) * step)
            self._gentle_for -= step
            self._setpoint = min(max(advice.holding_time, self._setpoint / most), self._setpoint * most)
        # The cap is a matter of fire, so it holds at once. Only a person may pass it, and only with no sign of heat.
        if self.mode == "auto" or review.verdict.heat:
            self._setpoint = min(self._setpoint, self.firing_cap)
        setpoint = min(self.gate.limit(round(self._setpoint, 1)), max(self._setpoint, self.firing_cap))
        obstacle = self._not_following(setpoint, in_force, earlier, seconds)
        return Decision(advice, setpoint, obstacle, review.verdict, review.room)

    def _not_following(self, setpoint: float, in_force: float, earlier: float, seconds: float) -> str:
        """A read-back that is only now and then right does not count as following."""
        patience, apart = _FOLLOW_TIME + max(in_force, setpoint), abs(in_force - setpoint)
        if apart <= 1 + 0.06 * setpoint:
            left = min(self._apart_for or 0.0, 3 * patience) - seconds / 3
            self._apart_for = left if left > 0 and apart > 0.5 else None
        elif self._apart_for is None:  # the wait begins when the difference is first seen
            self._apart_for = 0.0
        elif not min(earlier, setpoint) < in_force < max(earlier, setpoint) or self._apart_for > patience:
            self._apart_for += seconds  # a PLC that is on its way to the set-point is given time
        if (self._apart_for or 0.0) > patience:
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
