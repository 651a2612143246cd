"""The commands of bench samples, for a continuous dryer and for a bin."""

from typing import Literal

from scada.auth.callers import Caller
from scada.commands import column_results
from scada.commands.auditing import Auditing
from scada.commands.checks import (
    check_against_estimate,
    check_against_sensor,
    checked_sample,
    controlled,
    loaded,
    supervised,
    withdrawable,
)
from scada.commands.orders import RefusedError
from scada.commands.result_effects import BatchTrial, ColumnTrial, Trial
from scada.dryer.samples import Sample
from scada.dryer.unit import DryerUnit
from scada.signals.moisture import SamplingPoint


class SampleCommands(Auditing):
    """Marking a sample, and trying, entering and withdrawing its result."""

    def mark_sample(self, caller: Caller, name: str, point: SamplingPoint | Literal["batch"]) -> Sample:
        with self._attempt(caller, name, f"mark a sample at the {point}"):
            dryer, utc = self._dryer(name), self._clock.utc()
            if point != "batch" and not dryer.bin:
                sample, where = controlled(dryer).mark_sample(point, utc), f"at the {point}"
            else:
                loaded(bin_ := supervised(dryer))
                if point != "batch":
                    raise RefusedError('a bin has no inlet or outlet; the point is "batch"')
                sample, where = bin_.mark_sample(utc), "from the batch"
        self._audit(caller, name, f"Sample {sample.number} was taken {where}.")
        return sample

    def preview_result(self, name: str, number: int, moisture: float) -> Trial:
        """It refuses what `enter_result` would, but changes nothing and is not audited."""
        return self._tried(self._dryer(name), number, moisture)[1]

    def enter_result(self, caller: Caller, name: str, number: int, moisture: float, note: str = "") -> Trial:
        """Returns the trial that tells what it did."""
        with self._attempt(caller, name, f"sample {number}: {moisture:g} %"):
            dryer, utc = self._dryer(name), self._clock.utc()
            sample, trial = self._tried(dryer, number, moisture)
        old = _corrected(dryer, sample)
        if dryer.bin:
            dryer.bin.enter_result(sample, moisture, utc)
        else:
            column_results.enter(controlled(dryer), sample, moisture, utc)
        self._audit(caller, name, trial.summary, old, _corrected(dryer, sample), note)
        return trial

    def withdraw_result(self, caller: Caller, name: str, number: int, note: str = "") -> str:
        """Leaves things as if it had never been entered, with later results still counting. Returns what it did."""
        with self._attempt(caller, name, f"withdraw the result of sample {number}"):
            dryer, utc = self._dryer(name), self._clock.utc()
            result = withdrawable((dryer.bin or controlled(dryer)).samples, number, utc)
        sample = result.sample
        old = _corrected(dryer, sample)
        if dryer.bin:
            dryer.bin.withdraw_result(result, utc)
        else:
            column_results.withdraw(controlled(dryer), result, utc)
        new = _corrected(dryer, sample)
        what = "the batch's estimate" if dryer.bin else f"the {sample.point} offset"
        done = f"{what} stays at {old}" if old == new else f"{what} goes from {old} to {new}"
        if not dryer.bin and sample.sensed is None:
            done = f"it no longer stands in for the {sample.point} sensor"
        message = f"Sample {number} is no longer {result.moisture:g} %. The result was withdrawn, and {done}."
        self._audit(caller, name, message, old, new, note)
        return message

    def _tried(self, dryer: DryerUnit, number: int, moisture: float) -> tuple[Sample, Trial]:
        sample = checked_sample((dryer.bin or controlled(dryer)).samples, number, moisture, self._clock.utc())
        if dryer.bin:
            check_against_estimate(dryer.bin, sample, moisture)
            return sample, BatchTrial(dryer.bin, sample, moisture)
        check_against_sensor(control := controlled(dryer), sample, moisture)
        return sample, ColumnTrial(control, sample, moisture, dryer.display())


def _corrected(dryer: DryerUnit, sample: Sample) -> str:
    """What this sample's result corrects, for the audit log: the batch's estimate, or the sensor's offset."""
    if dryer.bin:
        return f"{dryer.bin.watch.moisture:.1f} %"
    return f"{controlled(dryer).sensors[sample.point].offset:+z.2f}"
