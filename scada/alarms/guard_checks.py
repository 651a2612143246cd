"""The alarms that come from the guard and the screen: a pace that cannot be right, and heat that is disputed."""

from collections.abc import Iterator

from config.roles import Role
from scada.alarms.catalogue import built_in
from scada.alarms.definition import Finding, flag
from scada.control.loop import Decision
from scada.sequence.states import Sequence
from scada.signals.snapshot import Snapshot

_TOO_SLOW = 2.2  # times the holding time that the guard expects
_STILL_WET = 3.0  # points above the target at which a slow pace is a cure, as after a cold start


def guard_findings(name: str, snapshot: Snapshot, decision: Decision, target: float) -> Iterator[Finding]:
    """They apply in every mode: the PLC may be running on a value that nobody means any more."""
    verdict, room, in_force = decision.verdict, decision.room, snapshot.holding_time
    if verdict is None:
        return
    contradiction = verdict.heat_contradiction
    yield Finding(built_in(name, "heat-disagrees"), flag(contradiction), contradiction)
    if Role.INLET_MOISTURE in snapshot.readings:
        change = verdict.inlet_change
        detail = f"it reads {abs(change):.0f} points {'wetter' if change > 0 else 'drier'} than it did"
        yield Finding(built_in(name, "inlet-changed"), flag(change), detail)
    excess, detail = None, ""
    if room and in_force:
        excess = in_force / max(_TOO_SLOW * room.expected, 1.1 * room.longest) - 1
        detail = f"the holding time is {in_force:.0f} s, where about {room.expected:.0f} s should do"
        if not verdict.heat or (
            verdict.cold_column and (snapshot.good(Role.OUTLET_MOISTURE) or 99) > target + _STILL_WET
        ):
            excess = -1.0
    yield Finding(built_in(name, "too-slow"), excess, detail)


def following_finding(name: str, trouble: str, sequence: Sequence) -> Finding:
    """The alarm for a PLC that does not take the set-point. `trouble` says how, and is empty while it does."""
    idle = sequence.state in {"stopped", "cooling", "tripped"}
    suppressed = f"the dryer is {sequence.state}" if idle else ""
    return Finding(built_in(name, "not-in-control"), flag(trouble), trouble.removesuffix("."), suppressed)
