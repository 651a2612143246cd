"""The one plain sentence on why the controller does what it does."""

from dataclasses import dataclass

from scada.discharge.interface import Discharge, flow_limits

_OFF_TARGET = 0.5


@dataclass(frozen=True, slots=True)
class Situation:
    """What the sentence is chosen from. Moistures are in % wet basis, and changes are fractions."""

    firing: bool
    stalled: bool
    cold_start: bool
    target: float
    outlet: float
    outlet_later: float  # after a whole passage
    flow: float
    discharge: Discharge
    change: float  # of the pace, against the usual one of the last passage
    inlet_change: float  # points, of the upper half of the column against the lower
    drive_change: float
    outlet_read: bool
    inlet_read: bool
    sampled: bool

    @property
    def reachable(self) -> bool:
        least, most = flow_limits(self.discharge)
        too_wet = self.flow <= least / 0.94 and self.outlet_later > self.target + _OFF_TARGET
        too_dry = self.flow >= most / 1.06 and self.outlet_later < self.target - _OFF_TARGET
        return not self.firing or not (too_wet or too_dry)


def explain(now: Situation) -> str:
    words = now.discharge.words
    if not now.firing:
        return f"The burner is off, so the {words.name} is slowed as far as would be harmless if it were lit again."
    if now.stalled:
        return f"{words.standing} while the burner fires, so the grain in the column is over-drying."
    if not now.reachable:
        end, cure = (
            (words.slowest, "hotter air or a second pass")
            if now.outlet_later > now.target
            else (words.fastest, "cooler air")
        )
        return (
            f"The target cannot be reached: at the {end} {words.setting}, {now.discharge.setting(now.flow):.0f} "
            f"{words.unit}, grain will still "
            f"leave at {now.outlet_later:.1f} %, so it needs {cure}."
        )
    if now.cold_start and now.outlet > now.target + 1:
        return "The column started full of wet grain, so what leaves is still too wet and should be dried again."
    return f"{_action(now)}{_blindness(now)}."


def _action(now: Situation) -> str:
    if abs(now.change) < 0.02:
        if abs(now.outlet - now.target) > _OFF_TARGET:
            side = "wet" if now.outlet > now.target else "dry"
            return f"Grain is leaving too {side}, but a change now would spoil the grain behind it"
        return "The flow suits the grain in the column"
    slower = now.change > 0
    sign = 1 if slower else -1
    doing = f"Grain needs {100 * abs(now.change):.0f} % {'more' if slower else 'less'} time"
    if -sign * now.drive_change > 0.03:
        return f"{doing} because the drying air is {'cooler' if slower else 'hotter'} than it was"
    if sign * now.inlet_change > 0.3:
        return f"{doing} because {'wetter' if slower else 'drier'} grain is on its way down"
    if sign * (now.outlet - now.target) > 0.2:
        return f"{doing} because it is leaving too {'wet' if slower else 'dry'}"
    return f"{doing} because the grain next to leave the heat would be too {'wet' if slower else 'dry'}"


def _blindness(now: Situation) -> str:
    if not now.outlet_read:
        return (
            "; with no outlet reading, this rests on bench samples"
            if now.sampled
            else ("; with no outlet reading this is a prediction, so take a bench sample")
        )
    return "" if now.inlet_read else "; with no inlet reading, its moisture is inferred"
