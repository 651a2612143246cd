"""What a moisture controller is asked, and what it answers."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from scada.control.guard import Bounds
from scada.signals.snapshot import Snapshot

PROFILE_TENTHS = range(11)  # of the column's height, from its top


class Cause(NamedTuple):
    """One reason for a move, with the time of the event that it names, if it names one."""

    text: str
    since: float | None = None


class Causes(NamedTuple):
    """Why the flow would fall, rise or stay, as ends of a sentence. `caveat` says what the advice is blind to."""

    slower: Cause
    faster: Cause
    steady: str
    caveat: str


@dataclass(frozen=True, slots=True)
class Advice:
    """The flow that a controller wants, in kg/s by the discharge's data sheet, and what it expects of the grain.

    Moistures are in % wet basis.
    """

    flow: float
    reason: str
    causes: Causes | None = None  # given unless `reason` tells of something that matters more than the flow
    weighed_share: float = 1.0  # the flow that a scale has shown, over the data sheet's
    load_scatter: float = 0.0  # points by which a new load may move the outlet with no warning at the inlet
    firing: bool = True
    ready: bool = False
    reachable: bool = True
    needs_cooler_air: bool = False
    share_of_most: float = 0.0  # the steady flow for the grain to come, over the greatest
    predicted_outlet_moisture: float | None = None
    profile: tuple[float, ...] = ()  # at each of PROFILE_TENTHS
    forecast: tuple[tuple[float, float], ...] = ()  # seconds ahead and outlet moisture, if the advice is followed

    @property
    def true_flow(self) -> float:
        return self.flow * self.weighed_share


class Controller(Protocol):
    """Anything that advises a flow for a target moisture."""

    def advise(self, snapshot: Snapshot, target: float, bounds: Bounds) -> Advice | None:
        """Called on every scan, in every mode. None means that too little is known to advise."""
