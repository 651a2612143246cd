"""Posting lines to InfluxDB: 1.x through /write, 2.x and 3.x through influxdb-client."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol
from urllib.parse import urlencode

import urllib3

from config.site import InfluxSettings

_TIMEOUT = 10.0


class Reply(NamedTuple):
    """InfluxDB's answer to a post. `status` is the HTTP status, or 0 when there was no answer at all."""

    status: int
    text: str = ""
    retry_after: float = 0.0


class Destination(Protocol):
    """An InfluxDB database or bucket that lines can be posted to."""

    def post(self, lines: list[str]) -> Reply: ...
    def close(self) -> None: ...


def open_destination(settings: InfluxSettings) -> Destination:
    return _Version1(settings) if settings.database else _Version2(settings)


class _Version1:
    def __init__(self, settings: InfluxSettings) -> None:
        self._url = f"{settings.url}/write?{urlencode({'db': settings.database})}"
        password = settings.password.get_secret_value() if settings.password else ""
        login = f"{settings.username}:{password}" if settings.username else None
        headers = urllib3.make_headers(basic_auth=login)
        self._pool = urllib3.PoolManager(headers=headers, retries=False, timeout=_TIMEOUT)

    def post(self, lines: list[str]) -> Reply:
        try:
            response = self._pool.request("POST", self._url, body="\n".join(lines).encode())
        except urllib3.exceptions.HTTPError as error:
            return _silence(error)
        return _reply(response.status, response.data, response.headers)

    def close(self) -> None:
        self._pool.clear()


class _Version2:
    def __init__(self, settings: InfluxSettings) -> None:
        from influxdb_client.client.influxdb_client import InfluxDBClient
        from influxdb_client.client.write_api import SYNCHRONOUS

        assert settings.bucket and settings.token
        self._bucket = settings.bucket
        org = settings.org or "-"  # 3.x has no organisations, but the client insists on one
        self._client = InfluxDBClient(
            settings.url, settings.token.get_secret_value(), org=org, timeout=int(1000 * _TIMEOUT)
        )
        self._writer = self._client.write_api(SYNCHRONOUS)

    def post(self, lines: list[str]) -> Reply:
        from influxdb_client.rest import ApiException

        try:
            self._writer.write(self._bucket, record="\n".join(lines).encode())
        except ApiException as error:
            return _reply(error.status or 0, error.body or error.reason or "", error.headers or {})
        except urllib3.exceptions.HTTPError as error:
            return _silence(error)
        return Reply(204)

    def close(self) -> None:
        self._client.close()


def _silence(error: Exception) -> Reply:
    return Reply(0, str(error.__cause__ or type(error).__name__))


def _reply(status: int, body: bytes | str, headers: Mapping[str, str]) -> Reply:
    text = body.decode(errors="replace") if isinstance(body, bytes) else body
    wait = headers.get("Retry-After", "")
    return Reply(status, " ".join(text.split())[:300], float(wait) if wait.isdecimal() else 0.0)
