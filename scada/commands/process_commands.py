"""The part of the commands that depends on a dryer's kind."""

from collections.abc import Callable
from typing import Literal, Protocol

from models.grain import wet_basis
from scada.bench_samples import LARGEST_DIFFERENCE, BenchResult, OpenSamples, Sample
from scada.commands import column_results
from scada.commands.checks import check_grain, controlled, loaded, supervised
from scada.commands.orders import RefusedError, Settings
from scada.commands.result_effects import BatchTrial, ColumnTrial, Trial
from scada.discharge.interface import limited
from scada.dryer.unit import DryerUnit
from scada.state_format import SamplingPoint

Audit = Callable[[str, str, str], None]  # what has changed, from what, to what


class ProcessCommands(Protocol):
    """Settings and bench samples for one kind of process. A refusal is a RefusedError, and has changed nothing."""

    @property
    def samples(self) -> OpenSamples: ...
    def check(self, settings: Settings) -> None: ...
    def apply(self, settings: Settings, audit: Audit, who: str, utc: float) -> None: ...
    def mark_sample(self, point: SamplingPoint | Literal["batch"], utc: float) -> tuple[Sample, str]:
        """The sample, and where it was taken, in words."""

    def try_result(self, sample: Sample, moisture: float) -> Trial: ...
    def enter_result(self, sample: Sample, moisture: float, utc: float) -> None: ...
    def withdraw_result(self, result: BenchResult, utc: float) -> None: ...
    def corrected_by(self, sample: Sample) -> tuple[str, str]:
        """What this sample's result corrects, and its present value. The first is empty for one that stands in."""


def commands_for(dryer: DryerUnit) -> ProcessCommands:
    """A dryer that is only recorded refuses them all."""
    return BinCommands(dryer) if dryer.status.process.takes_batches else ContinuousCommands(dryer)


class ContinuousCommands:
    """The mode, grain, target, manual setting and samples of a controlled dryer."""

    def __init__(self, dryer: DryerUnit) -> None:
        self._dryer = dryer
        self._status = dryer.status
        self._control = controlled(dryer)
        self.samples = self._control.samples

    def check(self, settings: Settings) -> None:
        discharge = self._status.discharge
        words, mode = discharge.words, settings.mode or self._control.loop.mode
        if settings.grain is not None:
            check_grain(settings.grain, self._control.grains)
        if settings.mode not in {None, "monitor"} and not self._status.can_write:
            raise RefusedError(f"{mode} needs the signals {discharge.setpoint_role} and remote in the site file")
        if (setting := settings.manual_setting(discharge)) is not None:
            if mode != "manual":
                raise RefusedError(f"a {words.setting} can be set only in manual mode")
            if limited(discharge, setting) != setting:
                lowest, highest = discharge.limits()
                raise RefusedError(f"the {words.setting} must be from {lowest:g} to {highest:g} {words.unit}")
        if settings.drying_air_setpoint is not None and mode == "monitor":
            raise RefusedError("monitor mode writes no set-point")

    def apply(self, settings: Settings, audit: Audit, who: str, utc: float) -> None:
        control, loop = self._control, self._control.loop
        if settings.grain is not None:
            audit("Grain", control.grain, settings.grain)
            control.change_grain(settings.grain)
        if settings.mode is not None:
            audit("Mode", loop.mode, settings.mode)
            if settings.mode != loop.mode:
                self._dryer.requests.drop_setting()
            loop.change_mode(settings.mode)
        if settings.target_moisture is not None:
            audit("Target moisture", f"{loop.target:g} %", f"{settings.target_moisture:g} %")
            loop.target = settings.target_moisture
        if (setting := settings.manual_setting(loop.discharge)) is not None:
            self._set_by_hand(setting, audit, who, utc)

    def mark_sample(self, point: SamplingPoint | Literal["batch"], utc: float) -> tuple[Sample, str]:
        if point == "batch":
            return BinCommands(self._dryer).mark_sample(point, utc)  # it refuses, and says what batches need
        return self._control.mark_sample(point, utc), f"at the {point}"

    def try_result(self, sample: Sample, moisture: float) -> Trial:
        if sample.sensed is not None:
            shown = sample.sensed + self._control.sensors[sample.point].offset
            if abs(moisture - shown) > LARGEST_DIFFERENCE:
                raise RefusedError(
                    f"{moisture:g} % is too far from the sensor's {shown:.1f} %; check the entry, then the sensor"
                )
        return ColumnTrial(self._control, sample, moisture, self._status.display)

    def enter_result(self, sample: Sample, moisture: float, utc: float) -> None:
        column_results.enter(self._control, sample, moisture, utc)

    def withdraw_result(self, result: BenchResult, utc: float) -> None:
        column_results.withdraw(self._control, result, utc)

    def corrected_by(self, sample: Sample) -> tuple[str, str]:
        what = "" if sample.sensed is None else f"the {sample.point} offset"
        return what, f"{self._control.sensors[sample.point].offset:+z.2f}"

    def _set_by_hand(self, setting: float, audit: Audit, who: str, utc: float) -> None:
        loop, status = self._control.loop, self._status
        discharge, words = loop.discharge, loop.discharge.words
        old = "the one in force" if loop.manual_setting is None else f"{loop.manual_setting:.1f} {words.unit}"
        audit(f"Manual {words.setting}", old, f"{setting:.1f} {words.unit}")
        loop.manual_setting = setting
        asked, capped = (
            f"the {words.setting} of {setting:g} {words.unit}",
            status.process.decision.capped(discharge, setting),
        )
        if capped != setting:
            asked = f"{capped:g} {words.unit}, the {words.slowest} {words.setting} while the burner fires"
        # A PLC may take it only with its next portion.
        wait = discharge.pace(status.in_force) if status.in_force else 0.0
        self._dryer.requests.ask_setting(capped, asked, who, utc, longer=wait)


class BinCommands:
    """The target and the samples of a bin dryer."""

    def __init__(self, dryer: DryerUnit) -> None:
        self._bin = supervised(dryer)
        self.samples = self._bin.samples

    def check(self, settings: Settings) -> None:
        if settings.grain is not None:
            raise RefusedError("a bin's grain is chosen when a batch is loaded")
        if settings.mode is not None or settings.holding_time is not None or settings.roll_speed is not None:
            raise RefusedError("a bin dryer has no mode and no holding time or roll speed")

    def apply(self, settings: Settings, audit: Audit, who: str, utc: float) -> None:
        if settings.target_moisture is not None:
            watch = self._bin.watch
            audit("Target moisture", f"{watch.target:g} %", f"{settings.target_moisture:g} %")
            watch.target = settings.target_moisture
            watch.reconsider()

    def mark_sample(self, point: SamplingPoint | Literal["batch"], utc: float) -> tuple[Sample, str]:
        loaded(self._bin)
        if point != "batch":
            raise RefusedError('a bin has no inlet or outlet; the point is "batch"')
        return self._bin.mark_sample(utc), "from the batch"

    def try_result(self, sample: Sample, moisture: float) -> Trial:
        then = self._bin.watch.estimate_at(self._bin.tally_at(sample))
        expected = 100 * wet_basis(then.moisture)
        if abs(moisture - expected) > LARGEST_DIFFERENCE + 200 * then.error:
            raise RefusedError(
                f"{moisture:g} % is too far from the estimate of {expected:.1f} %; check the entry, "
                "then what was entered for the batch"
            )
        return BatchTrial(self._bin, sample, moisture)

    def enter_result(self, sample: Sample, moisture: float, utc: float) -> None:
        self._bin.enter_result(sample, moisture, utc)

    def withdraw_result(self, result: BenchResult, utc: float) -> None:
        self._bin.withdraw_result(result, utc)

    def corrected_by(self, sample: Sample) -> tuple[str, str]:
        return "the batch's estimate", f"{self._bin.watch.moisture:.1f} %"
