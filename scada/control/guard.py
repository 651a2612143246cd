"""The guard between any controller and the PLC. It has no model of drying, only limits that widen with evidence.

Flows are in kg/s of dried grain. A reach of 1.5 lets the flow go from the expected one / 1.5 to that flow x 1.5.
"""

from dataclasses import dataclass

from config.roles import Role
from scada.control.proven_pace import ProvenPace
from scada.plausibility.screening import Verdict

_USUAL_REACH = 1.7
_REACH_AT_REST = 1.2
_REACH_IN_DOUBT = 1.4
_FURTHEST_IN_DOUBT = 1.7  # from the proven flow itself, however much it is shifted
_REACH_WITH_TWO_SIGNALS = 2.7
_LONE_SHIFT = 1.5  # the most by which the inlet and the air shift the expected flow, unless the outlet bears them out
_CLEAR_SHIFT = 1.15  # a shift that counts as a signal of its own
_OFF_TARGET = 1.0  # points
_SHORT_OF_LIMIT, _ALL_BUT_THERE = 1.05, 1.25
# Control rests on these. Any other signal that is in doubt is simply done without.
_STEERING = {Role.INLET_MOISTURE, Role.OUTLET_MOISTURE, Role.DRYING_AIR_TEMPERATURE, Role.BURNER_ON}


@dataclass(frozen=True, slots=True)
class Bounds:
    """The flow that is expected to be right, and the range around it that a controller may use."""

    expected: float
    least: float
    most: float
    needed: float  # the expected flow if the discharge had no limits
    doubted: str = ""  # the role that has narrowed the range, if one has


def allowed_flows(pace: ProvenPace, verdict: Verdict, least_flow: float, most_flow: float) -> Bounds:
    """`least_flow` and `most_flow` are the discharge's own limits."""
    # The proven flow is shifted for the grain now in the column, the air and the target, by a rule of thumb.
    shift, error = pace.shift, pace.outlet_error or 0.0
    # Two signals agree if the outlet is off target and another one says why.
    wants_less = error > _OFF_TARGET and (shift < 1 / _CLEAR_SHIFT or verdict.cold_column)
    wants_more = error < -_OFF_TARGET and shift > _CLEAR_SHIFT
    # So do the outlet and the flag that says that the column is emptying or going round, at which no pace was proved.
    wants_less |= verdict.rerouted and error > _OFF_TARGET / 3
    wants_more |= verdict.rerouted and error < 0
    if not (wants_less or wants_more):
        shift = min(max(shift, 1 / _LONE_SHIFT), _LONE_SHIFT)
    proven = min(max(pace.flow * pace.target_shift, least_flow), most_flow)

    if not verdict.moving:
        # Nothing is leaving. What stands in the PLC must be right whenever the dryer starts again, even without us.
        down = up = _REACH_AT_REST
    elif _STEERING & verdict.doubts.keys() or verdict.heat_contradiction:
        down = up = _REACH_IN_DOUBT
    else:
        down = _REACH_WITH_TWO_SIGNALS if wants_less and verdict.heat else _USUAL_REACH
        up = _REACH_WITH_TWO_SIGNALS if wants_more else _USUAL_REACH

    # One signal alone never takes the discharge to a limit, unless the proven flow is all but there.
    least = least_flow if wants_less or proven < least_flow * _ALL_BUT_THERE else least_flow * _SHORT_OF_LIMIT
    most = most_flow if wants_more or proven > most_flow / _ALL_BUT_THERE else most_flow / _SHORT_OF_LIMIT
    if verdict.doubts and not (wants_less or wants_more):
        least, most = max(least, proven / _FURTHEST_IN_DOUBT), min(most, proven * _FURTHEST_IN_DOUBT)
    expected = min(max(proven * shift, least), most)
    doubted = min(_STEERING & verdict.doubts.keys(), default="")
    return Bounds(
        expected, max(expected / down, least), min(expected * up, most), pace.flow * pace.target_shift * shift, doubted
    )
