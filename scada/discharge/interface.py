"""The seam between a dryer's logic and whatever lets its grain out."""

from typing import NamedTuple, Protocol

from config.roles import Role


class Wording(NamedTuple):
    """How people speak of one kind of discharge. The comments give a timed gate's words."""

    name: str  # gate
    setting: str  # holding time
    unit: str  # s
    slowest: str  # longest
    fastest: str  # shortest
    slow_down: str  # lengthen the holding time
    speed_up: str  # shorten the holding time
    standing: str  # The gate is not stroking
    unstick: str  # what to check when it stands
    per_portion: str  # a stroke
    portion_mass: str  # the gate's mass per stroke
    unweighed: str  # where the grain's mass comes from if there is no scale
    key: str  # holding_time_s: the setting in JSON, with its unit
    meaning: str  # a sentence that explains the setting


class Discharge(Protocol):
    """A gate or other discharge, sized for one grain.

    Its *setting* is the number that the PLC is given, such as a holding time. Grain that has passed is counted in
    *portions*, such as strokes, and its *pace* is the seconds that one portion takes. Flows are the data sheet's kg/s.
    """

    @property
    def words(self) -> Wording: ...
    @property
    def role(self) -> Role:
        """The signal that gives the setting in force. It is also the setting's key in commands and co-simulation."""

    @property
    def setpoint_role(self) -> Role: ...
    @property
    def portion(self) -> float:
        """The kg in one, or 0 if the site file does not size the discharge."""

    @property
    def portion_tag(self) -> str:
        """The tag that shows the learned mass of a portion, if people can count portions; else empty."""

    def limits(self, *, firing: bool = False) -> tuple[float, float]:
        """The lowest and the highest setting. While the burner fires, grain may not be held as long."""

    def pace(self, setting: float) -> float: ...
    def setting_at(self, pace: float) -> float:
        """The inverse of `pace`, which knows no limits."""

    def setting(self, flow: float) -> float:
        """The setting for a flow, within the limits."""

    def heavier(self, factor: float) -> "Discharge":
        """The same discharge for a grain whose bulk density is `factor` times this one's."""


def flow_at(discharge: Discharge, setting: float) -> float:
    return discharge.portion / discharge.pace(setting)


def flow_limits(discharge: Discharge) -> tuple[float, float]:
    """The least and the most flow while the burner fires."""
    least, most = sorted(flow_at(discharge, setting) for setting in discharge.limits(firing=True))
    return least, most


def limited(discharge: Discharge, setting: float, *, firing: bool = False) -> float:
    lowest, highest = discharge.limits(firing=firing)
    return min(max(setting, lowest), highest)
