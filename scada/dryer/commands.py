"""The one gate that every command passes: is it allowed, is it in range, and who gave it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from pydantic import BaseModel, ConfigDict, Field

from config.dryer import TARGET_LIMITS, Mode
from config.roles import ROLES
from config.section import suggest
from scada.dryer.control import DryerControl
from scada.dryer.samples import LARGEST_DIFFERENCE, LARGEST_OFFSET, Sample
from scada.dryer.unit import DryerUnit
from scada.events import Event
from scada.signals.moisture import Point


class RefusedError(Exception):
    """The command changed nothing; the message says why."""


class _Command(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class SampleMark(_Command):
    point: Point


class SampleResult(_Command):
    moisture: float = Field(description="% wet basis")


class Settings(_Command):
    """A change to a dryer's settings. What is left out stays as it is."""

    mode: Mode | None = None
    grain: str | None = Field(None, max_length=64)
    target_moisture: float | None = Field(None, description="% wet basis")
    holding_time: float | None = Field(None, description="Seconds; for manual mode")


class CommandGate:
    """`record` is given each command's audit event, refusals included."""

    def __init__(
        self, dryers: Mapping[str, DryerUnit], utc: Callable[[], float], record: Callable[[Event], None]
    ) -> None:
        self._dryers = dryers
        self._utc = utc
        self._record = record

    def change(self, who: str, name: str, settings: Settings) -> None:
        """Applies all of the settings or none."""
        with self._attempt(who, name, settings.model_dump_json(exclude_none=True)) as (dryer, control):
            _check(dryer, control, settings)
        loop = control.loop
        if settings.grain is not None:
            self._audit(who, name, "Grain", control.grain, settings.grain)
            dryer.change_grain(settings.grain)
        if settings.mode is not None:
            self._audit(who, name, "Mode", loop.mode, settings.mode)
            loop.change_mode(settings.mode)
        if settings.target_moisture is not None:
            self._audit(who, name, "Target moisture", f"{loop.target:g} %", f"{settings.target_moisture:g} %")
            loop.target = settings.target_moisture
        if settings.holding_time is not None:
            old = "the one in force" if loop.manual_holding_time is None else f"{loop.manual_holding_time:.1f} s"
            self._audit(who, name, "Manual holding time", old, f"{settings.holding_time:.1f} s")
            loop.manual_holding_time = settings.holding_time

    def mark_sample(self, who: str, name: str, point: Point) -> Sample:
        with self._attempt(who, name, f"mark a sample at the {point}") as (_, control):
            sample = control.mark_sample(point, self._utc())
        self._record(Event(sample.utc, name, "command", f"Sample {sample.number} was taken at the {point}.", who=who))
        return sample

    def enter_result(self, who: str, name: str, number: int, moisture: float) -> str:
        """Returns what the result did, in a sentence."""
        with self._attempt(who, name, f"sample {number}: {moisture:g} %") as (_, control):
            sample = _checked_sample(control, number, moisture, self._utc())
        sensor = control.sensors[sample.point]
        old = sensor.offset
        control.enter_result(sample, moisture)
        message = f"Sample {number} is {moisture:g} %"
        if sample.sensed is None:
            message += f", and stands in for the {sample.point} sensor."
        else:
            message += f" against the sensor's {sample.sensed + old:.1f} %: "
            message += f"the {sample.point} offset goes from {old:+.2f} to {sensor.offset:+.2f}"
            message += (
                ", which is its limit, so have the sensor checked." if abs(sensor.offset) == LARGEST_OFFSET else "."
            )
        self._record(
            Event(self._utc(), name, "command", message, who=who, old=f"{old:+.2f}", new=f"{sensor.offset:+.2f}")
        )
        return message

    @contextmanager
    def _attempt(self, who: str, name: str, asked: str) -> Iterator[tuple[DryerUnit, DryerControl]]:
        dryer = self._dryers.get(name)
        try:
            if dryer is None:
                raise RefusedError(f"there is no dryer {name[:64]!r}; {suggest(name[:64], self._dryers)}")
            if dryer.control is None:
                raise RefusedError(f"{name} is only recorded; `dryer check` says what control needs")
            yield dryer, dryer.control
        except RefusedError as refusal:
            self._record(
                Event(self._utc(), name if dryer else "system", "command", f"Refused: {refusal}.", True, who, new=asked)
            )
            raise

    def _audit(self, who: str, name: str, what: str, old: str, new: str) -> None:
        message = f"{what} changed from {old} to {new}."
        self._record(Event(self._utc(), name, "command", message, who=who, old=old, new=new))


def _checked_sample(control: DryerControl, number: int, moisture: float, utc: float) -> Sample:
    waiting, role = control.samples.waiting(utc), ROLES["outlet_moisture"]
    if number not in waiting:
        raise RefusedError(f"sample {number} is not waiting for a result; those that are: {list(waiting) or 'none'}")
    if not role.low <= moisture <= role.high:
        raise RefusedError(f"a moisture must be from {role.low:g} to {role.high:g} %")
    sample = waiting[number]
    if sample.sensed is not None:
        shown = sample.sensed + control.sensors[sample.point].offset
        if abs(moisture - shown) > LARGEST_DIFFERENCE:
            raise RefusedError(
                f"{moisture:g} % is too far from the sensor's {shown:.1f} %; check the entry, then the sensor"
            )
    return sample


def _check(dryer: DryerUnit, control: DryerControl, settings: Settings) -> None:
    loop = control.loop
    if settings.grain is not None and settings.grain not in control.grains:
        raise RefusedError(f"there is no grain {settings.grain!r}; {suggest(settings.grain, control.grains)}")
    if settings.mode not in {None, "monitor"} and not dryer.can_write:
        raise RefusedError(f"{settings.mode} needs the signals holding_time_setpoint and remote in the site file")
    low, high = TARGET_LIMITS
    if settings.target_moisture is not None and not low <= settings.target_moisture <= high:
        raise RefusedError(f"the target must be from {low:g} to {high:g} %")
    if settings.holding_time is not None:
        if (settings.mode or loop.mode) != "manual":
            raise RefusedError("a holding time can be set only in manual mode")
        gate = loop.gate
        if gate.limit(settings.holding_time) != settings.holding_time:
            raise RefusedError(
                f"the holding time must be from {gate.min_holding_time:g} to {gate.max_holding_time:g} s"
            )
