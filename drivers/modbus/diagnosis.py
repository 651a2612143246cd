"""The advice that `dryer probe` gives on a Modbus tag that does not read as it should."""

from collections.abc import Iterator

from config.links import SerialPort
from config.protocols.modbus import ModbusDevice, ModbusTag
from drivers.driver import ProbeDetail
from drivers.modbus.codec import decode
from drivers.reading import Flaw

_ORDERS = ("ABCD", "CDAB", "BADC", "DCBA")
_MANUALS_COUNT_FROM = {"holding": (400_001, 40_001), "input": (300_001, 30_001), "discrete": (100_001, 10_001)}


def describe(device: ModbusDevice, name: str, words: list[int] | None, link_fault: str | None) -> ProbeDetail:
    tag = device.tags[name]
    place = f"{tag.address}" if tag.width == 1 else f"{tag.address}-{tag.address + tag.width - 1}"
    address = f"unit {device.unit_id} {tag.table} {place}" + ("" if tag.bit is None else f" bit {tag.bit}")
    if link_fault:
        return ProbeDetail(address, "", [_link_hint(device, link_fault)])
    if words is None:
        return ProbeDetail(address, "", [_address_hint(tag)])
    return ProbeDetail(address, " ".join(f"{word:04X}" for word in words), list(_value_hints(tag, words)))


def _link_hint(device: ModbusDevice, fault: str) -> str:
    serial = isinstance(device.link, SerialPort)
    if "unit" not in fault:
        return (
            "check the adapter, and that this user is in the dialout group"
            if serial
            else "check the address, the port and the cable"
        )
    if serial:
        return "check unit_id, baud and parity, and try A and B the other way round"
    other = "modbus+tcp" if device.is_rtu else "modbus+rtu-tcp"
    return f"check unit_id; a gateway may want {other}://, or a longer timeout"


def _address_hint(tag: ModbusTag) -> str:
    for first in _MANUALS_COUNT_FROM.get(tag.table, ()):
        if first <= tag.address < first + 10_000:
            return f"a manual's {tag.address} is usually address {tag.address - first} on the wire"
    return f"if the manual counts from 1, this is address {max(tag.address - 1, 0)}; or it is in another table"


def _value_hints(tag: ModbusTag, words: list[int]) -> Iterator[str]:
    if tag.type == "bool":
        return
    readings = []
    for order in _ORDERS if tag.width > 1 else ("ABCD", "BADC"):
        raw = decode(tag.model_copy(update={"order": order, "invalid": ()}), words)
        readings.append(f"{order} {'nonsense' if isinstance(raw, Flaw) else f'{tag.from_raw.inside(raw):.6g}'}")
    yield f"by order: {', '.join(readings)}"
