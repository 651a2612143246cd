"""Why a command that is allowed may still be a slip. Each function gives warnings, and none refuses anything."""

import math
from collections.abc import Iterator

from config.roles import Role
from scada.commands.orders import Settings
from scada.commands.result_effects import flow_change
from scada.discharge.interface import flow_at
from scada.dryer.unit import DryerUnit

# What counts as a large step.
_TARGET_POINTS = 1.0
_SETTING_FACTOR = 1.35
_AIR_KELVIN = 10.0
_AIR_RIPPLE = 2.0  # K by which a burner that is set to the limit may pass it
_WETTEST_BATCH = 40.0  # %
_USUAL_BATCH = (0.2, 1.5)  # of the hold-up
_SCALE_SHARE = 0.2


def large_steps(dryer: DryerUnit, settings: Settings) -> Iterator[str]:
    """Ask before the settings are applied."""
    old, new = dryer.status.process.target, settings.target_moisture
    if old is not None and new is not None and round(abs(new - old), 6) > _TARGET_POINTS:
        yield f"That is a large step of the target, from {old:g} % to {new:g} %."
    discharge = dryer.status.discharge
    old, new, words = dryer.status.in_force, settings.manual_setting(discharge), discharge.words
    if old and new and abs(math.log(new / old)) > math.log(_SETTING_FACTOR):
        capped = dryer.status.process.decision.capped(discharge, new)
        flow = flow_change(flow_at(discharge, old), flow_at(discharge, capped))
        step = f"from {old:.0f} {words.unit} to {new:g} {words.unit}"
        yield f"That is a large step of the {words.setting}, {step}: the flow of grain {flow}."
    old, new = dryer.status.snapshot.good(Role.DRYING_AIR_SETPOINT), settings.drying_air_setpoint
    shown = dryer.status.display.of("degC")
    if new is not None and old is None:
        yield f"The set-point in force cannot be read, so {shown.text(new)} may be a large step."
    elif new is not None and old is not None and abs(new - old) > _AIR_KELVIN:
        yield f"That is a large step of the drying air, from {shown.text(old)} to {shown.text(new)}."


def air_too_hot(dryer: DryerUnit, grain: str | None, new_setpoint: float | None = None) -> Iterator[str]:
    """Ask before the grain is changed. `new_setpoint` is one that comes with the same command."""
    if grain is None:
        return
    shown, limit = dryer.status.display.of("degC"), dryer.air_limits(grain)[1]
    setpoint, air = map(dryer.status.snapshot.usable, (Role.DRYING_AIR_SETPOINT, Role.DRYING_AIR_TEMPERATURE))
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
    elif (
        setpoint is None and limit < dryer.air_limits()[1] and (air is None or dryer.status.sequence.state != "drying")
    ):
        # Cold air says nothing of what the burner will make once it is lit.
        unread = "The set-point cannot be read here, so check it at the panel."
        yield f"{rule}, lower than for {dryer.process.grain}. {unread}"


def odd_loading(dryer: DryerUnit, mass: float | None, moisture: float | None, *, in_bin_now: bool) -> Iterator[str]:
    """Of a bin's batch. The scale can bear out the mass only if that is what is `in_bin_now`."""
    target = dryer.status.process.target
    if moisture is not None and target is not None and moisture <= target:
        yield f"At {moisture:g} % the batch counts as dry already: its target is {target:g} %."
    if moisture is not None and moisture > _WETTEST_BATCH:
        yield f"{moisture:g} % is very wet for a batch."
    if mass is None:
        return
    shown, usual = dryer.status.display.of("mass"), dryer.settings.holdup
    weighed = dryer.status.snapshot.good(Role.BATCH_MASS) if in_bin_now else None
    if weighed is not None:
        if abs(mass - weighed) > _SCALE_SHARE * mass:
            yield f"{shown.text(mass)} is far from the {shown.text(weighed)} that the scale reads."
    elif usual and not _USUAL_BATCH[0] <= mass / usual <= _USUAL_BATCH[1]:
        yield f"{shown.text(mass)} is far from the usual batch of {shown.text(usual)}."
