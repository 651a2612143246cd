"""Modes, limits and the contract with the PLC, around a guarded controller."""

import math
from dataclasses import dataclass

from config.dryer import Mode
from config.roles import Role
from scada.control.guard import Bounds
from scada.control.guarded import GuardedController
from scada.control.interface import Advice
from scada.discharge.interface import Discharge, limited
from scada.plausibility.screening import Verdict
from scada.signals.snapshot import Snapshot

# In auto the setting changes by at most 25 % a minute, and by 3 % for a while after a person has acted.
_SLEW, _GENTLE_SLEW = 0.25 / 60, 0.03 / 60
_GENTLE_TIME = 600.0
_LONGEST_STEP = 60.0
_FOLLOW_TIME = 30.0  # s, on top of one portion: a PLC may take a new value only with its next one


@dataclass(frozen=True, slots=True)
class Decision:
    """The outcome of one scan. `setpoint` is None when nothing may be written.

    `obstacle` says why the mode is not having its effect. `verdict` and `bounds` are the screen's and the guard's.
    """

    advice: Advice | None
    setpoint: float | None
    obstacle: str = ""
    verdict: Verdict | None = None
    bounds: Bounds | None = None

    def capped(self, discharge: Discharge, setting: float) -> float:
        """What a manual setting comes to just now: with any sign of heat, grain may not be held as long."""
        return limited(discharge, setting, firing=self.verdict is None or self.verdict.heat)


class ControlLoop:
    """Turns the mode and the guarded advice into the setting to write, without jumps."""

    def __init__(self, guarded: GuardedController, discharge: Discharge, target: float, mode: Mode) -> None:
        self.guarded = guarded
        self.discharge = discharge
        self.target = target
        self.mode = mode
        self.manual_setting: float | None = None
        self._setpoint: float | None = None
        self._time = -math.inf
        self._in_force = 0.0
        self._apart_for: float | None = None
        self._gentle_for = 0.0
        self._doubted: set[str] = set()

    def change_mode(self, mode: Mode) -> None:
        """Manual and auto both start from the setting in force, so there is no jump."""
        if mode != self.mode:
            self.mode, self.manual_setting = mode, None
            self.go_gently()

    def go_gently(self) -> None:
        self._gentle_for = _GENTLE_TIME

    def step(self, snapshot: Snapshot) -> Decision:
        seconds, self._time = snapshot.time - self._time, snapshot.time
        step, discharge = min(seconds, _LONGEST_STEP), self.discharge
        in_force = snapshot.setting_of(discharge)
        if in_force is None and snapshot.good(discharge.setpoint_role) == 0:  # a PLC that has forgotten it
            in_force = self._in_force or self.manual_setting
        self._in_force, earlier = in_force or self._in_force, self._in_force
        obstacle = (
            "" if self.mode == "monitor" else _obstacle(snapshot.good(Role.REMOTE), in_force, discharge.words.setting)
        )
        review = self.guarded.review(snapshot, self.target, self._setpoint)
        advice = review.advice
        if self._doubted - review.verdict.doubts.keys():  # a signal is believed again
            self.go_gently()
        self._doubted = set(review.verdict.doubts)
        if self.mode == "monitor" or obstacle or in_force is None:
            self._setpoint = None
            return Decision(advice, None, obstacle, review.verdict, review.bounds)

        if self._setpoint is None:
            self._setpoint, self._apart_for, step = limited(discharge, in_force), None, 0.0
            self.go_gently()
        if self.mode == "manual":
            self._setpoint = self.manual_setting = limited(discharge, self.manual_setting or self._setpoint)
        elif advice:
            most = math.exp((_GENTLE_SLEW if self._gentle_for > 0 else _SLEW) * step)
            self._gentle_for -= step
            self._setpoint = min(max(discharge.setting(advice.flow), self._setpoint / most), self._setpoint * most)
        # The cap is a matter of fire, so it holds at once. Only a person may pass it, and only with no sign of heat.
        capped = self.mode == "auto" or review.verdict.heat
        self._setpoint = limited(discharge, self._setpoint, firing=capped)
        setpoint = limited(discharge, round(self._setpoint, 1), firing=capped)
        obstacle = self._not_following(setpoint, in_force, earlier, seconds)
        return Decision(advice, setpoint, obstacle, review.verdict, review.bounds)

    def _not_following(self, setpoint: float, in_force: float, earlier: float, seconds: float) -> str:
        """A read-back that is only now and then right does not count as following."""
        patience = _FOLLOW_TIME + max(map(self.discharge.pace, (in_force, setpoint)))
        apart = abs(in_force - setpoint)
        if apart <= 1 + 0.06 * setpoint:
            left = min(self._apart_for or 0.0, 3 * patience) - seconds / 3
            self._apart_for = left if left > 0 and apart > 0.5 else None
        elif self._apart_for is None:  # the wait begins when the difference is first seen
            self._apart_for = 0.0
        elif not min(earlier, setpoint) < in_force < max(earlier, setpoint) or self._apart_for > patience:
            self._apart_for += seconds  # a PLC that is on its way to the set-point is given time
        if (self._apart_for or 0.0) > patience:
            return f"The PLC is not using the {self.discharge.words.setting} that it was given."
        return ""


def _obstacle(remote: float | None, in_force: float | None, setting: str) -> str:
    if remote is None:
        return f"The PLC's remote signal cannot be read, so no {setting} is written."
    if not remote:
        return f"The PLC is switched to local, so no {setting} is written."
    if in_force is None:
        return f"The {setting} in force is 0 or cannot be read, so none is written; if it is 0, give one in manual."
    return ""
