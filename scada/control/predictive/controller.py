"""The adaptive predictive controller: it keeps the record, and from time to time fits the model and plans."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from config.roles import Role
from models.arrays import Array
from models.grain import Grain, dry_basis, wet_basis
from scada.control.guard import Bounds
from scada.control.interface import Advice
from scada.control.predictive import parcels
from scada.control.predictive.advising import Circumstances, advice_for
from scada.control.predictive.calm import Calm
from scada.control.predictive.estimator import ModelFit, estimate
from scada.control.predictive.heat import USUAL_DRIVE, Heat
from scada.control.predictive.history import PreparedRecord, prepare, usual_pace
from scada.control.predictive.knowledge import Knowledge
from scada.control.predictive.model import Anchor, DryerModel
from scada.control.predictive.parcels import ParcelRecord
from scada.control.predictive.planner import plan
from scada.control.predictive.sample_blend import SampleBlend
from scada.discharge.interface import Discharge, flow_limits
from scada.signals.snapshot import Snapshot
from scada.signals.travel import Travel
from scada.state_format import SamplingPoint, SavedColumn

_DECISION_PERIOD = 300.0
_SHORTEST_DECISION_PERIOD = 120.0
_FIRST_LOOK = 120.0  # s in which the anchor still follows the readings, so that one spike cannot set it
_WARM_UP = 1800.0
_REFILLED = 0.25  # of the column; once this much has been emptied, filling it starts a new one
_RELIGHTING = 600.0
_UNHEATED_PORTIONS = 2.0
_COLUMNS = {"inlet": parcels.INLET, "outlet": parcels.OUTLET}


@dataclass(frozen=True, slots=True)
class DataSheet:
    """All that the controller is told of its dryer."""

    grain: Grain
    discharge: Discharge
    holdup: float
    cooling_share: float
    max_flow: float = math.inf  # kg/s that the take-away carries


class _Moment(NamedTuple):
    """How things stood at the last decision."""

    time: float
    parcels: int
    target: float
    drive: float
    position: float


class _Outage(NamedTuple):
    """`seconds` is None if the computer's clock has gone back, and so cannot tell."""

    seconds: float | None
    saved: SavedColumn


class PredictiveController:
    """A `Controller` that learns a model of the column, and plans the pace for the grain in it.

    It counts grain in the discharge's portions, and a pace is the seconds that one takes.
    """

    def __init__(self, sheet: DataSheet, knowledge: Knowledge | None = None) -> None:
        """`knowledge` is what an earlier run learned about this grain."""
        self.sheet = sheet
        self.knowledge = knowledge
        self.decisions = 0
        self.travel = Travel(sheet.discharge.portion)
        self._column = sheet.holdup / sheet.discharge.portion
        self._record = ParcelRecord(self._column)
        self._heat = Heat(knowledge.anchor.drive if knowledge else USUAL_DRIVE)
        self._calm = Calm()
        self._blend = SampleBlend()
        self._emptied_from: float | None = None
        self._modelled: float | None = None
        self._hottest = self._inlet_level = 0.0
        self._inherited = knowledge is not None
        self._warmth = 1.0
        self._age = self._fired = 0.0
        self._time: float | None = None
        self._pace: float | None = None
        self._advice: Advice | None = None
        self._decided = _Moment(-math.inf, 0, 0.0, 0.0, 0.0)
        self._outage: _Outage | None = None
        self._first_seen: float | None = None
        self._firing_flow = self._firing_drive = self._fired_until = 0.0

    @property
    def position(self) -> float:
        return self._record.position

    @property
    def learned(self) -> Knowledge | None:
        """What is worth keeping: not an anchor that is still following a burner's warm-up."""
        return self.knowledge if self._inherited or self._fired >= _WARM_UP else None

    def advise(self, snapshot: Snapshot, target: float, bounds: Bounds) -> Advice | None:
        self._first_seen = snapshot.time if self._first_seen is None else self._first_seen
        self._pace = snapshot.pace_of(self.sheet.discharge) or self._pace
        if self._pace is None:
            return None
        self._observe(snapshot, self._pace)
        if self.knowledge is None or self._age <= _FIRST_LOOK or self._fired < _WARM_UP:
            self._find_anchor(target, self._pace_for(bounds.needed))
        if self._decision_is_due(snapshot.time, target):
            self._advice = self._decide(snapshot, target, self._pace, bounds)
        return self._advice

    def recalibrate(self, point: SamplingPoint, points: float) -> None:
        self._record.recalibrate(_COLUMNS[point], points)
        if point == "inlet" and self.knowledge:
            anchor = self.knowledge.anchor
            moved = dry_basis(wet_basis(anchor.inlet_db) + points / 100)
            self.knowledge.anchor = replace(anchor, inlet_db=max(moved, anchor.outlet_db + 0.02))
        self._decide_soon()

    def add_bench_result(self, point: SamplingPoint, position: float, moisture: float) -> None:
        self._record.add_bench_result(_COLUMNS[point], position, moisture)
        if math.isnan(moisture):  # a result was withdrawn
            self._blend, self._inlet_level = SampleBlend(), 0.0
        elif point == "outlet" and self._modelled is not None:
            self._blend.add(moisture, self._modelled, self._time or 0.0)
        self._decide_soon()

    def save(self, snapshot: Snapshot | None) -> SavedColumn:
        """The column, as JSON. `knowledge` is saved apart from it, because it outlives a change of grain."""
        if self._outage:
            return self._outage.saved
        return {
            "record": self._record.save(),
            "stroke_mass": (self.travel.portion, self.travel.weighed_portions),
            "start": (self._warmth, self._age, self._fired),
            "drive": self._heat.drive,
            "share": self.travel.usual_share,
            "emptied_from": self._emptied_from,
            "discharge_count": snapshot.good(Role.DISCHARGE_COUNT) if snapshot else None,
        }

    def restore(self, saved: SavedColumn, seconds_ago: float) -> None:
        self.travel.portion, self.travel.weighed_portions = saved["stroke_mass"]
        self.travel.share = self.travel.usual_share = saved.get("share", 1.0)
        if saved["start"][1] > 0:
            self._emptied_from = saved.get("emptied_from")
            self._record.restore(saved["record"])
            self._warmth, self._age, self._fired = saved["start"]
            self._outage = _Outage(seconds_ago if seconds_ago >= 0 else None, saved)

    def _observe(self, snapshot: Snapshot, pace: float) -> None:
        seconds = 0.0 if self._time is None else snapshot.time - self._time
        self._time, heat = snapshot.time, self._heat
        was_measured = heat.measured
        heat.update(snapshot, seconds, plc_read=snapshot.setting_of(self.sheet.discharge) is not None)
        if heat.measured and not was_measured and self._fired > 0 and not self._inherited:
            self._restate_heat(heat.supplied / USUAL_DRIVE)
        if self._outage:
            self._bridge_outage(snapshot, pace, self._outage)
        portions = self.travel.advance(snapshot, seconds, pace, heated=heat.firing)
        self._follow_emptying(snapshot)
        self._record.elapse(seconds, portions, heat.drive, heat.ambient)
        self._record.sample(seconds, *self._readings(snapshot))
        for point, column in _COLUMNS.items():
            if (stuck := snapshot.stuck.get(f"{point}_moisture")) and self._record.latest(column) is not None:
                # One that has never moved may just have steady grain, so its first word stands.
                self._record.forget(column, min(stuck, self._age - _WARM_UP))
                self._decide_soon()
        self._age += seconds
        self._fired += seconds * heat.firing
        self._fired_until = self.position if heat.firing else self._fired_until

    def _readings(self, snapshot: Snapshot) -> tuple[float | None, ...]:
        """The inlet, the outlet, the exhaust and the hot grain, as far as they tell of the grain in the column."""
        inlet, outlet = snapshot.good(Role.INLET_MOISTURE), snapshot.good(Role.OUTLET_MOISTURE)
        if snapshot.good(Role.RECIRCULATING):  # the inlet sensor may sit before the point where it returns
            inlet = self._modelled if outlet is None else outlet
        if snapshot.good(Role.EMPTYING):  # air that meets no grain warms the exhaust
            return None, outlet, None, None
        cooled = (Role.EXHAUST_AIR_TEMPERATURE, Role.HOT_GRAIN_TEMPERATURE)
        return inlet, outlet, *(self._heat.cooling(snapshot, role) for role in cooled)

    def _follow_emptying(self, snapshot: Snapshot) -> None:
        emptying = snapshot.good(Role.EMPTYING)
        if emptying and self._emptied_from is None:
            self._emptied_from = self.position
        elif Role.EMPTYING in snapshot.doubts:
            self._emptied_from = None
        elif emptying == 0 and self._emptied_from is not None:
            if self.position - self._emptied_from > _REFILLED * self._column:  # what was learned is kept
                self._inherited = self._inherited or self.learned is not None
                self._record, self._age, self._fired = ParcelRecord(self._column), 0.0, 0.0
                self._fired_until = 0.0
                self._decide_soon()
            self._emptied_from = None

    def _restate_heat(self, factor: float) -> None:
        """The first temperature has come late. The air was like this all along, and has not just changed."""
        self._heat.rescale(factor)
        self._record.rescale_heat(factor)
        self._hottest *= factor
        if self.knowledge:
            self.knowledge.anchor = replace(self.knowledge.anchor, drive=self.knowledge.anchor.drive * factor)

    def _bridge_outage(self, snapshot: Snapshot, pace: float, outage: _Outage) -> None:
        """The PLC went on without us. Its portion counter tells how far, unless it has been reset."""
        self._outage, saved = None, outage.saved
        seconds = (outage.seconds or 0.0) + snapshot.time - (self._first_seen or 0.0)
        longest = 86_400 if outage.seconds is None else seconds
        drive = max(saved["drive"], self._heat.drive)
        portions = seconds / pace if self._heat.firing else 0.0
        count, earlier = snapshot.good(Role.DISCHARGE_COUNT), saved["discharge_count"]
        if (
            count is not None
            and earlier is not None
            and 0 <= count - earlier <= 2 + 2 * longest / self._pace_for(flow_limits(self.sheet.discharge)[1])
        ):
            portions = count - earlier
        if portions > 1.5 * self._column or seconds > 86_400:  # none of the grain that was tracked is left
            self._record, self._age, self._fired = ParcelRecord(self._column), 0.0, 0.0
            self._emptied_from = None
            return
        # Where few portions fell in a long time, the dryer stood cold for the rest of it.
        running = seconds if outage.seconds is not None and seconds < 3 * (portions + 1) * pace else portions * pace
        self._record.elapse(running, portions, drive, self._heat.ambient)

    def _find_anchor(self, target: float, pace: float) -> None:
        """With nothing learned, the pace that the guard expects is taken to be about right."""
        inlet, outlet = self._record.latest(parcels.INLET), self._record.latest(parcels.OUTLET)
        if self._age <= _FIRST_LOOK:
            removal = max((inlet or target + 0.7 * self.sheet.grain.usual_removal) - target, 2.5)
            cold = not self._heat.firing if outlet is None else outlet - target > 0.7 * removal
            self._warmth = 0.0 if cold else 1.0
        if self._inherited:
            return
        self._hottest = max(self._hottest, self._heat.supplied * self._heat.firing)  # a burner may still be warming
        earlier = self.knowledge.anchor if self.knowledge else None
        inlet = max(inlet or target + self.sheet.grain.usual_removal, target + 2)
        anchor = Anchor(
            pace,
            self._hottest or USUAL_DRIVE,
            self._heat.ambient,
            dry_basis(inlet / 100),
            dry_basis(target / 100),
        )
        if earlier:
            anchor = replace(anchor if self._age <= _FIRST_LOOK else earlier, pace=anchor.pace, drive=anchor.drive)
        self.knowledge = replace(self.knowledge, anchor=anchor) if self.knowledge else Knowledge(anchor)

    def _usual_inlet(self, rows: Array) -> float:
        """The mean of the inlet's readings in the record, in dry basis; or else the last such mean."""
        assert self.knowledge
        if len(read := rows[np.isfinite(rows[:, parcels.INLET]), parcels.INLET]):
            self._inlet_level = dry_basis(float(read.mean()) / 100)
        return self._inlet_level or self.knowledge.anchor.inlet_db

    def _pace_for(self, flow: float) -> float:
        """The seconds that a portion really takes when the discharge is set for this flow."""
        return self.sheet.discharge.portion / flow / self.travel.share

    def _decide_soon(self) -> None:
        self._decided = self._decided._replace(time=-math.inf)

    def _decision_is_due(self, now: float, target: float) -> bool:
        time, closed, earlier_target, drive, _ = self._decided
        if self._advice is None or target != earlier_target or self._heat.firing != self._advice.firing:
            return True
        news = (
            self._record.closed != closed or abs(self._heat.supplied / drive - 1) > 0.03 or self._age < _DECISION_PERIOD
        )
        return now - time >= (_SHORTEST_DECISION_PERIOD if news else _DECISION_PERIOD)

    def _decide(self, snapshot: Snapshot, target: float, in_force: float, bounds: Bounds) -> Advice:
        heat, discharge = self._heat, self.sheet.discharge
        history, fit = self._fit(in_force)
        # With the column at a standstill the guard leaves no room, but a plan needs some.
        slowest = self._pace_for(bounds.least)
        limits = min(self._pace_for(bounds.most), slowest / 1.02), slowest
        start = min(max(in_force / self.travel.share, limits[0]), limits[1])
        start = (
            self._pace_for(self._firing_flow) if self._firing_flow else start
        )  # the slow pace of a spell with no heat is no place to start from
        # A burner that is warming up will soon give what it gave before.
        warming = not heat.firing or (heat.lit_for < _RELIGHTING and self._firing_flow)
        drive = max(heat.supplied, self._firing_drive or fit.model.anchor.drive) if warming else heat.supplied
        usual, outlet_read = usual_pace(history), bool(np.isfinite(history.rows[-4:, parcels.OUTLET]).any())
        chosen = plan(
            fit,
            target_db=dry_basis(target / 100),
            inlet_read=bool(np.isfinite(history.rows[-4:, parcels.INLET]).mean() > 0.6),
            outlet_read=outlet_read,
            usual_pace=usual,
            calm=self._calm.factor if self._emptied_from is None else 1.0,
            expected_pace=self._pace_for(bounds.expected),
            emptied_from=self._emptied_from,
            drive=drive,
            pace=start,
            limits=limits,
        )
        pace = float(chosen.paces_ahead[0])
        if heat.firing:
            self._firing_flow, self._firing_drive = discharge.portion / pace / self.travel.share, drive
            self._calm.note(self._fired, self._firing_flow, usual * fit.model.length)
        else:  # most dryers stop with their burner, and only one that goes on needs slowing
            goes_on = self.position > self._fired_until + _UNHEATED_PORTIONS and self._emptied_from is None
            pace = slowest if goes_on else start
        self.decisions += 1
        self._decided = _Moment(snapshot.time, self._record.closed, target, heat.supplied, self.position)
        assert self.knowledge
        weighed_share = self.travel.portion * self.travel.share / discharge.portion
        state = Circumstances(
            snapshot=snapshot,
            heat=heat,
            target=target,
            discharge=discharge,
            weighed_share=weighed_share,
            most_flow=min(flow_limits(discharge)[1], self.sheet.max_flow / weighed_share),
            stalled=self.travel.still_for > 3 * in_force + 300,
            cold_start=self._warmth == 0 and self.position < fit.model.length,
            experienced=self.knowledge.columns_seen >= 1,
        )
        advice = advice_for(state, history, fit, chosen, discharge.portion / pace / self.travel.share)
        self._modelled = advice.predicted_outlet_moisture
        if outlet_read or self._modelled is None:
            self._blend = SampleBlend()
            return advice
        return replace(advice, predicted_outlet_moisture=self._blend.blend(self._modelled, snapshot.time))

    def _fit(self, in_force: float) -> tuple[PreparedRecord, ModelFit]:
        knowledge, record, sheet = self.knowledge, self._record, self.sheet
        assert knowledge
        column = sheet.holdup / self.travel.portion
        rows = record.table(min(self.travel.still_for / in_force, 1.0))
        weighed, inlet_read = self.travel.weighed_portions > 0, bool(np.isfinite(rows[:, parcels.INLET]).mean() > 0.3)
        prior = knowledge.prior(sheet.grain, column, sheet.cooling_share, weighed=weighed, inlet_read=inlet_read)
        history = prepare(
            rows,
            record.start,
            record.size,
            column,
            knowledge.anchor,
            self._warmth,
            self._usual_inlet(rows),
            (self._emptied_from, (1 - sheet.cooling_share) * column),
        )
        model = DryerModel(
            knowledge.anchor, prior.mean if knowledge.parameters is None else knowledge.parameters, record.size
        )
        fit = estimate(history, model, prior, column, knowledge.untidiness, self.decisions)
        knowledge.parameters, knowledge.untidiness = fit.model.parameters, fit.untidiness
        if len(fit.observed_at) and fit.observed_at[-1] > self.position - column and self._advice:
            knowledge.absorb(prior, max(self.position - self._decided.position, 0.0) / column)
        return history, fit
