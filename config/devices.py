"""Devices and their tags."""

import re
import struct
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from config.section import Duration, Name, Section, between, suggest
from config.units import Conversion, conversion

WireType = Literal["bool", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
Table = Literal["coil", "discrete", "input", "holding"]

STRUCT_CODES: dict[WireType, str] = {
    "bool": "H",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
BIT_TABLES = ("coil", "discrete")
_DEFAULT_PORTS = {"modbus+tcp": 502, "opc.tcp": 4840}


def endpoint(url: str) -> tuple[str, int]:
    """The host and port of a device's URL."""
    parts = urlsplit(url)
    if parts.scheme in {"modbus+rtu", "modbus+rtu-tcp"}:
        raise ValueError("Modbus RTU is not supported yet; use a Modbus TCP gateway and modbus+tcp://HOST")
    if parts.scheme not in _DEFAULT_PORTS:
        raise ValueError(f"unknown protocol; {suggest(parts.scheme + '://', [s + '://' for s in _DEFAULT_PORTS])}")
    try:
        port = _DEFAULT_PORTS[parts.scheme] if parts.port is None else parts.port
    except ValueError:
        port = 0
    if not parts.hostname or not port or parts.username:
        raise ValueError(f"write it as {parts.scheme}://HOST:PORT, with a port from 1 to 65535")
    return parts.hostname, port


def _url(url: str) -> str:
    endpoint(url.strip())
    return url.strip()


def _unit(unit: str) -> str:
    conversion(unit)
    return unit


def _tag_name(name: str) -> str:
    if name in {"site", "name", "time"} or name.endswith("_quality"):
        raise ValueError(f"InfluxDB records need this name for themselves; try {name + '_value'!r}")
    return name


TagName = Annotated[Name, AfterValidator(_tag_name)]


class TagSettings(Section):
    """What any tag has: value in `unit` = raw x scale + offset."""

    type: WireType | None = None
    unit: Annotated[str, AfterValidator(_unit)] = ""
    scale: float = 1.0
    offset: float = 0.0
    range: tuple[float, float] | None = None
    invalid: tuple[int | float, ...] = ()
    writable: bool = False

    @field_validator("scale")
    @classmethod
    def _scale_is_not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("0 would turn every reading into 0; leave the key out for no scaling")
        return scale

    @field_validator("range")
    @classmethod
    def _range_rises(cls, limits: tuple[float, float] | None) -> tuple[float, float] | None:
        if limits and limits[0] >= limits[1]:
            raise ValueError("no value lies in this range; write [lowest, highest]")
        return limits

    @cached_property
    def from_raw(self) -> Conversion:
        """From the number on the wire to the inside unit."""
        written = conversion(self.unit)
        return Conversion(written.unit, self.scale * written.factor, written.inside(self.offset))

    @cached_property
    def limits(self) -> tuple[float, float]:
        """`range` in the inside unit."""
        low, high = self.range or (-float("inf"), float("inf"))
        written = conversion(self.unit)
        return written.inside(low), written.inside(high)

    @property
    def raw_limits(self) -> tuple[float, float]:
        """The lowest and highest number that the wire type holds."""
        if self.type == "bool":
            return 0, 1
        if self.type is None or self.type.startswith("float"):
            return -3.4e38, 3.4e38
        span = 1 << 8 * struct.calcsize(STRUCT_CODES[self.type])
        return (0, span - 1) if self.type.startswith("u") else (-span // 2, span // 2 - 1)

    @property
    def wrap(self) -> float | None:
        """How much a counter in this tag falls when it overflows, in the inside unit."""
        low, high = self.raw_limits
        return (high - low + 1) * self.from_raw.factor if self.type and "int" in self.type else None


class ModbusTag(TagSettings):
    type: WireType
    table: Table
    address: int = Field(ge=0, le=65535)
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"

    @field_validator("table")
    @classmethod
    def _table_fits(cls, table: Table, info: ValidationInfo) -> Table:
        if table in BIT_TABLES and info.data.get("type", "bool") != "bool":
            raise ValueError(f'the {table} table holds single bits; use type = "bool" or a register table')
        if info.data.get("writable") and table in {"discrete", "input"}:
            raise ValueError(f'the {table} table is read-only; a writable tag needs "holding" or "coil"')
        return table

    @model_validator(mode="after")
    def _ends_inside_the_table(self) -> Self:
        if self.address + self.width > 65536:
            raise ValueError(f"a {self.type} at {self.address} runs past the last address, 65535")
        return self

    @cached_property
    def width(self) -> int:
        """How many registers, or bits, the tag takes."""
        return struct.calcsize(STRUCT_CODES[self.type]) // 2


class OpcUaTag(TagSettings):
    node: str

    @field_validator("node")
    @classmethod
    def _is_a_node_id(cls, node: str) -> str:
        if not re.fullmatch(r"(nsu=[^;]+;|ns=\d{1,4};)?(s=.+|i=\d{1,9}|g=[0-9A-Fa-f]{8}(-?[0-9A-Fa-f]{4}){6})", node):
            raise ValueError(f'{node!r} is not a node id; write it like "nsu=urn:example:dryer;s=Name"')
        return node


class _Device(Section):
    url: Annotated[str, AfterValidator(_url)]
    poll: Annotated[Duration, between(0.02, 3600, "s")] = 1.0
    timeout: Annotated[Duration, between(0.02, 60, "s")] = 1.0


class ModbusDevice(_Device):
    unit_id: int = Field(1, ge=0, le=255)
    tags: dict[TagName, ModbusTag] = Field(min_length=1)


class OpcUaDevice(_Device):
    tags: dict[TagName, OpcUaTag] = Field(min_length=1)


def _protocol(device: Any) -> str:
    """Which kind of device a table describes. With a mistyped URL its tags decide, so they are still checked."""
    table = device if isinstance(device, dict) else {}
    url = str(table.get("url", "")).strip().lower()
    opcua = url.startswith("opc") or (not url.startswith("modbus") and "'node':" in str(table.get("tags")))
    return "[OpcUaDevice]" if opcua else "[ModbusDevice]"


DeviceSettings = Annotated[
    Annotated[ModbusDevice, Tag("[ModbusDevice]")] | Annotated[OpcUaDevice, Tag("[OpcUaDevice]")],
    Discriminator(_protocol),
]
