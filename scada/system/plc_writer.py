"""Carrying each scan's heartbeat, holding time and requests to a dryer's PLC."""

import asyncio
import math
from collections.abc import Callable, Mapping

from drivers.clock import Clock
from drivers.device import Device, WriteError
from drivers.reading import Quality
from scada.dryer.unit import DryerUnit
from scada.events import Event
from scada.sequence.requests import ROLE, Request
from scada.system.journal import Journal
from scada.tags import TagTable

_HEARTBEAT_CYCLE = 100  # fits every integer type, and is even, so that a flag alternates
_RETRY = 10.0


class PlcWriter:
    """Only a scan sets it going, so the heartbeat stops when the scan does. Only the latest wish is kept."""

    def __init__(
        self, dryer: DryerUnit, devices: Mapping[str, Device], tags: TagTable, clock: Clock, journal: Journal
    ) -> None:
        self.faults: dict[str, str] = {}
        self._dryer = dryer
        self._devices = devices
        self._tags = tags
        self._clock = clock
        self._journal = journal
        self._scanned = asyncio.Event()
        self._beats = 0
        self._written: float | None = None
        self._polled_before_write: object = None
        self._retry_at = -math.inf

    def scanned(self) -> None:
        self._scanned.set()

    async def run(self) -> None:
        while True:
            await self._scanned.wait()
            self._scanned.clear()
            await self.send()

    async def send(self) -> None:
        if "heartbeat" in self._dryer.settings.signals:
            device, tag = self._place("heartbeat")
            self._beats = (self._beats + 1) % _HEARTBEAT_CYCLE
            # Not read back: some PLCs clear the register as their way of watching it.
            await self._write("heartbeat", self._beats % 2 if device.is_flag(tag) else self._beats, read_back=False)
        requests = self._dryer.requests
        for request in requests.unsent():
            await self._send_request(request)
        for role in sorted(requests.withdraw):  # the PLC should have cleared it, but a start must never lie in wait
            if await self._write(role, 0, read_back=False):
                requests.withdraw.discard(role)
        wanted = self._dryer.setpoint
        if wanted is None:
            self._written = None
            self.faults.pop("holding_time_setpoint", None)
        elif self._clock.monotonic() >= self._retry_at:
            await self._send_setpoint(wanted)

    async def _send_request(self, request: Request) -> None:
        device, tag = self._place(ROLE[request.what])
        request.tolerance = device.resolution(tag) / 2 + 0.01

        def still_wanted() -> bool:
            in_time = request.outcome == "waiting" and not request.failure
            request.sent = in_time and (request.what == "stop" or self._is_remote())
            return request.sent

        try:
            # The scan judges whether it was taken: a PLC clears a request bit, and puts back a set-point it refuses.
            if not await device.write(tag, request.value, read_back=False, only_if=still_wanted):
                request.failure = request.failure or "it is not in remote"
        except WriteError as error:
            if not request.sent:  # else it may have taken effect all the same
                request.failure = str(error)

    async def _send_setpoint(self, wanted: float) -> None:
        device, tag = self._place("holding_time_setpoint")
        wanted = self._on_a_step(wanted, device, tag)
        polled = self._tags.latest(device.layout.name)
        held = self._tags.reading(f"{device.layout.name}.{tag}", self._clock.monotonic()).usable
        overwritten = polled is not self._polled_before_write and held is not None and abs(held - wanted) > 0.01
        if wanted == self._written and not overwritten:
            self.faults.pop("holding_time_setpoint", None)
            return
        if await self._write("holding_time_setpoint", wanted, read_back=True, only_if=self._still_allowed):
            self._written, self._polled_before_write = wanted, self._tags.latest(device.layout.name)
        elif self._still_allowed():
            # It may have taken effect all the same: the next polls tell, and it is not repeated blindly.
            self._written, self._retry_at = wanted, self._clock.monotonic() + _RETRY

    def _still_allowed(self) -> bool:
        """A poll or a command may have come since the scan."""
        return self._dryer.setpoint is not None and self._is_remote()

    def _is_remote(self) -> bool:
        readings = [self._tags.reading(tag, self._clock.monotonic()) for tag in self._dryer.settings.signals["remote"]]
        says = [bool(reading.value) for reading in readings if reading.quality is Quality.GOOD]
        return 2 * sum(says) > len(says)

    def _on_a_step(self, seconds: float, device: Device, tag: str) -> float:
        """The nearest value that the tag can hold, without leaving the gate's limits."""
        assert self._dryer.control
        step, loop = device.resolution(tag), self._dryer.control.loop
        if not step:
            return seconds
        longest = loop.firing_cap if seconds <= loop.firing_cap else loop.gate.max_holding_time
        lowest, highest = math.ceil(loop.gate.min_holding_time / step - 1e-9), math.floor(longest / step + 1e-9)
        return round(min(max(round(seconds / step), lowest), highest) * step, 9)

    def _place(self, role: str) -> tuple[Device, str]:
        device, _, tag = self._dryer.settings.signals[role][0].partition(".")
        return self._devices[device], tag

    async def _write(
        self, role: str, value: float, *, read_back: bool, only_if: Callable[[], bool] = lambda: True
    ) -> bool:
        device, tag = self._place(role)
        if device.fault:  # the poller has reported it
            return False
        try:
            if not await device.write(tag, value, read_back=read_back, only_if=only_if):
                return False
        except WriteError as error:
            message = f"The PLC did not take {role}: {error}."
            if role not in self.faults:
                self._journal.event(Event(self._clock.utc(), self._dryer.name, "control", message, warning=True))
            self.faults[role] = message
            return False
        if self.faults.pop(role, None):
            self._journal.event(Event(self._clock.utc(), self._dryer.name, "control", f"The PLC takes {role} again."))
        return True
