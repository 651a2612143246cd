"""Where a device is: its URL, taken apart."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, unquote, urlsplit

from config.section import suggest

_DEFAULT_PORTS = {"modbus+tcp": 502, "modbus+rtu-tcp": 502, "opc.tcp": 4840}
_SERIAL_OPTIONS = {"baud": r"[1-9]\d{2,6}", "parity": "[NEO]", "stopbits": "[12]"}


@dataclass(frozen=True, slots=True)
class Socket:
    scheme: str
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True, slots=True)
class SerialPort:
    path: str
    baud: int = 9600
    parity: str = "N"
    stopbits: int = 1

    def __str__(self) -> str:
        return self.path


def parse_link(url: str) -> Socket | SerialPort:
    parts = urlsplit(url)
    if parts.scheme == "modbus+rtu":
        return _serial_port(unquote(parts.netloc + parts.path), parts.query)
    if parts.scheme not in _DEFAULT_PORTS:
        schemes = [f"{scheme}://" for scheme in (*_DEFAULT_PORTS, "modbus+rtu")]
        raise ValueError(f"unknown protocol; {suggest(parts.scheme + '://', schemes)}")
    try:
        port = _DEFAULT_PORTS[parts.scheme] if parts.port is None else parts.port
    except ValueError:
        port = 0
    if not parts.hostname or not port or parts.username:
        raise ValueError(f"write it as {parts.scheme}://HOST:PORT, with a port from 1 to 65535")
    return Socket(parts.scheme, parts.hostname, port)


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
