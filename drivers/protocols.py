"""The drivers for a site's devices. A protocol that no device uses is never imported."""

from collections.abc import Mapping

from config.devices import ModbusDevice, OpcUaDevice
from drivers.clock import Clock
from drivers.device import Device


def make_drivers(devices: Mapping[str, ModbusDevice | OpcUaDevice], clock: Clock) -> dict[str, Device]:
    drivers: dict[str, Device] = {}
    if modbus := {name: each for name, each in devices.items() if isinstance(each, ModbusDevice)}:
        from drivers.modbus.client import ModbusDriver
        from drivers.modbus.link import Link

        links = {each.link: Link(each.link) for each in modbus.values()}
        drivers |= {name: ModbusDriver(name, each, links[each.link], clock) for name, each in modbus.items()}
    if opcua := {name: each for name, each in devices.items() if isinstance(each, OpcUaDevice)}:
        from drivers.opcua.client import OpcUaDriver

        drivers |= {name: OpcUaDriver(name, each, clock) for name, each in opcua.items()}
    return {name: drivers[name] for name in devices}
