"""Whether a dryer can take a command. Each check raises RefusedError with the reason."""

from collections.abc import Collection

from config.dryer import TARGET_LIMITS
from config.roles import ROLES, Role
from config.section import suggest
from models.grain import wet_basis
from scada.bin_dryer.watch import Load
from scada.commands.orders import RefusedError, Settings
from scada.dryer.bin import BinSupervision
from scada.dryer.control import DryerControl
from scada.dryer.samples import LARGEST_DIFFERENCE, BenchResult, OpenSamples, Sample
from scada.dryer.unit import DryerUnit
from scada.sequence.requests import ALLOWED_IN, ROLE, What

_NO_START = {
    "tripped": "a trip can be reset only at the panel",
    "cooling": "the cool-down must finish first",
}


def controlled(dryer: DryerUnit) -> DryerControl:
    if dryer.control is None:
        raise RefusedError(f"{dryer.name} is only recorded; `dryer check` says what control needs")
    return dryer.control


def supervised(dryer: DryerUnit) -> BinSupervision:
    if dryer.bin is None:
        raise RefusedError(f'{dryer.name} has no batches: that needs kind = "bin" and a target_moisture')
    return dryer.bin


def loaded(bin_: BinSupervision) -> Load:
    if bin_.watch.load is None:
        raise RefusedError("no batch is loaded")
    return bin_.watch.load


def why_not(dryer: DryerUnit, what: What) -> str:
    """Why the PLC cannot be asked for this just now; empty if it can. A stop is refused only where it is pointless."""
    needs = [ROLE[what]] if what == "stop" else [ROLE[what], Role.REMOTE]
    if missing := [role for role in needs if role not in dryer.settings.signals]:
        return f"the site file binds no {' or '.join(missing)} signal"
    state = dryer.sequence.state if dryer.sequence.known else None
    if what in ALLOWED_IN and state and state not in ALLOWED_IN[what]:
        return (what == "start" and _NO_START.get(state)) or f"the dryer is {state} already"
    if what != "stop" and not (remote := dryer.snapshot.good(Role.REMOTE)):
        return "the PLC cannot be read" if remote is None else "the PLC is switched to local"
    return "the dryer's state cannot be read" if what == "start" and state is None else ""


def check_settings(dryer: DryerUnit, settings: Settings) -> None:
    if not dryer.bin:
        _check_control(dryer, settings)
    elif settings.grain is not None:
        raise RefusedError("a bin's grain is chosen when a batch is loaded")
    elif settings.mode is not None or settings.holding_time is not None:
        raise RefusedError("a bin dryer has no mode and no holding time")
    low, high = TARGET_LIMITS
    if settings.target_moisture is not None and not low <= settings.target_moisture <= high:
        raise RefusedError(f"the target must be from {low:g} to {high:g} %")
    if settings.drying_air_setpoint is not None:
        if reason := why_not(dryer, "drying_air_setpoint"):
            raise RefusedError(reason)
        low, high = dryer.air_limits(settings.grain)
        if not low <= settings.drying_air_setpoint <= high:
            shown = dryer.display().of("degC")
            raise RefusedError(f"the drying air must be from {shown.text(low)} to {shown.text(high)}")


def _check_control(dryer: DryerUnit, settings: Settings) -> None:
    control = controlled(dryer)
    if settings.grain is not None:
        check_grain(settings.grain, control.grains)
    if settings.mode not in {None, "monitor"} and not dryer.can_write:
        raise RefusedError(f"{settings.mode} needs the signals holding_time_setpoint and remote in the site file")
    mode, gate = settings.mode or control.loop.mode, control.loop.gate
    if settings.holding_time is not None:
        if mode != "manual":
            raise RefusedError("a holding time can be set only in manual mode")
        if gate.limit(settings.holding_time) != settings.holding_time:
            raise RefusedError(
                f"the holding time must be from {gate.min_holding_time:g} to {gate.max_holding_time:g} s"
            )
    if settings.drying_air_setpoint is not None and mode == "monitor":
        raise RefusedError("monitor mode writes no set-point")


def check_grain(name: str, known: Collection[str]) -> None:
    if name not in known:
        raise RefusedError(f"there is no grain {name!r}; {suggest(name, known)}")


def check_moisture(moisture: float) -> None:
    role = ROLES[Role.OUTLET_MOISTURE]
    if not role.low <= moisture <= role.high:
        raise RefusedError(f"a moisture must be from {role.low:g} to {role.high:g} %")


def checked_sample(samples: OpenSamples, number: int, moisture: float, utc: float) -> Sample:
    waiting = samples.waiting(utc)
    if result := samples.withdrawable(utc).get(number):
        raise RefusedError(
            f"sample {number} is not waiting for a result: it has {result.moisture:g} %; withdraw that first"
        )
    if number not in waiting:
        raise RefusedError(f"sample {number} is not waiting for a result; those that are: {list(waiting) or 'none'}")
    check_moisture(moisture)
    return waiting[number]


def withdrawable(samples: OpenSamples, number: int, utc: float) -> BenchResult:
    results = samples.withdrawable(utc)
    if number not in results:
        raise RefusedError(
            f"sample {number} has no result that can be withdrawn; those of the last 12 hours, "
            f"for the grain now in the dryer: {list(results) or 'none'}"
        )
    return results[number]


def check_against_estimate(bin_: BinSupervision, sample: Sample, moisture: float) -> None:
    then = bin_.watch.estimate_at(bin_.tally_at(sample))
    expected = 100 * wet_basis(then.moisture)
    if abs(moisture - expected) > LARGEST_DIFFERENCE + 200 * then.error:
        raise RefusedError(
            f"{moisture:g} % is too far from the estimate of {expected:.1f} %; check the entry, "
            "then what was entered for the batch"
        )


def check_against_sensor(control: DryerControl, sample: Sample, moisture: float) -> None:
    if sample.sensed is not None:
        shown = sample.sensed + control.sensors[sample.point].offset
        if abs(moisture - shown) > LARGEST_DIFFERENCE:
            raise RefusedError(
                f"{moisture:g} % is too far from the sensor's {shown:.1f} %; check the entry, then the sensor"
            )
