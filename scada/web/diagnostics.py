"""The shape of /api/v1/diagnostics."""

from typing_extensions import TypedDict


class LinkView(TypedDict):
    """Polls are counted since the start. `reply_s` and `answered` are of the last one that succeeded."""

    address: str
    fault: str | None
    poll_s: float
    polls: int
    failed_polls: int
    reply_s: float | None
    answered: str | None
    tags: int
    tags_not_good: int


class DiskView(TypedDict):
    fault: str | None
    free_bytes: int | None
    store_bytes: int | None
    max_store_bytes: int


class InfluxView(TypedDict):
    """`backlog_s` is the age of the oldest reading that has not been sent."""

    fault: str | None
    backlog_s: float
    refusals: int


class MqttView(TypedDict):
    fault: str | None
    waiting_events: int
    dropped_events: int


class NotifierView(TypedDict):
    fault: str | None
    sent: int


class Diagnostics(TypedDict):
    scanning: bool
    faults: list[str]
    links: dict[str, LinkView]
    disk: DiskView
    influxdb: InfluxView | None
    mqtt: MqttView | None
    notifications: NotifierView | None
