"""Things that happen, as against values that are read."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Event:
    """`name` is the device or dryer concerned, or "system". A command also has `who`, `old` and `new`."""

    time: float
    name: str
    kind: Literal["system", "link", "quality", "control", "command"]
    message: str
    warning: bool = False
    who: str = ""
    old: str = ""
    new: str = ""
