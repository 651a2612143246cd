"""Events, such as alarms, commands and lost links, which are recorded beside the readings."""

from dataclasses import dataclass
from typing import Literal

from typing_extensions import TypedDict

from drivers.reading import stamp

Kind = Literal["system", "link", "quality", "control", "state", "alarm", "command", "access"]


@dataclass(frozen=True, slots=True)
class Event:
    """One thing that happened, with its time and a message for people.

    `name` is the device or dryer concerned, or "system". A command also has `who`, `old` and `new`.
    """

    time: float
    name: str
    kind: Kind
    message: str
    warning: bool = False
    who: str = ""
    old: str = ""
    new: str = ""


class EventFields(TypedDict):
    """An event as HTTP and MQTT send it."""

    time: str
    name: str
    kind: str
    message: str
    warning: bool
    who: str
    old: str
    new: str


def event_fields(event: Event) -> EventFields:
    """Puts an event into the form that HTTP and MQTT send."""
    return EventFields(
        time=stamp(event.time),
        name=event.name,
        kind=event.kind,
        message=event.message,
        warning=event.warning,
        who=event.who,
        old=event.old,
        new=event.new,
    )


def one_line(text: str) -> str:
    """What a person typed, without anything that could forge a line of a log, drive a terminal or fail to encode."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)
