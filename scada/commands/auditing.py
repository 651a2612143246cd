"""What every command passes through: may they, and who gave it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Protocol

from config.section import suggest
from scada.auth.callers import AccessLevel, Caller, ForbiddenError
from scada.commands.orders import RefusedError
from scada.dryer.unit import DryerUnit
from scada.events import Event, Kind


class Time(Protocol):
    """The clock, as far as commands need it."""

    def monotonic(self) -> float: ...
    def utc(self) -> float: ...


class Auditing:
    """The base of all commands: it checks the caller's rights, and audits.

    `record` is given each command's audit event, refusals included.
    """

    def __init__(self, dryers: Mapping[str, DryerUnit], clock: Time, record: Callable[[Event], None]) -> None:
        self._dryers = dryers
        self._clock = clock
        self._record = record

    def admit(self, caller: Caller, needs: AccessLevel, asked: str) -> None:
        """Raises ForbiddenError, which is audited, unless the caller has the role."""
        if not caller.may(needs):
            message = f"that needs the role {needs}, and {caller.name} is {caller.role}"
            self._record(
                Event(self._clock.utc(), "system", "command", f"Refused: {message}.", True, caller.name, "", asked)
            )
            raise ForbiddenError(message)

    def _dryer(self, name: str) -> DryerUnit:
        if name not in self._dryers:
            raise RefusedError(f"there is no dryer {name[:64]!r}; {suggest(name[:64], self._dryers)}")
        return self._dryers[name]

    @contextmanager
    def _attempt(self, caller: Caller, name: str, asked: str) -> Iterator[None]:
        self.admit(caller, "operator", asked[:300])
        try:
            yield
        except RefusedError as refusal:
            source = name if name in self._dryers else "system"
            message = f"Refused: {refusal}."
            self._record(Event(self._clock.utc(), source, "command", message, True, caller.name, new=asked[:300]))
            raise

    def _changed(self, caller: Caller, name: str, what: str, old: str, new: str) -> None:
        self._audit(caller, name, f"{what} changed from {old} to {new}.", old, new)

    def _log_warnings(self, caller: Caller, name: str, warnings: list[str]) -> None:
        for warning in warnings:
            self._record(Event(self._clock.utc(), name, "command", warning, True, caller.name))

    def _audit(
        self,
        caller: Caller,
        name: str,
        message: str,
        old: str = "",
        new: str = "",
        note: str = "",
        kind: Kind = "command",
    ) -> None:
        message += f" Note: {note}" if note else ""
        self._record(Event(self._clock.utc(), name, kind, message, False, caller.name, old, new))
        if name in self._dryers:
            self._dryers[name].changed()
