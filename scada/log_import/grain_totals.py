"""Giving a log the totals of grain that the running system keeps: by the roll speed, and without recirculated grain."""

from dataclasses import replace

import numpy as np

from config.dryer import ROLL_ROLES, DryerSettings
from config.roles import Role
from models.arrays import Array
from scada.energy.recording import Series
from scada.log_import.reading import Log
from scada.signals.accumulated import GRAIN_COUNTERS
from scada.signals.rolls import TELLING_FLAGS, is_lit, may_turn, rolled

_LONGEST_STEP = 6 * 3600.0  # s, where no column has a spacing to go by


def add_grain_totals(log: Log, dryer: DryerSettings) -> None:
    """Changes the log's grain counters, and notes what a reader should know."""
    recording = log.recording
    speed = next((recording[role] for role in ROLL_ROLES if role in recording), None)
    if dryer.has_rolls:
        recording.pop(Role.DISCHARGE_COUNT, None)
    if speed and dryer.rolls:
        recording[Role.DISCHARGE_COUNT] = _portions(log, speed)
    elif speed and Role.DISCHARGED_MASS not in recording:
        log.notes.append("The roll speed gives the grain's mass only with a --site whose dryer has a rolls table.")
    flag = recording.get(Role.RECIRCULATING)
    if flag and flag.values.any():
        recording |= {role: _sent_on(recording[role], flag) for role in GRAIN_COUNTERS if role in recording}
        log.notes.append("Grain that went back to the top counts once, when it was sent on.")


def _held(series: Series | None, times: Array) -> Array:
    """Its last value at each time, or NaN where it has none."""
    if series is None:
        return np.full(len(times), np.nan)
    before = np.searchsorted(series.times, times, side="right") - 1
    return np.where((before >= 0) & (times - series.times[before] <= series.gap), series.values[before], np.nan)


def _portions(log: Log, speed: Series) -> Series:
    recording = log.recording
    # A speed may be logged only when it changes. The fullest column then tells when the logger was on.
    fullest = max(recording.values(), key=lambda series: (np.isfinite(series.gap), len(series.times)))
    flags = [recording[role] for role in (*TELLING_FLAGS, Role.RECIRCULATING) if role in recording]
    times = np.unique(np.concatenate([series.times for series in (speed, fullest, *flags)]))
    times = times[np.isfinite(_held(speed, times))]
    gap = speed.gap if np.isfinite(speed.gap) else min(fullest.gap, _LONGEST_STEP)

    def read(role: Role) -> Array:
        return _held(recording.get(role), times)

    lit_at = np.maximum.accumulate(np.where(is_lit(read), times, -np.inf))
    turning = _held(speed, times).astype(float) * may_turn(read, times - lit_at)
    seconds = np.diff(times)
    steps = rolled(seconds, turning[:-1], turning[1:], gap)
    if Role.DISCHARGED_MASS not in recording:
        if lost := seconds[(steps == 0) & (turning[:-1] > 0)].sum():
            log.notes.append(
                f"The log breaks off for {lost / 3600:.1f} h while the rolls are turning. "
                "Any grain that passed meanwhile is missing from the totals."
            )
        if not (recording.keys() & {Role.RUNNING, Role.BURNER_ON, Role.DRYING_AIR_TEMPERATURE} or 0 in speed.values):
            log.notes.append(
                "No column shows when the dryer stood, so the rolls are taken to have turned throughout. "
                "If it did stand, give --map a column for running or burner_on."
            )
    return Series(times, np.append(0.0, np.cumsum(steps)), gap)


def _sent_on(counter: Series, flag: Series) -> Series:
    """Between two readings of the counter, its rise is shared out by time."""
    changes = flag.times[1:][np.diff(flag.values) != 0]
    times = np.union1d(counter.times, changes[(changes > counter.times[0]) & (changes < counter.times[-1])])
    returning = _held(replace(flag, gap=np.inf), times[:-1]) > 0
    rises = np.diff(np.interp(times, counter.times, counter.values))
    total = np.append(0.0, np.cumsum(np.where(returning, 0.0, rises)))
    return replace(counter, values=total[np.searchsorted(times, counter.times)])
