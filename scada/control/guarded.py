"""A controller with the screen before it and the guard behind it."""

from dataclasses import dataclass, replace

from config.roles import Role
from models.gate import Gate
from scada.control.guard import Bounds, allowed_flows
from scada.control.interface import Advice, Controller, Room
from scada.control.proven_pace import ProvenPace
from scada.plausibility.screening import Screening, Verdict
from scada.signals.snapshot import Snapshot


@dataclass(frozen=True, slots=True)
class Review:
    """One scan's guarded advice, with what was made of the signals and the room that the controller had."""

    advice: Advice | None
    verdict: Verdict
    room: Room | None


@dataclass
class GuardedController:
    """Shows a controller only the signals that can be true, and lets its advice pass only within the guard's range.

    `gate` has the firing cap as its longest holding time, so that no advice is ever beyond it.
    """

    controller: Controller
    gate: Gate
    screening: Screening
    pace: ProvenPace
    _in_force: float | None = None

    def review(self, snapshot: Snapshot, target: float, written: float | None) -> Review:
        """`written` is the holding time that the PLC was given, which stands in for a doubted read-back."""
        verdict, gate = self.screening.review(snapshot, target), self.gate
        self._in_force = verdict.believed.holding_time or written or self._in_force
        if self._in_force is None:
            return Review(None, verdict, None)
        self.pace.update(verdict, gate.flow(self._in_force), target)
        bounds = allowed_flows(self.pace, verdict, gate.flow(gate.max_holding_time), gate.flow(gate.min_holding_time))
        room = Room(*map(gate.holding_time, (bounds.expected, bounds.most, bounds.least)))
        advice = self.controller.advise(verdict.believed, target, room)
        return Review(advice and _within(advice, room, _reason(advice, verdict, bounds, room), verdict), verdict, room)

    def add_bench_result(self, role: Role, moisture: float) -> None:
        self.screening.compare_with_bench(role, moisture)
        self.pace.add_bench_result(role, moisture)

    def forget_bench_result(self, role: Role) -> None:
        self.screening.forget_bench_result(role)
        self.pace.forget_bench_result(role)


def _within(advice: Advice, room: Room, reason: str, verdict: Verdict) -> Advice:
    holding_time = min(max(advice.holding_time, room.shortest), room.longest)
    flow = advice.flow * advice.holding_time / holding_time
    return replace(advice, flow=flow, holding_time=holding_time, reason=reason, firing=verdict.heat)


def _reason(advice: Advice, verdict: Verdict, bounds: Bounds, room: Room) -> str:
    near = f"the gate stays near its proven pace of {room.expected:.0f} s"
    if verdict.heat_contradiction:
        return f"The heat signals disagree, so {near}."
    if bounds.doubted:
        return f"The {bounds.doubted.replace('_', ' ')} signal is in doubt and is not being used, so {near}."
    if not verdict.moving and not advice.firing:
        return f"The dryer is standing, so {near}, ready for its next start."
    return advice.reason
