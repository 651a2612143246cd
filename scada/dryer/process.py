"""The seam between what every dryer has and what depends on its kind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from config.dryer import DryerSettings
from drivers.reading import Reading
from scada.alarms.definition import Finding
from scada.events import Event
from scada.sequence.states import SequenceStatus
from scada.signals.snapshot import Snapshot
from scada.state_format import SavedProcess
from scada.status import ProcessStatus


@dataclass(frozen=True, slots=True)
class StepResults:
    """What one step gives: values by tag, things that have happened, and findings for the alarms."""

    readings: dict[str, Reading] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


class Process(Protocol):
    """A kind of drying: continuous, in a bin, or only recorded. Its commands are in `scada.commands`."""

    @property
    def units(self) -> Mapping[str, str]:
        """The tags that its steps give, with their units."""

    @property
    def grain(self) -> str: ...
    def screen(self, snapshot: Snapshot, utc: float) -> Snapshot:
        """Its first look at a scan. Returns the snapshot for all others, with what it doubts marked."""

    def step(
        self, snapshot: Snapshot, sequence: SequenceStatus, accounts: Mapping[str, Reading], utc: float
    ) -> StepResults:
        """`accounts` are the energy results of the scan before."""

    def status(self, utc: float) -> ProcessStatus: ...
    def save(self, utc: float) -> SavedProcess: ...
    def restore(self, saved: SavedProcess, saved_at: float, now: float, utc: float) -> None:
        """`saved_at` and `now` are on the monotonic clock."""

    def catch_up(self, saved: SavedProcess, chosen: set[str], saved_at: float, now: float, utc: float) -> Iterator[str]:
        """Like `restore`, for state that was read late. The settings `chosen` meanwhile stay. Yields what gave way."""

    def stand_down(self) -> None:
        """Stops setting anything until a person says otherwise."""


class RecordedProcess:
    """A dryer that is watched and accounted, but neither controlled nor advised."""

    def __init__(self, settings: DryerSettings) -> None:
        self.units: dict[str, str] = {}
        self.grain = settings.grain
        reason = "This dryer is recorded, not controlled."
        self._status = ProcessStatus(self.grain, settings.target_moisture, reason, continuous=settings.continuous)

    def screen(self, snapshot: Snapshot, utc: float) -> Snapshot:
        return snapshot

    def step(
        self, snapshot: Snapshot, sequence: SequenceStatus, accounts: Mapping[str, Reading], utc: float
    ) -> StepResults:
        return StepResults()

    def status(self, utc: float) -> ProcessStatus:
        return self._status

    def save(self, utc: float) -> SavedProcess:
        return {"control": None, "bin": None}

    def restore(self, saved: SavedProcess, saved_at: float, now: float, utc: float) -> None:
        """It has nothing to take up."""

    def catch_up(self, saved: SavedProcess, chosen: set[str], saved_at: float, now: float, utc: float) -> Iterator[str]:
        return iter(())

    def stand_down(self) -> None:
        """It sets nothing."""
