"""What a moisture controller answers."""

from dataclasses import dataclass
from typing import Protocol

from scada.signals.snapshot import Snapshot


@dataclass(frozen=True, slots=True)
class Advice:
    """`flow` is the wanted kg/s, and `holding_time` its t_S. Moistures are in % wet basis."""

    flow: float
    holding_time: float
    reason: str
    firing: bool = True
    ready: bool = False
    reachable: bool = True
    predicted_outlet_moisture: float | None = None
    profile: tuple[float, ...] = ()  # from the top of the column to the gate
    forecast: tuple[tuple[float, float], ...] = ()  # seconds ahead and outlet moisture, if the advice is followed


@dataclass(frozen=True, slots=True)
class Room:
    """The holding time that the guard expects to be right, and the range in which it will let advice pass."""

    expected: float
    shortest: float
    longest: float


class Controller(Protocol):
    def advise(self, snapshot: Snapshot, target: float, room: Room) -> Advice | None:
        """Called on every scan, in every mode. None means that too little is known to advise."""
