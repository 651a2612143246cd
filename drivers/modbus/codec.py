"""Numbers in Modbus registers. A is a number's most significant byte, and ABCD the order on the wire."""

import struct
from collections.abc import Sequence

from config.devices import STRUCT_CODES, ModbusTag
from drivers.device import unreadable
from drivers.reading import Flaw


def _reorder(words: Sequence[int], order: str) -> list[int]:
    """Between wire order and big-endian order; it is its own inverse."""
    if order in {"CDAB", "DCBA"}:
        words = words[::-1]
    if order in {"BADC", "DCBA"}:
        return [(word & 0xFF) << 8 | word >> 8 for word in words]
    return list(words)


def decode(tag: ModbusTag, words: Sequence[int]) -> float | Flaw:
    data = struct.pack(f">{len(words)}H", *_reorder(words, tag.order))
    # Manuals give fault codes as bit patterns (0x8000) as often as numbers (-32768).
    if tag.invalid and int.from_bytes(data, "big") in tag.invalid:
        return unreadable(f"the device sent its fault code 0x{data.hex().upper()}")
    (raw,) = struct.unpack(">" + STRUCT_CODES[tag.type], data)
    if tag.type == "float32" and (short := float(f"{raw:.7g}")) in tag.invalid:
        return short  # -999.9 has no exact float32
    return float(raw != 0) if tag.type == "bool" else float(raw)


def encode(tag: ModbusTag, raw: float) -> list[int]:
    data = struct.pack(">" + STRUCT_CODES[tag.type], raw if tag.type.startswith("float") else round(raw))
    return _reorder(struct.unpack(f">{tag.width}H", data), tag.order)
