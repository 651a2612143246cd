"""The running system of one site."""

import asyncio
import math
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from config.site import Site
from drivers.clock import Clock
from scada.dryer.commands import CommandGate
from scada.dryer.unit import DryerUnit
from scada.events import Event
from scada.history.folder import hold_folder
from scada.history.recorder import Recorder
from scada.history.store import Store
from scada.outputs.forwarder import Forwarder
from scada.system.journal import Journal
from scada.system.plc_writer import PlcWriter
from scada.system.polling import Poller
from scada.system.supervision import supervised
from scada.tags import TagTable

_SCAN_PERIOD = 0.5  # the heartbeat follows the scan, and must change at least once a second
_SCAN_OVERDUE = 3.0
_SAVE_PERIOD = 60.0
_FIRST_POLL_PATIENCE = 0.5
_STOP_PATIENCE = 1.5


class Runtime:
    def __init__(self, site: Site, clock: Clock, store: Store) -> None:
        self.site = site
        self.clock = clock
        self.tags = TagTable()
        self.recorder = Recorder(store)
        self.journal = Journal(self.recorder, clock)
        self.forwarder = site.influxdb and Forwarder(
            site.influxdb, site.site.name, site.site.data_dir, self.journal.system
        )
        self.dryers = {name: DryerUnit(site, name) for name in site.dryers}
        self.commands = CommandGate(self.dryers, clock.utc, self._commanded)
        self._pollers = {
            name: Poller(name, each, clock, self.tags, self.journal) for name, each in site.devices.items()
        }
        self._devices = {name: poller.device for name, poller in self._pollers.items()}
        self._writers = {
            name: PlcWriter(dryer, self._devices, self.tags, clock, self.journal) for name, dryer in self.dryers.items()
        }
        self._scanned_at = dict.fromkeys(self.dryers, -math.inf)
        self._saved_at = dict.fromkeys(self.dryers, -math.inf)
        for name, dryer in self.dryers.items():
            self.tags.add(dryer.layout, clock.utc())
            dryer.restore(store.state(f"dryer {name}") or {}, clock.utc())

    @classmethod
    @asynccontextmanager
    async def opened(cls, site: Site, clock: Clock) -> AsyncIterator["Runtime"]:
        """Holds the data folder and records, until the block ends. Nothing is polled before `run` or `cycle`."""
        async with AsyncExitStack() as stack:
            stack.enter_context(hold_folder(site.site.data_dir))
            runtime = cls(site, clock, Store(site.site.data_dir))
            runtime.journal.system("Started.", warning=False)
            if runtime.forwarder:
                runtime.forwarder.start()
                stack.callback(runtime.forwarder.stop, _STOP_PATIENCE)
            runtime.recorder.start()
            stack.callback(runtime.recorder.stop, _STOP_PATIENCE)
            stack.push_async_callback(runtime._close)
            yield runtime

    async def run(self) -> None:
        """Polls, scans and writes, each on its own schedule, until cancelled."""
        async with asyncio.TaskGroup() as group:

            def start(name: str, job: Callable[[], Awaitable[None]]) -> None:
                group.create_task(supervised(name, job, self.journal.system), name=name)

            for name, poller in self._pollers.items():
                start(f"poll {name}", poller.run)
            if self._pollers:  # so that a sound site does not start by reporting all that it has not read yet
                first = [group.create_task(poller.polled.wait()) for poller in self._pollers.values()]
                await asyncio.wait(first, timeout=_FIRST_POLL_PATIENCE)
            for name, writer in self._writers.items():
                start(f"scan {name}", partial(self._keep_scanning, name))
                start(f"write {name}", writer.run)
            await asyncio.Future()

    async def cycle(self) -> None:
        """One poll, scan and write in turn, for a clock that is moved by hand."""
        await asyncio.gather(*(poller.poll() for poller in self._pollers.values()))
        for name, writer in self._writers.items():
            self._scan(name)
            await writer.send()

    @property
    def scanning(self) -> bool:
        overdue = self.clock.monotonic() - self.clock.allowance(_SCAN_OVERDUE)
        return all(scanned >= overdue for scanned in self._scanned_at.values())

    def faults(self) -> list[str]:
        """What is wrong with the system itself just now."""
        faults = [f"Link to {name} is down: {device.fault}." for name, device in self._devices.items() if device.fault]
        faults += [f"{name}: {fault}" for name, writer in self._writers.items() for fault in writer.faults.values()]
        if not self.scanning:
            faults.append("The control scan is not running.")
        if self.recorder.fault:
            faults.append(f"History cannot be written: {self.recorder.fault}.")
        if self.forwarder and self.forwarder.fault:
            faults.append(f"InfluxDB {self.forwarder.fault}.")
        return faults

    async def _keep_scanning(self, name: str) -> None:
        async for _ in self.clock.every(_SCAN_PERIOD):
            self._scan(name)
            self._writers[name].scanned()

    def _scan(self, name: str) -> None:
        now = self.clock.monotonic()
        scan = self.dryers[name].scan(partial(self.tags.reading, now=now), now, self.clock.utc())
        self.tags.update(scan.block, now + self.clock.allowance(_SCAN_OVERDUE))
        self.journal.block(scan.block)
        for event in scan.events:
            self.journal.event(event)
        self._scanned_at[name] = now
        if now - self._saved_at[name] >= _SAVE_PERIOD:
            self._save(name)

    def _save(self, name: str) -> None:
        self._saved_at[name] = self.clock.monotonic()
        self.recorder.set_state(f"dryer {name}", self.dryers[name].save(self.clock.utc()))

    def _commanded(self, event: Event) -> None:
        self.journal.event(event)
        if event.name in self._saved_at:
            self._saved_at[event.name] = -math.inf  # the next scan saves the change

    async def _close(self) -> None:
        for name in self.dryers:
            self._save(name)
        self.journal.system("Stopped.", warning=False)
        await asyncio.gather(*(device.close() for device in self._devices.values()))
