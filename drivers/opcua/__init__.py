"""The OPC UA driver, with its session and its certificates."""

from collections.abc import Mapping

from config.protocols.opcua import OpcUaDevice
from drivers.clock import Clock
from drivers.driver import Driver
from drivers.opcua.client import OpcUaDriver


def make_drivers(devices: Mapping[str, OpcUaDevice], clock: Clock) -> dict[str, Driver]:
    """Each device has a session of its own."""
    return {name: OpcUaDriver(name, device, clock) for name, device in devices.items()}
