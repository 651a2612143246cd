"""The settings of a Modbus device and of its tags."""

import re
import struct
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from urllib.parse import SplitResult, parse_qsl, unquote

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from config.devices import DeviceSettings, WriteTarget
from config.links import Link, SerialPort, parse_socket
from config.section import between, suggest
from config.tags import STRUCT_CODES, TagName, TagSettings, WireType
from config.units import quantity

ModbusTable = Literal["coil", "discrete", "input", "holding"]
BIT_TABLES = ("coil", "discrete")

_Pause = Annotated[float, quantity("s"), between(0, 10, "s")]
_INTEGER = TypeAdapter(int)
_SERIAL_OPTIONS = {"baud": r"[1-9]\d{2,6}", "parity": "[NEO]", "stopbits": "[12]"}


class ModbusTag(TagSettings):
    """A value in a Modbus table. `address` counts from 0, as it does on the wire."""

    type: WireType
    table: ModbusTable
    address: int = Field(ge=0, le=65535)
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    bit: Annotated[int, Field(ge=0, le=15)] | None = None

    @field_validator("bit")
    @classmethod
    def _is_a_flag_in_a_register(cls, bit: int, info: ValidationInfo) -> int:
        if info.data.get("type", "bool") != "bool" or info.data.get("table") in BIT_TABLES:
            raise ValueError('it goes with type = "bool" in the input or holding table')
        if info.data.get("writable"):
            raise ValueError("writing one bit would overwrite its neighbours; use a coil or a whole register")
        return bit

    @field_validator("table")
    @classmethod
    def _table_fits(cls, table: ModbusTable, info: ValidationInfo) -> ModbusTable:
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


class ModbusDevice(DeviceSettings):
    """The settings of one Modbus unit, reached by TCP, by RTU over TCP, or by RTU on a serial line."""

    protocol = "modbus"
    schemes = ("modbus+tcp", "modbus+rtu-tcp", "modbus+rtu")

    unit_id: int = Field(1, ge=0, le=255)
    max_registers: int = Field(125, ge=1, le=125)
    max_gap: int = Field(0, ge=0, le=120)
    request_gap: _Pause = 0.0
    ignores_first_request: bool = False
    write_function: Annotated[int, Field(ge=6, le=16)] | None = None
    tags: dict[TagName, ModbusTag] = Field(min_length=1)

    @classmethod
    def parse_link(cls, url: SplitResult) -> Link:
        if url.scheme == "modbus+rtu":
            return _serial_port(unquote(url.netloc + url.path), url.query)
        return parse_socket(url, default_port=502)

    @classmethod
    def write_targets(cls, device: Mapping[str, Any], tag: Mapping[str, Any]) -> Iterator[WriteTarget]:
        unit = _INTEGER.validate_python(device.get("unit_id", cls.model_fields["unit_id"].default))
        parsed = ModbusTag.model_validate(tag)
        first, last = parsed.address, parsed.address + parsed.width - 1
        description = f"a {parsed.type} at {parsed.table} {first}" + (f" to {last}" if last > first else "")
        for address in range(first, last + 1):
            yield WriteTarget((unit, parsed.table, address), description)

    @property
    def is_rtu(self) -> bool:
        return self.url.lower().startswith("modbus+rtu")

    @model_validator(mode="after")
    def _can_carry_its_tags(self) -> Self:
        if self.is_rtu and not 1 <= self.unit_id <= 247:
            raise ValueError("on RTU a unit_id is from 1 to 247; 0 would address every unit on the line")
        if self.write_function not in {None, 6, 16}:
            raise ValueError("write_function is 6 or 16")
        for name, tag in self.tags.items():
            if tag.width > self.max_registers and tag.table not in BIT_TABLES:
                raise ValueError(f"tags.{name} is wider than max_registers, and would be read in torn halves")
            if tag.writable and tag.width > 1 and self.write_function == 6:
                raise ValueError(f"function 6 would write tags.{name} in torn halves; use a 16-bit type")
        return self


def _serial_port(path: str, query: str) -> SerialPort:
    if not re.fullmatch(r"/.+|(?i:COM)\d+", path) or "://" in path:
        raise ValueError("write it as modbus+rtu:///dev/ttyUSB0?baud=19200, with three slashes, or modbus+rtu://COM3")
    options = {key: value.upper() for key, value in parse_qsl(query, keep_blank_values=True)}
    for key, value in options.items():
        if key not in _SERIAL_OPTIONS:
            raise ValueError(f"unknown option {key!r}; {suggest(key, _SERIAL_OPTIONS)}")
        if not re.fullmatch(_SERIAL_OPTIONS[key], value):
            raise ValueError(f"{key} cannot be {value!r}; write the options like ?baud=19200&parity=E&stopbits=1")
    return SerialPort(path, int(options.get("baud", 9600)), options.get("parity", "N"), int(options.get("stopbits", 1)))
