"""The core of one dryer's scan, which the live system, co-simulation and replay all run."""

from collections.abc import Mapping

from config.site import Site
from drivers.reading import Reading
from scada.alarms.dryer_checks import DryerChecks
from scada.discharge.kinds import discharge_of
from scada.dryer.process import Process, StepResults
from scada.events import Event
from scada.sequence.states import Sequence
from scada.signals.movement import MovementWatch
from scada.signals.snapshot import Snapshot
from scada.status import DryerStatus


class DryerLogic:
    """Takes snapshots through a dryer's process, and follows the PLC's state and the grain's movement."""

    def __init__(self, site: Site, name: str, process: Process) -> None:
        self.process = process
        self.sequence = Sequence()
        self.checks = DryerChecks(name, site.dryers[name])
        self.snapshot = Snapshot(0.0, {})
        self._name = name
        self._settings = site.dryers[name]
        self._movement = MovementWatch(self._settings.holdup)
        self._by_grain = {
            each: (grain, site.display(name, each), discharge_of(site, name, each))
            for each, grain in site.known_grains.items()
        }

    def step(self, snapshot: Snapshot, accounts: Mapping[str, Reading], utc: float) -> StepResults:
        """`accounts` are the energy results of the scan before."""
        self.snapshot = snapshot = self.process.screen(snapshot, utc)
        before = self.sequence.state
        self.sequence.step(snapshot)
        now, (_, _, discharge) = self.sequence.status, self._by_grain[self.process.grain]
        self._movement.update(snapshot, discharge, discharging=now.discharging and not self._settings.takes_batches)
        results = self.process.step(snapshot, now, accounts, utc)
        if before and now.state and now.state != before:
            message = f"The dryer is {now.state}{': ' if now.cause else ''}{now.cause}."
            results.events.append(
                Event(utc, self._name, "state", message, now.state == "tripped", "", before, now.state)
            )
        return results

    def status(self, utc: float) -> DryerStatus:
        grain, display, discharge = self._by_grain[self.process.grain]
        return DryerStatus(
            self._name,
            self._settings,
            grain,
            display,
            discharge,
            self.snapshot,
            self.sequence.status,
            self._movement.movement,
            self.process.status(utc),
        )
