"""Why a command that is allowed may still be a slip. Each function gives warnings, and none refuses anything."""

import math
from collections.abc import Iterator

from config.roles import Role
from scada.commands.checks import controlled
from scada.commands.orders import Settings
from scada.commands.result_effects import flow_change
from scada.dryer.unit import DryerUnit

# What counts as a large step.
_TARGET_POINTS = 1.0
_HOLDING_TIME_FACTOR = 1.35
_AIR_KELVIN = 10.0
_AIR_RIPPLE = 2.0  # K by which a burner that is set to the limit may pass it
_WETTEST_BATCH = 40.0  # %
_USUAL_BATCH = (0.2, 1.5)  # of the hold-up
_SCALE_SHARE = 0.2


def large_steps(dryer: DryerUnit, settings: Settings) -> Iterator[str]:
    """Ask before the settings are applied."""
    old, new = dryer.target, settings.target_moisture
    if old is not None and new is not None and round(abs(new - old), 6) > _TARGET_POINTS:
        yield f"That is a large step of the target, from {old:g} % to {new:g} %."
    old, new = dryer.snapshot.holding_time, settings.holding_time
    if old and new and abs(math.log(new / old)) > math.log(_HOLDING_TIME_FACTOR):
        advice, loop = dryer.decision.advice, controlled(dryer).loop
        flow = flow_change(1 / old, 1 / (min(new, loop.firing_cap) if advice is None or advice.firing else new))
        yield f"That is a large step of the holding time, from {old:.0f} s to {new:g} s: the flow of grain {flow}."
    old, new = dryer.snapshot.good(Role.DRYING_AIR_SETPOINT), settings.drying_air_setpoint
    shown = dryer.display().of("degC")
    if new is not None and old is None:
        yield f"The set-point in force cannot be read, so {shown.text(new)} may be a large step."
    elif new is not None and old is not None and abs(new - old) > _AIR_KELVIN:
        yield f"That is a large step of the drying air, from {shown.text(old)} to {shown.text(new)}."


def air_too_hot(dryer: DryerUnit, grain: str | None, new_setpoint: float | None = None) -> Iterator[str]:
    """Ask before the grain is changed. `new_setpoint` is one that comes with the same command."""
    if grain is None:
        return
    shown, limit = dryer.display().of("degC"), dryer.air_limits(grain)[1]
    setpoint, air = map(dryer.snapshot.usable, (Role.DRYING_AIR_SETPOINT, Role.DRYING_AIR_TEMPERATURE))
    if (asked := dryer.requests.latest.get("drying_air_setpoint")) and asked.outcome == "waiting":
        setpoint = max(asked.value, setpoint or asked.value)
    setpoint = setpoint if new_setpoint is None else new_setpoint
    over = []
    if setpoint is not None and round(setpoint - limit, 1) > 0:
        over.append(f"the set-point is {shown.text(setpoint)}")
    if air is not None and air > limit + _AIR_RIPPLE:
        over.append(f"the air is at {shown.text(air)}")
    rule = f"The limit of the drying air for {grain} is {shown.text(limit)}"
    if over:
        cure = "Lower the set-point" if new_setpoint is None else "Let it cool"
        yield f"{rule}, but {' and '.join(over)}. {cure} before this grain meets the air."
    elif setpoint is None and limit < dryer.air_limits()[1] and (air is None or dryer.sequence.state != "drying"):
        # Cold air says nothing of what the burner will make once it is lit.
        yield f"{rule}, lower than for {dryer.grain}. The set-point cannot be read here, so check it at the panel."


def odd_loading(dryer: DryerUnit, mass: float | None, moisture: float | None, *, in_bin_now: bool) -> Iterator[str]:
    """Of a bin's batch. The scale can bear out the mass only if that is what is `in_bin_now`."""
    if moisture is not None and dryer.target is not None and moisture <= dryer.target:
        yield f"At {moisture:g} % the batch counts as dry already: its target is {dryer.target:g} %."
    if moisture is not None and moisture > _WETTEST_BATCH:
        yield f"{moisture:g} % is very wet for a batch."
    if mass is None:
        return
    shown, usual = dryer.display().of("mass"), dryer.settings.holdup
    weighed = dryer.snapshot.good(Role.BATCH_MASS) if in_bin_now else None
    if weighed is not None:
        if abs(mass - weighed) > _SCALE_SHARE * mass:
            yield f"{shown.text(mass)} is far from the {shown.text(weighed)} that the scale reads."
    elif usual and not _USUAL_BATCH[0] <= mass / usual <= _USUAL_BATCH[1]:
        yield f"{shown.text(mass)} is far from the usual batch of {shown.text(usual)}."
