"""What a bench result changes, found by entering it into a copy of the dryer's control or batch."""

import copy
import math
from dataclasses import dataclass, field, replace

from config.display import Display
from scada.bench_samples import LARGEST_OFFSET, Sample, calibrated_offset
from scada.bin_dryer.watch import BatchWatch
from scada.control.interface import Advice
from scada.dryer.bin import BinProcess
from scada.dryer.control import DryerControl
from scada.state_format import SamplingPoint

_DECISIONS = 3  # each is one step of the model's fit, and three take it nearly all the way
# What counts as large. An ordinary result moves the flow by up to a quarter, for a while.
_FLOW_FACTOR = 1.5
_POINTS = 1.0  # of a sensor's offset, or of a batch's estimate
_UNEXPECTED: dict[SamplingPoint, float] = {
    "inlet": 4.0,
    "outlet": 1.5,
}  # points from the model, where no sensor read it

Change = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Effect:
    """What a result does, in words and as pairs of before and after. `warnings` say why it may be a slip."""

    message: str
    warnings: list[str] = field(default_factory=list)
    offset: Change | None = None
    flow: Change | None = None
    batch_moisture: Change | None = None


class ColumnTrial:
    """A result tried on a continuous dryer. Making one is quick; `effect` runs the controller, and suits a thread.

    `summary` is the part of the effect that is known without the controller.
    """

    def __init__(self, control: DryerControl, sample: Sample, moisture: float, display: Display) -> None:
        self._control = copy.deepcopy(control)
        self._sample, self._moisture, self._display = sample, moisture, display
        self._offset: Change | None = None
        self.summary = f"Sample {sample.number} is {moisture:g} %"
        if sample.sensed is None:
            self.summary += f", and stands in for the {sample.point} sensor."
            return
        old = control.sensors[sample.point].offset
        new = calibrated_offset(old, moisture - sample.sensed - old)
        self._offset = old, new
        self.summary += f" against the sensor's {sample.sensed + old:.1f} %: "
        self.summary += f"the {sample.point} offset goes from {old:+z.2f} to {new:+z.2f}"
        self.summary += ", which is its limit, so have the sensor checked." if abs(new) == LARGEST_OFFSET else "."

    def effect(self) -> Effect:
        without, entered = copy.deepcopy(self._control), copy.deepcopy(self._control)
        entered.enter_result(self._sample, self._moisture)
        before = _settled_advice(without, self._sample.point, 0.0)
        after = _settled_advice(entered, self._sample.point, self._offset[1] - self._offset[0] if self._offset else 0.0)
        warnings = self._surprises(before)
        if before is None or after is None:
            return Effect(f"{self.summary} What that does to the flow is not known yet.", warnings, self._offset)
        flow = before.true_flow, after.true_flow
        if abs(math.log(after.true_flow / before.true_flow)) > math.log(_FLOW_FACTOR):
            warnings.append(f"That is a large change: in auto the flow of grain {flow_change(*flow)}.")
        return Effect(f"{self.summary} {self._about_flow(before, after)}", warnings, self._offset, flow)

    def _surprises(self, before: Advice | None) -> list[str]:
        point, moisture = self._sample.point, self._moisture
        if self._offset and self._sample.sensed is not None:
            off, source = moisture - self._sample.sensed - self._offset[0], f"the {point} sensor read"
            large = abs(calibrated_offset(0.0, off)) >= _POINTS  # also where the offset's limit holds it back
        else:
            expected = self._control.loop.target if point == "outlet" else None
            if before and before.profile:
                expected = before.profile[0 if point == "inlet" else -1]
            off, source = moisture - (moisture if expected is None else expected), f"is expected at the {point}"
            large = abs(off) > _UNEXPECTED[point]
        return [f"{moisture:g} % is {_points(off)} than {source}."] if large else []

    def _about_flow(self, before: Advice, after: Advice) -> str:
        if not after.firing:
            return "The flow does not change while the burner is off."
        old, new = (self._display.text(each.true_flow, "grain flow") for each in (before, after))
        moves = f"goes from {old} to {new} ({after.true_flow / before.true_flow - 1:+z.0%})".replace("%", " %")
        moves = f"stays at {old}" if old == new else moves
        if (mode := self._control.loop.mode) == "auto":
            return f"The flow that auto aims for {moves}."
        return (
            f"The suggested flow {moves}; in {mode} the {self._control.loop.discharge.words.name} does not follow it."
        )


class BatchTrial:
    """A result tried on a bin's batch."""

    def __init__(self, bin_: BinProcess, sample: Sample, moisture: float) -> None:
        watch: BatchWatch = copy.deepcopy(bin_.watch)
        watch.reconsider()
        old = watch.moisture
        watch.add_sample(sample.number, bin_.tally_at(sample), moisture)
        new = watch.moisture
        assert old is not None and new is not None
        self.summary = f"Sample {sample.number} is {moisture:g} %"
        warnings = []
        if watch.suspect:
            self.summary += ", which is far from the estimate. It counts if another agrees."
            warnings.append(f"{moisture:g} % is far from the batch's estimate, which is now {old:.1f} %.")
        else:
            self.summary += f": the batch's estimate goes from {old:.1f} % to {new:.1f} %."
        if abs(new - old) >= _POINTS:
            warnings.append(f"That is a large change: the batch counts as {_points(new - old)}.")
        self._effect = Effect(self.summary, warnings, batch_moisture=(old, new))

    def effect(self) -> Effect:
        return self._effect


Trial = ColumnTrial | BatchTrial


def flow_change(old: float, new: float) -> str:
    return f"{'falls' if new < old else 'rises'} by {100 * abs(new / old - 1):.0f} %"


def _points(difference: float) -> str:
    return f"{abs(difference):.1f} points {'wetter' if difference > 0 else 'drier'}"


def _settled_advice(control: DryerControl, point: SamplingPoint, step: float) -> Advice | None:
    """Decides again on the latest scan, as its sensor would have shown it with `step` more offset."""
    if (snapshot := control.snapshot) is None:
        return None
    role = control.sensors[point].role
    if (reading := snapshot.readings.get(role)) and reading.value is not None:
        shifted = reading._replace(value=reading.value + step)
        snapshot = replace(snapshot, readings={**snapshot.readings, role: shifted})
    advice = None
    for _ in range(_DECISIONS):
        control.controller.recalibrate(point, 0.0)  # it changes nothing, but makes a decision due
        try:
            advice = control.step(snapshot).advice
        except (ArithmeticError, ValueError):  # a fit that fails must not hide that the result was entered
            return None
    return advice
