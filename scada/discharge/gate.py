"""The timed gate: it opens for a moment, and waits for the holding time before its next stroke."""

from dataclasses import dataclass, replace

from config.gate import GateSettings
from config.roles import Role
from models.gate import Gate
from scada.discharge.interface import Wording

_WORDS = Wording(
    name="gate",
    setting="holding time",
    unit="s",
    slowest="longest",
    fastest="shortest",
    slow_down="lengthen the holding time",
    speed_up="shorten the holding time",
    standing="The gate is not stroking",
    unstick="Check the gate's drive and air supply, or its counter if grain is leaving.",
    per_portion="a stroke",
    portion_mass="the gate's mass per stroke",
    unweighed="strokes and the gate's data",
    key="holding_time_s",
    meaning="This is the time from one stroke of the gate to the next: the longer it is, the more the grain dries.",
)


@dataclass(frozen=True, slots=True)
class TimedGate:
    """A `Discharge` whose setting is the holding time, and whose portion is one stroke."""

    gate: Gate
    firing_cap: float

    words = _WORDS
    role = Role.HOLDING_TIME
    setpoint_role = Role.HOLDING_TIME_SETPOINT
    portion_tag = "stroke_mass"

    @classmethod
    def of(cls, settings: GateSettings, bulk_density: float) -> "TimedGate":
        return cls(settings.for_grain(bulk_density), settings.firing_cap)

    @property
    def portion(self) -> float:
        return self.gate.stroke_mass

    def limits(self, *, firing: bool = False) -> tuple[float, float]:
        return self.gate.min_holding_time, self.firing_cap if firing else self.gate.max_holding_time

    def pace(self, setting: float) -> float:
        return setting

    def setting_at(self, pace: float) -> float:
        return pace

    def setting(self, flow: float) -> float:
        return self.gate.holding_time(flow)

    def heavier(self, factor: float) -> "TimedGate":
        return replace(self, gate=replace(self.gate, stroke_mass=self.portion * factor))


# For a dryer whose site file has no gate. Its strokes can still be watched, if the PLC tells of them.
UNSIZED = TimedGate(Gate(0.0, 2.0, 3600.0), 3600.0)
