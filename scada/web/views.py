"""The site, its alarms and its events as the HTTP interface shows them."""

from typing_extensions import TypedDict

from config.alarms import Priority
from config.display import UnitSystem
from drivers.clock import Clock
from drivers.reading import stamp
from scada.alarms.board import Alarm, Status
from scada.events import Event
from scada.web.dryer_views import DryerView, dryer_view
from scada.web.system import System


class SiteView(TypedDict):
    """`units` and `time_zone` are what people are shown. The interface itself is always in SI and UTC."""

    name: str
    time: str
    time_zone: str
    units: UnitSystem
    simulated: bool
    speed: float
    scanning: bool
    faults: list[str]
    dryers: dict[str, DryerView]


class AlarmView(TypedDict):
    """`who` and `note` are of the last acknowledgement or shelving. `suppressed` is empty, or the reason."""

    key: str
    source: str
    priority: Priority
    title: str
    detail: str
    advice: str
    status: Status
    active: bool
    first_out: bool
    raised: str | None
    shelved_until: str | None
    suppressed: str
    who: str
    note: str


class EventView(TypedDict):
    seq: int
    time: str
    name: str
    kind: str
    message: str
    warning: bool
    who: str
    old: str
    new: str


def site_view(system: System, *, simulated: bool) -> SiteView:
    section, utc = system.site.site, system.clock.utc()
    return SiteView(
        name=section.name,
        time=stamp(utc),
        time_zone=section.zone.key,
        units=section.units,
        simulated=simulated,
        speed=system.clock.speed,
        scanning=system.health.scanning,
        faults=system.health.faults(),
        dryers={name: dryer_view(dryer, utc) for name, dryer in system.dryers.items()},
    )


def alarm_view(alarm: Alarm, clock: Clock) -> AlarmView:
    definition, until = alarm.definition, alarm.shelved_until
    return AlarmView(
        key=definition.key,
        source=definition.source,
        priority=definition.priority,
        title=definition.title,
        detail=alarm.detail if alarm.status != "normal" else "",
        advice=definition.advice,
        status=alarm.status,
        active=alarm.active,
        first_out=alarm.first_out,
        raised=None if alarm.raised_utc is None else stamp(alarm.raised_utc),
        shelved_until=None if until is None else stamp(round(clock.utc() + until - clock.monotonic())),
        suppressed=alarm.suppressed,
        who=alarm.who,
        note=alarm.note,
    )


def event_view(seq: int, event: Event) -> EventView:
    return EventView(
        seq=seq,
        time=stamp(event.time),
        name=event.name,
        kind=event.kind,
        message=event.message,
        warning=event.warning,
        who=event.who,
        old=event.old,
        new=event.new,
    )
