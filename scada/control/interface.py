"""What a moisture controller is given and what it answers."""

from dataclasses import dataclass
from typing import Protocol

from scada.signals.snapshot import Snapshot


@dataclass(frozen=True, slots=True)
class Advice:
    """`flow` is the wanted kg/s, and `holding_time` its t_S. Moistures are in % wet basis."""

    flow: float
    holding_time: float
    reason: str
    predicted_outlet_moisture: float | None = None


class Controller(Protocol):
    def advise(self, snapshot: Snapshot, target: float, *, acting: bool) -> Advice | None:
        """Called on every scan, in every mode. `acting` says whether the advice is being followed.

        None means that too little is known to advise.
        """
