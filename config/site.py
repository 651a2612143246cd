"""The site file's top level."""

import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, ByteSize, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from config.devices import DeviceSettings
from config.dryer import DryerSettings
from config.grains import GrainSettings, shipped_grains
from config.section import Name, Section, between
from config.tags import TagSettings
from config.units import quantity
from models.grain import Grain


class SiteSection(Section):
    name: str
    data_dir: Path = Path("data")
    altitude: Annotated[float, quantity("m"), between(-500, 5000, "m")] = 0.0

    @field_validator("name")
    @classmethod
    def _can_label_records(cls, name: str) -> str:
        if not re.fullmatch(r"[^\\/+#\x00-\x1f\x7f-\x9f]{1,64}", name.strip()):
            raise ValueError("it labels InfluxDB records and MQTT topics: use 1 to 64 characters, without \\ / + #")
        return name.strip()


class HttpSettings(Section):
    listen: str = "127.0.0.1:8080"
    anonymous_read: bool = False

    @field_validator("listen")
    @classmethod
    def _is_host_and_port(cls, listen: str) -> str:
        host, _, port = listen.rpartition(":")
        if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
            raise ValueError(f'{listen!r} is not HOST:PORT; write it like "127.0.0.1:8080"')
        return listen

    @property
    def address(self) -> tuple[str, int]:
        host, _, port = self.listen.rpartition(":")
        return host.strip("[]"), int(port)


def _url_with(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        parts = urlsplit(url.strip())
        if parts.scheme not in schemes or not parts.hostname or parts.port == 0:
            raise ValueError(f"write it as {schemes[0]}://HOST:PORT")
        if parts.username:
            raise ValueError("keep the login out of the URL, which is shown in messages")
        return url.strip().rstrip("/")

    return AfterValidator(check)


def _roomy(size: int) -> int:
    if size < 10**7:
        raise ValueError('give at least "10 MB"')
    return size


class InfluxSettings(Section):
    url: Annotated[str, _url_with("http", "https")]
    database: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    org: str | None = None
    bucket: str | None = None
    token: SecretStr | None = None

    @model_validator(mode="after")
    def _names_one_version(self) -> Self:
        if bool(self.database) == bool(self.bucket):
            raise ValueError("give database for InfluxDB 1.x, or else org, bucket and token for 2.x and 3.x")
        if self.bucket and not self.token:
            raise ValueError("a bucket needs a token; set DRYER_INFLUXDB__TOKEN")
        return self


class HistorySettings(Section):
    keep: Annotated[float, quantity("s"), between(3600, 3.2e9, "s")] = 90 * 86_400.0
    keep_rollups: Annotated[float, quantity("s"), between(3600, 3.2e9, "s")] = 800 * 86_400.0
    max_size: Annotated[ByteSize, AfterValidator(_roomy)] = ByteSize(2 * 10**9)


class MqttSettings(Section):
    url: Annotated[str, _url_with("mqtt", "mqtts")]


class Site(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DRYER_", env_nested_delimiter="__", extra="forbid")

    site: SiteSection
    http: HttpSettings = HttpSettings()
    history: HistorySettings = HistorySettings()
    influxdb: InfluxSettings | None = None
    mqtt: MqttSettings | None = None
    devices: dict[Name, DeviceSettings] = {}
    dryers: dict[Name, DryerSettings] = {}
    grains: dict[Name, GrainSettings] = {}

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # The loader merges the environment first, because the wiring checks need the merged tables too.
        return (init_settings,)

    @cached_property
    def known_grains(self) -> dict[str, Grain]:
        return {name: grain.named(name) for name, grain in (shipped_grains() | self.grains).items()}

    def tag(self, name: str) -> TagSettings:
        """The settings of DEVICE.TAG."""
        device, _, tag = name.partition(".")
        return self.devices[device].tags[tag]
