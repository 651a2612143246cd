"""The one gate that every command passes: is it allowed, is it in range, and who gave it."""

from collections.abc import Callable, Mapping

from pydantic import BaseModel, ConfigDict, Field

from config.dryer import TARGET_LIMITS, Mode
from config.section import suggest
from scada.control.loop import ControlLoop
from scada.dryer.unit import DryerUnit
from scada.events import Event


class RefusedError(Exception):
    """The command changed nothing; the message says why."""


class Settings(BaseModel):
    """A change to a dryer's settings. What is left out stays as it is."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)

    mode: Mode | None = None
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
        try:
            dryer, loop = self._controlled(name)
            _check(dryer, loop, settings)
        except RefusedError as refusal:
            asked = settings.model_dump_json(exclude_none=True)
            where = name if name in self._dryers else "system"
            self._record(Event(self._utc(), where, "command", f"Refused: {refusal}", True, who, new=asked))
            raise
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

    def _controlled(self, name: str) -> tuple[DryerUnit, ControlLoop]:
        dryer = self._dryers.get(name)
        if dryer is None:
            raise RefusedError(f"there is no dryer {name[:64]!r}; {suggest(name[:64], self._dryers)}")
        if dryer.loop is None:
            raise RefusedError(f"{name} is only recorded; `dryer check` says what control needs")
        return dryer, dryer.loop

    def _audit(self, who: str, name: str, what: str, old: str, new: str) -> None:
        message = f"{what} changed from {old} to {new}."
        self._record(Event(self._utc(), name, "command", message, who=who, old=old, new=new))


def _check(dryer: DryerUnit, loop: ControlLoop, settings: Settings) -> None:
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
