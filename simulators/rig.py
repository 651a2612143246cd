"""A site's simulated dryers, wired tag for tag to servers at the site file's addresses."""

from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Protocol

from config.devices import ModbusDevice, OpcUaDevice, TagSettings, endpoint
from config.problems import UserError
from config.roles import ROLES
from config.site import Site
from drivers.clock import Clock
from drivers.scaling import to_raw
from simulators.dryer import simulate_dryer

_TICK = 0.25
_SLOWEST_HEARTBEAT = 3.0  # real seconds: a fast clock does not make the network faster


class _Server(Protocol):
    async def start(self) -> None: ...
    async def stop(self) -> None: ...
    def collect(self) -> None: ...
    async def publish(self) -> None: ...


class Rig:
    def __init__(self, site: Site, clock: Clock) -> None:
        self._site = site
        self._clock = clock
        self._time = clock.monotonic()
        self.dryers = {name: simulate_dryer(site, name) for name in site.dryers}
        self._wires = {
            tag: (self.dryers[name], role)
            for name, dryer in site.dryers.items()
            for role, tags in dryer.signals.items()
            for tag in tags
        }
        self.raws = {
            f"{device}.{name}": _fitted(tag, sum(tag.limits) / 2 if tag.range else 0.0, wraps=False)
            for device, settings in site.devices.items()
            for name, tag in settings.tags.items()
        }
        self.servers = dict(self._make_servers())
        self._show()

    @property
    def unwired(self) -> list[str]:
        """The tags that play no role. They hold what is written to them, and otherwise a constant."""
        return [tag for tag in self.raws if tag not in self._wires]

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for (host, port), server in self.servers.items():
                stack.push_async_callback(server.stop)
                try:
                    await server.start()
                except OSError as error:
                    raise UserError(
                        f"cannot serve on {host}:{port}: {error.strerror or error}; "
                        "stop what is using it, or change the device's url"
                    ) from error
            self._time = self._clock.monotonic()
            yield

    async def run(self) -> None:
        async for _ in self._clock.every(_TICK):
            await self.catch_up()

    async def catch_up(self) -> None:
        """Takes what was written, brings the dryers to the clock's time, and shows the result."""
        for server in self.servers.values():
            server.collect()
        for tag, (dryer, role) in self._wires.items():
            if ROLES[role].kind == "output":
                dryer.write(role, self._site.tag(tag).from_raw.inside(self.raws[tag]))
        now = self._clock.monotonic()
        for name, dryer in self.dryers.items():
            dryer.plc.heartbeat_timeout = max(10.0, self._clock.allowance(_SLOWEST_HEARTBEAT))
            if "heartbeat" not in self._site.dryers[name].signals:
                dryer.plc.heartbeat += 1  # a PLC that is given none does not wait for one
            dryer.step(now - self._time)
        self._time = now
        self._show()
        for server in self.servers.values():
            await server.publish()

    def _show(self) -> None:
        for tag, (dryer, role) in self._wires.items():
            self.raws[tag] = _fitted(self._site.tag(tag), dryer.read(role), wraps=ROLES[role].kind == "counter")

    def _make_servers(self) -> Iterator[tuple[tuple[str, int], _Server]]:
        devices = self._site.devices
        for address in dict.fromkeys(endpoint(device.url) for device in devices.values()):
            here = {name: device for name, device in devices.items() if endpoint(device.url) == address}
            modbus = {name: device for name, device in here.items() if isinstance(device, ModbusDevice)}
            opcua = {name: device for name, device in here.items() if isinstance(device, OpcUaDevice)}
            if modbus and opcua:
                raise UserError(f"devices {', '.join(here)}: two protocols share port {address[1]}; change one")
            if modbus:
                from simulators.modbus_server import ModbusServer

                yield address, ModbusServer(address, modbus, self.raws)
            else:
                from simulators.opcua_server import OpcUaServer

                yield address, OpcUaServer(address, opcua, self.raws)


def _fitted(tag: TagSettings, value: float, *, wraps: bool) -> float:
    """The raw number that a device would show: a counter wraps, and anything else stops at its type's end."""
    raw, (low, high) = to_raw(tag, value), tag.raw_limits
    if wraps and tag.wrap:
        return (int(raw) - low) % (high - low + 1) + low
    return min(max(raw, low), high)
