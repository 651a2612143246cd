"""A dryer's controller, guard and alarms, stepped by another program's readings."""

import math
from collections.abc import Mapping
from typing import Any

from config.dryer import TARGET_LIMITS
from config.roles import ROLES, SAMPLE_ROLES, Role
from config.site import Site
from scada.dryer.offline import OfflineDryer

_LEAP = 600.0
_LONGEST_GAP = 86_400.0
KEYS = {"time", "target_moisture", *ROLES, *SAMPLE_ROLES}


class Cosimulation:
    """Answers each line of readings with the discharge's setting, as a dryer in auto would."""

    def __init__(self, site: Site, name: str) -> None:
        self.dryer = OfflineDryer(site, name, "auto", dated=False)
        self.control = self.dryer.control
        discharge = self.control.loop.discharge
        self._key = discharge.role.value
        self._setting = math.sqrt(math.prod(discharge.limits()))
        self._time: float | None = None
        self._leapt_to: float | None = None
        self._elapsed = 0.0

    @property
    def last_setting(self) -> dict[str, float]:
        """The last answer's setting, under its key."""
        return {self._key: self._setting}

    def step(self, line: Mapping[str, Any]) -> dict[str, Any]:
        """Raises ValueError, with nothing changed, for a line that makes no sense."""
        numbers = {key: _number(key, value) for key, value in line.items() if key in KEYS}
        target = numbers.pop("target_moisture", None)
        if target is not None and not TARGET_LIMITS[0] <= target <= TARGET_LIMITS[1]:
            raise ValueError(f"target_moisture must be from {TARGET_LIMITS[0]:g} to {TARGET_LIMITS[1]:g}")
        self._advance(numbers.pop("time", None))
        loop = self.control.loop
        loop.target = target or loop.target

        # Unless it is told otherwise, the last answer is in force.
        assumed = self.last_setting | {loop.discharge.setpoint_role: self._setting, Role.REMOTE: 1.0}
        status = self.dryer.step(self._elapsed, numbers, assumed)
        decision = status.process.decision
        advice = decision.advice
        if advice:  # there is none until a setting has been in force
            self._setting = decision.setpoint or loop.discharge.setting(advice.flow)
        return {
            **self.last_setting,
            "predicted_outlet_moisture": advice.predicted_outlet_moisture if advice else None,
            "ready": bool(advice and advice.ready),
            "reason": f"{status.routing.note} {status.process.reason}".strip(),
            "alarms": [
                {"name": alarm.name, "priority": alarm.definition.priority, "key": alarm.definition.kind}
                | {"detail": alarm.detail, "advice": alarm.definition.advice}
                for alarm in self.dryer.alarms
            ],
        }

    def _advance(self, time: float | None) -> None:
        if time is None:
            raise ValueError("time is missing; give it in seconds")
        # One wild time must not age the column or make all later ones look early, so a leap waits for the next line.
        leapt_to, since = self._leapt_to, time if self._time is None else self._time
        if time < since:
            raise ValueError(f"time must rise, but {time:g} is before {since:g}")
        confirmed = leapt_to is not None and time - leapt_to >= 0
        if time - since > _LEAP and not confirmed:
            self._leapt_to = time
        else:
            self._time, self._leapt_to = time, None
            self._elapsed += min(time - since, _LONGEST_GAP)


def _number(key: str, value: object) -> float | None:
    if value is None:
        return None
    if not isinstance(value, int | float) or (
        isinstance(value, bool) and (key not in ROLES or ROLES[key].kind != "flag")
    ):
        raise ValueError(f"{key} must be a number or null")
    return float(value) if abs(value) < 1e18 else None  # false for NaN too
