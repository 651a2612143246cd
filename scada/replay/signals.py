"""The columns of a log that a dryer's logic is given, with notes on what had to be made of them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from config.dryer import TARGET_LIMITS
from config.roles import ROLES, SAMPLE_ROLES, Role
from scada.discharge.interface import Discharge
from scada.energy.recording import Series
from scada.log_import.reading import Log
from scada.replay.pace import paces

_BY_HAND = 900.0  # s; moistures further apart than this may well be a person's
_MOSTLY = 0.8


def signals_of(log: Log, discharge: Discharge, notes: list[str]) -> dict[str, Series]:
    """The log's signals, bench samples and target, by role. What a reader should know is added to `notes`."""
    signals = {role: each for role, each in log.recording.items() if role in {*ROLES, *SAMPLE_ROLES, "target_moisture"}}
    if not signals.keys() & {discharge.role, discharge.setpoint_role}:
        _add_setting(signals, discharge, notes)
    if "target_moisture" in signals:
        _check_target(signals, notes)
    row_spacing = min(filter(None, map(_spacing, signals.values())), default=0.0)
    for point in ("inlet", "outlet"):
        sample, sensor = f"{point}_sample", f"{point}_moisture"
        if sample in signals and _repeats_last_result(signals[sample], row_spacing):
            signals[sample] = _only(signals[sample], np.append(True, np.diff(signals[sample].values) != 0))
            notes.append(f"The column for {sample} repeats its last result, so only each change counts as a sample.")
        if sensor in signals and (spacing := _spacing(signals[sensor])) > _BY_HAND:
            notes.append(
                f"{sensor} is taken for a sensor, but has a reading only every {spacing / 60:.0f} minutes. If those "
                f"are bench results, give --map {sample}=COLUMN instead."
            )
    return signals


def _add_setting(signals: dict[str, Series], discharge: Discharge, notes: list[str]) -> None:
    counter = [(Role.DISCHARGE_COUNT, "stroke counter", 1.0)] if discharge.portion_tag else []
    for role, meter, per_portion in (*counter, (Role.DISCHARGED_MASS, "scale", discharge.portion)):
        if role in signals and (found := paces(signals[role], per_portion)):
            settings = [discharge.setting_at(pace) for pace in found.values.tolist()]
            signals[discharge.role] = replace(found, values=np.array(settings))
            notes.append(f"The log has no {discharge.words.setting}, so it is worked out from the {meter}.")
            return


def _check_target(signals: dict[str, Series], notes: list[str]) -> None:
    target, (low, high) = signals.pop("target_moisture"), TARGET_LIMITS
    allowed = (target.values >= low) & (target.values <= high)
    if allowed.any():
        signals["target_moisture"] = replace(_only(target, allowed), gap=np.inf)
    if not allowed.all():
        notes.append(f"{np.count_nonzero(~allowed)} targets are left out, as they are outside {low:g} to {high:g} %.")


def _repeats_last_result(samples: Series, row_spacing: float) -> bool:
    """A panel keeps the last result that was typed in, and its logger writes that in every row."""
    in_every_row = 0 < _spacing(samples) <= min(1.5 * row_spacing, _BY_HAND)
    return in_every_row and bool(np.mean(np.diff(samples.values) == 0) > _MOSTLY)


def _spacing(series: Series) -> float:
    return float(np.median(np.diff(series.times))) if len(series.times) > 1 else 0.0


def _only(series: Series, kept: NDArray[np.bool_]) -> Series:
    return replace(series, times=series.times[kept], values=series.values[kept])
