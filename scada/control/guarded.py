"""A controller with the screen before it and the guard behind it."""

import math
from dataclasses import dataclass, replace

from config.roles import Role
from scada.control.guard import Bounds, allowed_flows
from scada.control.interface import Advice, Controller
from scada.control.proven_pace import ProvenPace
from scada.discharge.interface import Discharge, flow_at, flow_limits
from scada.plausibility.screening import Screening, Verdict
from scada.signals.snapshot import Snapshot


@dataclass(frozen=True, slots=True)
class Review:
    """One scan's guarded advice, with what was made of the signals and the range that the controller had."""

    advice: Advice | None
    verdict: Verdict
    bounds: Bounds | None


@dataclass
class GuardedController:
    """Shows a controller only the signals that can be true, and lets its advice pass only within the guard's range."""

    controller: Controller
    discharge: Discharge
    screening: Screening
    pace: ProvenPace
    max_flow: float = math.inf  # kg/s that the take-away carries
    _weighed_share: float = 1.0
    _in_force: float | None = None
    _load_scatter: float = 0.0

    def review(self, snapshot: Snapshot, target: float, written: float | None) -> Review:
        """`written` is the setting that the PLC was given, which stands in for a doubted read-back."""
        verdict = self.screening.review(snapshot, target, self._load_scatter)
        self._in_force = verdict.believed.setting_of(self.discharge) or written or self._in_force
        if self._in_force is None:
            return Review(None, verdict, None)
        self.pace.update(verdict, flow_at(self.discharge, self._in_force), target)
        least, most = flow_limits(self.discharge)
        bounds = allowed_flows(self.pace, verdict, least, max(min(most, self.max_flow / self._weighed_share), least))
        advice = self.controller.advise(verdict.believed, target, bounds)
        if advice:
            self._load_scatter, self._weighed_share = advice.load_scatter, advice.weighed_share
            flow = min(max(advice.flow, bounds.least), bounds.most)
            advice = replace(advice, flow=flow, firing=verdict.heat)
            if reason := self._restraint(advice, verdict, bounds):
                advice = replace(advice, reason=reason, causes=None)
        return Review(advice, verdict, bounds)

    def add_bench_result(self, role: Role, moisture: float) -> None:
        self.screening.compare_with_bench(role, moisture)
        self.pace.add_bench_result(role, moisture)

    def forget_bench_result(self, role: Role) -> None:
        self.screening.forget_bench_result(role)
        self.pace.forget_bench_result(role)

    def _restraint(self, advice: Advice, verdict: Verdict, bounds: Bounds) -> str:
        words = self.discharge.words
        near = f"the {words.setting} stays near the proven {self.discharge.setting(bounds.expected):.0f} {words.unit}"
        if verdict.heat_contradiction:
            return f"The heat signals disagree, so {near}."
        if bounds.doubted:
            return f"The {bounds.doubted.replace('_', ' ')} signal is in doubt and is not being used, so {near}."
        if not verdict.moving and not advice.firing:
            return f"The dryer is standing, so {near}, ready for its next start."
        return ""
