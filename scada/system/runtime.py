"""The running system of one site."""

import asyncio
import math
import sqlite3
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager, suppress
from functools import partial
from pathlib import Path

from config.problems import UserError
from config.site import Site
from drivers.clock import Clock
from drivers.protocols import make_drivers
from scada.alarms.view import AlarmView, alarm_view
from scada.commands.dispatcher import CommandDispatcher
from scada.dryer.site_limits import site_limits
from scada.dryer.unit import DryerUnit
from scada.energy.recording import Recording, Series
from scada.events import Event
from scada.history.folder import hold_folder
from scada.history.origin import Origin, folder_for
from scada.history.recording import stored_recording
from scada.history.store import Store
from scada.status import DryerStatus
from scada.system import alarm_watch
from scada.system.device_origin import DeviceOrigin
from scada.system.health import SCAN_OVERDUE, Health
from scada.system.journal import Journal
from scada.system.late_state import without_entered_fuel
from scada.system.outputs import Outputs
from scada.system.plc_writer import PlcWriter
from scada.system.polling import Poller
from scada.system.saved_state import KINDS, NotingDispatcher, SavedState
from scada.system.supervision import Supervisor, watch_clock
from scada.tags import TagTable

_SCAN_PERIOD = 0.5  # the heartbeat follows the scan, and must change at least once a second
_SAVE_PERIOD = 60.0
_FIRST_POLL_PATIENCE = 0.5


def _origin(source: DeviceOrigin | None) -> Origin:
    return source.origin if source else "real"


class Runtime:
    """A site's devices, dryers, alarms and history, joined up. It is all real or all simulated for its whole life."""

    def __init__(self, site: Site, clock: Clock, folder: Path, source: DeviceOrigin | None) -> None:
        """`folder` holds the store."""
        self._folder = folder
        self.site = site
        self.clock = clock
        self.tags = TagTable()
        self.journal = Journal(site, clock, folder, _origin(source))
        self.recorder = self.journal.recorder
        self.outputs = Outputs(site, clock, self.tags, self.journal, self.reading_store)
        self.journal.system("Started.", warning=False)
        saved = self.recorder.open([alarm_watch.STATE_KEY, *KINDS])
        self._saved_state = SavedState(site, clock, self.journal)
        self.dryers = {name: self._saved_state.resumed(name, saved) for name in site.dryers}
        for dryer in self.dryers.values():
            self._resume_books(dryer)
        self.devices = source.devices if source else make_drivers(site.devices, clock)
        self._pollers = {
            name: Poller(device, site.devices[name], clock, self.tags, self.journal)
            for name, device in self.devices.items()
        }
        self._writers = {
            name: PlcWriter(dryer, self.devices, self.tags, clock, self.journal) for name, dryer in self.dryers.items()
        }
        self._supervisor = Supervisor(self.journal.system)
        self.health = Health(
            site,
            clock,
            self.tags,
            self.dryers,
            self._pollers,
            self._writers,
            self._supervisor,
            self.recorder,
            self.outputs,
        )
        self._watch = alarm_watch.AlarmWatch(site, site_limits(site), self.health, self.tags, clock, self.journal)
        self._watch.restore(saved)
        self.alarms = self._watch.board
        gate = NotingDispatcher(self.dryers, self.alarms, clock, self._commanded)
        self.commands: CommandDispatcher = gate
        self._chosen = gate.chosen
        self._saved_at = dict.fromkeys(self.dryers, -math.inf)
        for dryer in self.dryers.values():
            self.tags.add(dryer.layout, clock.utc())

    @classmethod
    @asynccontextmanager
    async def opened(cls, site: Site, clock: Clock, source: DeviceOrigin | None = None) -> AsyncIterator["Runtime"]:
        """Holds the data folder and records, until the block ends. Nothing is polled before `run` or `cycle`.

        Without a `source`, whatever answers at the site's addresses is taken to be real.
        """
        async with AsyncExitStack() as stack:
            stack.enter_context(hold_folder(site.site.data_dir))
            folder = folder_for(_origin(source), site.site.data_dir)
            if folder != site.site.data_dir:
                stack.enter_context(hold_folder(folder))
            runtime = cls(site, clock, folder, source)
            runtime.outputs.start(stack.enter_context(ExitStack()))
            stack.push_async_callback(runtime._close)
            yield runtime

    async def run(self, **more_jobs: Callable[[], Awaitable[None]]) -> None:
        """Polls, scans and writes, each on its own schedule, until cancelled."""
        async with asyncio.TaskGroup() as group:

            def start(name: str, job: Callable[[], Awaitable[None]]) -> None:
                group.create_task(self._supervisor.keep_running(name, job), name=name)

            for name, poller in self._pollers.items():
                start(f"poll {name}", poller.run)
            if self._pollers:  # so that a sound site does not start by reporting all that it has not read yet
                first = [group.create_task(poller.polled.wait()) for poller in self._pollers.values()]
                await asyncio.wait(first, timeout=_FIRST_POLL_PATIENCE)
            for place, (name, writer) in enumerate(self._writers.items()):
                start(f"scan {name}", partial(self._keep_scanning, name, place / len(self._writers)))
                start(f"write {name}", writer.run)
            start("alarms", self._watch.run)
            start("clock", partial(watch_clock, self.clock, self.journal.system))
            for name, job in more_jobs.items():
                start(name, job)

    @contextmanager
    def reading_store(self) -> Iterator[Store]:
        """For other threads. Damage that they meet is passed on to the recorder."""
        try:
            with Store(self._folder, on_bad_row=self.recorder.bad_row) as store:
                if self.recorder.is_foreign(store.state_keys()):
                    raise sqlite3.OperationalError("the simulated history has not made way for the real one yet")
                yield store
        except sqlite3.Error as error:
            self.recorder.reader_failed(error)
            raise

    async def cycle(self) -> None:
        """One poll, scan and write in turn, for a clock that is moved by hand."""
        await asyncio.gather(*(poller.poll() for poller in self._pollers.values()))
        for name, writer in self._writers.items():
            self._scan(name)
            await writer.send()
        self._watch.look()

    @property
    def statuses(self) -> dict[str, DryerStatus]:
        return {name: dryer.status for name, dryer in self.dryers.items()}

    def alarm_views(self, *, everything: bool = False) -> list[AlarmView]:
        """Those that stand or are shelved, the most pressing first; or every one that is watched."""
        alarms = self.alarms.alarms.values() if everything else self.alarms.standing()
        return [alarm_view(alarm, self.clock.monotonic(), self.clock.utc()) for alarm in alarms]

    def live_recording(self, name: str) -> tuple[float, float, Recording]:
        """The start and end of a dryer's live energy window, and a copy of its signals, all in UTC."""
        energy, now = self.dryers[name].energy, self.clock.monotonic()
        shift, (start, end) = self.clock.utc() - now, energy.window(now)
        return (
            start + shift,
            end + shift,
            {role: Series(each.times + shift, each.values) for role, each in energy.recording.items()},
        )

    def record(self, event: Event) -> None:
        self.journal.event(event)

    def _take_up_late_state(self) -> None:
        if (saved := self.recorder.late_state) is None:
            return
        for name, dryer in self.dryers.items():
            self._saved_state.catch_up(dryer, saved, self._chosen[name])
            self._resume_books(dryer)
            self._save(name)
        self._watch.restore(saved)
        self.recorder.state_taken_up()

    def _resume_books(self, dryer: DryerUnit) -> None:
        utc = self.clock.utc()
        dryer.lots.note_grain(dryer.process.grain, utc)
        with suppress(sqlite3.Error, UserError), self.reading_store() as store:  # the recorder reports a bad store
            gone_back = (store.last_time() or 0) > utc + 60  # then the stamps do not lead up to now
            earlier = {} if gone_back else stored_recording(store, dryer.name, utc - dryer.energy.past, utc)
            dryer.energy.resume(earlier, self.clock.monotonic() - utc, dryer.lots.grain_since)
            entered = earlier.get("fuel_entered")
            if entered and len(entered.values) and not dryer.lots.fuel_entered:  # the lots may have been damaged
                dryer.lots.fuel_entered = float(entered.values[-1])
        self._save_lots(dryer)
        dryer.changed()

    def _save_lots(self, dryer: DryerUnit) -> None:
        dryer.lots.note_grain(dryer.process.grain, self.clock.utc())
        self.recorder.set_state(f"lots {dryer.name}", dryer.lots.save())

    async def _keep_scanning(self, name: str, turn: float) -> None:
        """Dryers take turns within the period, so that none waits for the others' scans."""
        await asyncio.sleep(turn * _SCAN_PERIOD / max(self.clock.speed, 1))
        async for _ in self.clock.every(_SCAN_PERIOD):
            self._scan(name)
            self._writers[name].scanned()

    def _scan(self, name: str) -> None:
        self._take_up_late_state()
        now = self.clock.monotonic()
        scan = self.dryers[name].scan(partial(self.tags.reading, now=now), now, self.clock.utc())
        block = without_entered_fuel(scan.block) if self.recorder.state_unread else scan.block
        self.tags.update(block, now + self.clock.allowance(SCAN_OVERDUE))
        self.journal.block(block)
        for event in scan.events:
            self.journal.event(event)
        self._watch.scanned(scan.status, scan.findings)
        self.health.scanned_at[name] = now
        if now - self._saved_at[name] >= _SAVE_PERIOD:
            self._save(name)

    def _save(self, name: str) -> None:
        if self._saved_at[name] == -math.inf:  # after a command
            self._save_lots(self.dryers[name])
            if "mode" in self._chosen[name]:
                self._saved_state.mode_chosen(name)
        self._saved_at[name] = self.clock.monotonic()
        self.recorder.set_state(f"dryer {name}", self.dryers[name].save(self.clock.monotonic(), self.clock.utc()))

    def _commanded(self, event: Event) -> None:
        self.journal.event(event)
        if event.name in self._saved_at:
            self._saved_at[event.name] = -math.inf  # the next scan saves the change

    async def _close(self) -> None:
        self._take_up_late_state()
        for name in self.dryers:
            self._save(name)
        self._watch.save_changes()
        await asyncio.gather(*(writer.let_go() for writer in self._writers.values()))
        self.journal.system("Stopped.", warning=False)
        await asyncio.gather(*(device.close() for device in self.devices.values()))
