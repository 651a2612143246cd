"""What the web layer needs of the running system."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Protocol

from config.display import Display, Shown, UnitSystem
from config.site import Site
from drivers.clock import Clock
from scada.alarms.board import AlarmBoard
from scada.commands.dispatcher import CommandDispatcher
from scada.dryer.unit import DryerUnit
from scada.events import Event
from scada.history.store import Store
from scada.tags import TagTable
from scada.web.diagnostics import Diagnostics


class Health(Protocol):
    @property
    def scanning(self) -> bool: ...
    def faults(self) -> list[str]: ...
    def diagnostics(self) -> Diagnostics: ...


class System(Protocol):
    site: Site
    clock: Clock
    tags: TagTable
    commands: CommandDispatcher
    alarms: AlarmBoard

    @property
    def dryers(self) -> Mapping[str, DryerUnit]: ...
    @property
    def health(self) -> Health: ...
    def record(self, event: Event) -> None: ...
    def reading_store(self) -> AbstractContextManager[Store]: ...


def shown_as(system: System, tag: str, units: UnitSystem | None) -> Shown:
    source, _, name = tag.partition(".")
    if source in system.dryers:
        return system.dryers[source].display(units).of_dryer_tag(name, system.tags.unit(tag))
    return Display(units or system.site.site.units).of(system.tags.unit(tag))
