"""Making the drivers for a site's devices. A protocol that no device uses is never imported."""

from collections.abc import Mapping
from importlib import import_module

from config.devices import DeviceSettings
from drivers.clock import Clock
from drivers.driver import Driver


def make_drivers(devices: Mapping[str, DeviceSettings], clock: Clock) -> dict[str, Driver]:
    """Each protocol's folder has a `make_drivers` too, which gets all of its devices, so that they can share links."""
    drivers: dict[str, Driver] = {}
    for protocol in dict.fromkeys(device.protocol for device in devices.values()):
        own = {name: device for name, device in devices.items() if device.protocol == protocol}
        drivers |= import_module(f"drivers.{protocol}").make_drivers(own, clock)
    return {name: drivers[name] for name in devices}
