"""The seconds that each portion of a dryer's discharge took, worked out from its counter or its scale."""

import numpy as np
from scipy.ndimage import median_filter

from scada.energy.recording import Series

_NEIGHBOURS = 9  # rises of the meter that are looked at together
_STANDSTILL = 3.0  # a wait this many times as long as its neighbours' was a stop, and no pace
_PORTIONS_EACH_SIDE = 6  # a row catches a portion more or less by chance, so several are averaged


def paces(meter: Series, per_portion: float) -> Series | None:
    """`per_portion` is what the meter counts for one portion. None if it moved too seldom to tell."""
    rose = np.flatnonzero(np.diff(meter.values) > 0) + 1
    times, portions = meter.times[rose[:-1]], np.diff(meter.values[rose]) / per_portion
    if not len(portions):
        return None
    waits = np.diff(meter.times[rose])
    gaps_before = np.append(0, np.cumsum(np.diff(meter.times) > meter.gap))
    usual = median_filter(waits / portions, _NEIGHBOURS, mode="mirror")
    running = (np.diff(gaps_before[rose]) == 0) & (waits / portions <= _STANDSTILL * usual)
    if not running.any():
        return None
    counted, waited = (np.append(0.0, np.cumsum(each[running])) for each in (portions, waits))
    first = np.searchsorted(counted, counted[:-1] - _PORTIONS_EACH_SIDE)
    last = np.searchsorted(counted, counted[1:] + _PORTIONS_EACH_SIDE, side="right") - 1
    seconds = (waited[last] - waited[first]) / (counted[last] - counted[first])
    return Series(np.append(meter.times[0], times[running]), np.append(seconds[0], seconds), np.inf, held=True)
