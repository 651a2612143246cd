"""What the HTTP interface returns."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Literal, Protocol

from typing_extensions import TypedDict

from config.dryer import Mode
from config.site import Site
from drivers.clock import Clock
from drivers.reading import stamp
from scada.dryer.commands import CommandGate
from scada.dryer.samples import Sample
from scada.dryer.unit import DryerUnit
from scada.events import Event
from scada.history.store import Store
from scada.signals.moisture import Point
from scada.tags import TagTable


class System(Protocol):
    """What the web layer needs of the running system."""

    site: Site
    clock: Clock
    tags: TagTable
    commands: CommandGate

    @property
    def dryers(self) -> Mapping[str, DryerUnit]: ...
    @property
    def scanning(self) -> bool: ...
    def faults(self) -> list[str]: ...
    def reading_store(self) -> AbstractContextManager[Store]: ...


class SampleView(TypedDict):
    number: int
    point: Point
    time: str


class ForecastView(TypedDict):
    ahead_s: float
    outlet_moisture_percent: float


class DryerView(TypedDict):
    kind: Literal["mixed-flow", "bin"]
    grain: str
    mode: Mode | None
    target_moisture_percent: float | None
    reason: str
    obstacle: str
    ready_for_auto: bool
    profile_percent: list[float]
    forecast: list[ForecastView]
    waiting_samples: list[SampleView]
    min_holding_time_s: float | None
    max_holding_time_s: float | None
    energy_window_s: float
    standard_moistures_percent: tuple[float, float] | None


class SiteView(TypedDict):
    name: str
    time: str
    simulated: bool
    speed: float
    faults: list[str]
    dryers: dict[str, DryerView]


class EventView(TypedDict):
    time: str
    name: str
    kind: str
    message: str
    warning: bool
    who: str
    old: str
    new: str


class TrendView(TypedDict):
    """Each value is a mean over `step_s`, around its time in seconds since 1970."""

    step_s: float
    times_s: list[float]
    units: dict[str, str]
    values: dict[str, list[float | None]]


def sample_view(sample: Sample) -> SampleView:
    return SampleView(number=sample.number, point=sample.point, time=stamp(sample.utc))


def dryer_view(dryer: DryerUnit, utc: float) -> DryerView:
    control, advice = dryer.control, dryer.decision.advice
    loop = control.loop if control else None
    waiting = "Waiting for the holding time in force." if loop else "This dryer is recorded, not controlled."
    return DryerView(
        kind=dryer.settings.kind,
        grain=dryer.grain,
        mode=loop.mode if loop else None,
        target_moisture_percent=loop.target if loop else None,
        reason=advice.reason if advice else waiting,
        obstacle=dryer.decision.obstacle,
        ready_for_auto=bool(advice and advice.ready),
        profile_percent=list(advice.profile) if advice else [],
        forecast=[ForecastView(ahead_s=s, outlet_moisture_percent=m) for s, m in (advice.forecast if advice else ())],
        waiting_samples=[sample_view(each) for each in control.samples.waiting(utc).values()] if control else [],
        min_holding_time_s=loop.gate.min_holding_time if loop else None,
        max_holding_time_s=loop.gate.max_holding_time if loop else None,
        energy_window_s=dryer.settings.energy.window,
        standard_moistures_percent=dryer.settings.energy.standard_moistures(dryer.grain),
    )


def event_view(event: Event) -> EventView:
    return EventView(
        time=stamp(event.time),
        name=event.name,
        kind=event.kind,
        message=event.message,
        warning=event.warning,
        who=event.who,
        old=event.old,
        new=event.new,
    )
