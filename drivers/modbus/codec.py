"""Numbers in Modbus registers. A is a number's most significant byte, and ABCD the order on the wire."""

import math
import struct
from collections.abc import Sequence

from config.tags import STRUCT_CODES, ModbusTag
from drivers.reading import Flaw, unreadable

_LEAST, _MOST = 1e-20, 1e15


def _reorder(words: Sequence[int], order: str) -> list[int]:
    """Between wire order and big-endian order; it is its own inverse."""
    if order in {"CDAB", "DCBA"}:
        words = words[::-1]
    if order in {"BADC", "DCBA"}:
        return [(word & 0xFF) << 8 | word >> 8 for word in words]
    return list(words)


def decode(tag: ModbusTag, words: Sequence[int]) -> float | Flaw:
    data = struct.pack(f">{len(words)}H", *_reorder(words, tag.order))
    if tag.invalid and int.from_bytes(data, "big") in tag.invalid:
        return unreadable(f"the device sent its fault code 0x{data.hex().upper()}")
    (raw,) = struct.unpack(">" + STRUCT_CODES[tag.type], data)
    if tag.bit is not None:
        return float(raw >> tag.bit & 1)
    if tag.type.startswith("float") and math.isfinite(raw) and raw and not _LEAST < abs(raw) < _MOST:
        return unreadable(f"{raw:.3g} is no measurement; the word order is probably wrong")
    return float(raw != 0) if tag.type == "bool" else float(raw)


def encode(tag: ModbusTag, raw: float) -> list[int]:
    if tag.bit is not None:
        raw = bool(raw) << tag.bit
    data = struct.pack(">" + STRUCT_CODES[tag.type], raw if tag.type.startswith("float") else round(raw))
    return _reorder(struct.unpack(f">{tag.width}H", data), tag.order)
