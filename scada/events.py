"""Things that happen, as against values that are read."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["system", "link", "quality", "control", "state", "alarm", "command", "access"]


@dataclass(frozen=True, slots=True)
class Event:
    """`name` is the device or dryer concerned, or "system". A command also has `who`, `old` and `new`."""

    time: float
    name: str
    kind: Kind
    message: str
    warning: bool = False
    who: str = ""
    old: str = ""
    new: str = ""


def one_line(text: str) -> str:
    """What a person typed, without anything that could forge a line of a log, drive a terminal or fail to encode."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)
