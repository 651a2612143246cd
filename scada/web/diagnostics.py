"""The shape of the answer to /api/v1/diagnostics."""

from typing_extensions import TypedDict


class LinkView(TypedDict):
    """The state of the link to one device.

    Polls are counted since the start. `reply_s` and `answered` are of the last one that succeeded.
    """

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
    """The state of the history's store, and of the disk that holds it."""

    fault: str | None
    free_bytes: int | None
    store_bytes: int | None
    max_store_bytes: int


class InfluxView(TypedDict):
    """The state of the InfluxDB output. `backlog_s` is the age of the oldest reading that has not been sent."""

    fault: str | None
    backlog_s: float
    refusals: int


class MqttView(TypedDict):
    """The state of the MQTT output. Dropped events are counted since the start."""

    fault: str | None
    waiting_events: int
    dropped_events: int


class NotifierView(TypedDict):
    """The state of the notifications. `sent` counts the messages that receivers have taken since the start."""

    fault: str | None
    sent: int


class OutputViews(TypedDict):
    """The state of each output, under the name of its table in the site file; null for one that is not set up."""

    influxdb: InfluxView | None
    mqtt: MqttView | None
    notifications: NotifierView | None


class Diagnostics(OutputViews):
    """How the system itself is doing: its scan, its links, its disk and its outputs."""

    scanning: bool
    faults: list[str]
    links: dict[str, LinkView]
    disk: DiskView
