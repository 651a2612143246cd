"""The commands of bench samples, for a continuous dryer and for a bin."""

from typing import Literal

from scada.auth.callers import Caller
from scada.bench_samples import Sample
from scada.commands.auditing import Auditing
from scada.commands.checks import (
    checked_sample,
    withdrawable,
)
from scada.commands.process_commands import ProcessCommands, commands_for
from scada.commands.result_effects import Trial
from scada.state_format import SamplingPoint


class SampleCommands(Auditing):
    """Marking a sample, and trying, entering and withdrawing its result."""

    def mark_sample(self, caller: Caller, name: str, point: SamplingPoint | Literal["batch"]) -> Sample:
        with self._attempt(caller, name, f"mark a sample at the {point}"):
            sample, where = commands_for(self._dryer(name)).mark_sample(point, self._clock.utc())
        self._audit(caller, name, f"Sample {sample.number} was taken {where}.")
        return sample

    def preview_result(self, name: str, number: int, moisture: float) -> Trial:
        """It refuses what `enter_result` would, but changes nothing and is not audited."""
        return self._tried(commands_for(self._dryer(name)), number, moisture)[1]

    def enter_result(self, caller: Caller, name: str, number: int, moisture: float, note: str = "") -> Trial:
        """Returns the trial that tells what it did."""
        with self._attempt(caller, name, f"sample {number}: {moisture:g} %"):
            commands = commands_for(self._dryer(name))
            sample, trial = self._tried(commands, number, moisture)
        _, old = commands.corrected_by(sample)
        commands.enter_result(sample, moisture, self._clock.utc())
        self._audit(caller, name, trial.summary, old, commands.corrected_by(sample)[1], note)
        return trial

    def withdraw_result(self, caller: Caller, name: str, number: int, note: str = "") -> str:
        """Leaves things as if it had never been entered, with later results still counting. Returns what it did."""
        with self._attempt(caller, name, f"withdraw the result of sample {number}"):
            commands, utc = commands_for(self._dryer(name)), self._clock.utc()
            result = withdrawable(commands.samples, number, utc)
        sample = result.sample
        what, old = commands.corrected_by(sample)
        commands.withdraw_result(result, utc)
        _, new = commands.corrected_by(sample)
        done = f"{what} stays at {old}" if old == new else f"{what} goes from {old} to {new}"
        if not what:
            done = f"it no longer stands in for the {sample.point} sensor"
        message = f"Sample {number} is no longer {result.moisture:g} %. The result was withdrawn, and {done}."
        self._audit(caller, name, message, old, new, note)
        return message

    def _tried(self, commands: ProcessCommands, number: int, moisture: float) -> tuple[Sample, Trial]:
        sample = checked_sample(commands.samples, number, moisture, self._clock.utc())
        return sample, commands.try_result(sample, moisture)
