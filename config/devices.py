"""Devices."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, SecretStr, Tag, model_validator

from config.links import SerialPort, Socket, parse_link
from config.section import Duration, Section, between, suggest
from config.tags import BIT_TABLES, ModbusTag, OpcUaTag, TagName, TagSettings
from config.units import quantity

_Pause = Annotated[float, quantity("s"), between(0, 10, "s")]


def _url(url: str) -> str:
    parse_link(url.strip())
    return url.strip()


def _check_status_words(tags: Mapping[str, TagSettings]) -> None:
    for name, tag in tags.items():
        if tag.status and tag.status.tag not in tags.keys() - {name}:
            raise ValueError(f"tags.{name}.status names no other tag of this device; {suggest(tag.status.tag, tags)}")


class _Device(Section):
    url: Annotated[str, AfterValidator(_url)]
    poll: Annotated[Duration, between(0.02, 3600, "s")] = 1.0
    timeout: Annotated[Duration, between(0.02, 60, "s")] = 1.0
    profile: str | None = None
    only: tuple[str, ...] | None = None

    @cached_property
    def link(self) -> Socket | SerialPort:
        return parse_link(self.url)


class ModbusDevice(_Device):
    unit_id: int = Field(1, ge=0, le=255)
    max_registers: int = Field(125, ge=1, le=125)
    max_gap: int = Field(0, ge=0, le=120)
    request_gap: _Pause = 0.0
    ignores_first_request: bool = False
    write_function: Annotated[int, Field(ge=6, le=16)] | None = None
    tags: dict[TagName, ModbusTag] = Field(min_length=1)

    @property
    def is_rtu(self) -> bool:
        return self.url.lower().startswith("modbus+rtu")

    @model_validator(mode="after")
    def _can_carry_its_tags(self) -> Self:
        _check_status_words(self.tags)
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


class OpcUaDevice(_Device):
    subscribe: bool = True
    username: str | None = None
    password: SecretStr | None = None
    security: Literal["none", "Basic256Sha256"] = "none"
    server_certificate: Path | None = None
    certificate: Path = Path("opcua/client.der")
    private_key: Path = Path("opcua/client.pem")
    tags: dict[TagName, OpcUaTag] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_secure_as_it_says(self) -> Self:
        _check_status_words(self.tags)
        if (self.username is None) != (self.password is None):
            raise ValueError("username and password go together; set the password by DRYER_DEVICES__NAME__PASSWORD")
        if self.security != "none" and self.server_certificate is None:
            raise ValueError('security needs server_certificate, or any server would be trusted; try "opcua/plc.der"')
        return self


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
