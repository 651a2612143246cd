"""The driver for a device's protocol. A protocol that no device uses is never imported."""

from config.devices import ModbusDevice, OpcUaDevice
from drivers.clock import Clock
from drivers.device import Device


def make_driver(name: str, settings: ModbusDevice | OpcUaDevice, clock: Clock) -> Device:
    if isinstance(settings, ModbusDevice):
        from drivers.modbus.client import ModbusDriver

        return ModbusDriver(name, settings, clock)
    from drivers.opcua import OpcUaDriver

    return OpcUaDriver(name, settings, clock)
