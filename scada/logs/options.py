"""What a user says about their logs where the files themselves do not."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Literal


@dataclass(frozen=True)
class Options:
    """`mapped` holds roles with their columns. `zone` is for stamps that name none. `dryer` picks among DRYER.ROLE."""

    mapped: list[tuple[str, str]] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date: datetime | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    zone: tzinfo = UTC
    max_gap: float | None = None
    dryer: str | None = None
