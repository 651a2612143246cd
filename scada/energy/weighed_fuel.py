"""Fuel that has no meter: a hopper on a scale, or weights that somebody enters."""

import numpy as np

from models.arrays import Array
from scada.energy.recording import Series

_BIN = 60.0


def from_hopper(weight: Series) -> Series:
    """The running total of a loss-in-weight scale. During a refill the fuel is taken to go on as around it."""
    if len(weight.times) < 3:
        return Series(np.empty(0), np.empty(0))
    _, starts, counts = np.unique(weight.times // _BIN, return_index=True, return_counts=True)
    times, kilograms = (np.add.reduceat(each.astype(float), starts) / counts for each in (weight.times, weight.values))
    seconds, burnt = np.diff(times), -np.diff(kilograms)
    if len(burnt) < 2:
        return Series(np.empty(0), np.empty(0))
    noise = 1.5 * np.median(np.abs(np.diff(burnt)))
    refill = -burnt > max(5 * noise, 0.002 * float(np.ptp(kilograms)))
    # No burner takes a tenth of the hopper at ten times its pace: the scale has dropped out, or been leant on.
    dropped = (burnt > 0.1 * np.ptp(kilograms)) & (burnt / seconds > 10 * np.percentile(burnt / seconds, 90))
    for place in np.flatnonzero(dropped).tolist():
        refill[place : place + max(int(refill[place : place + 60].argmax()), 1)] = True
    # A refill that begins or ends inside a mean spoils its neighbours too.
    unsure = np.convolve(refill, [1, 1, 1], "full")[1:-1] > 0
    if unsure.all():
        return Series(np.empty(0), np.empty(0))
    around = np.ones(11)
    nearby = [np.convolve(np.where(unsure, 0, each), around, "full")[5:-5] for each in (burnt, seconds)]
    told = nearby[1] > 0
    pace = np.interp(times[1:], times[1:][told], nearby[0][told] / nearby[1][told])
    # Over a gap with a refill in it nothing can be said, so nothing is counted.
    burnt = np.where(unsure, pace * np.where(seconds > weight.gap, 0, seconds), burnt)
    return Series(times, np.maximum.accumulate(np.append(0.0, np.cumsum(burnt))), max(weight.gap, 3 * _BIN))


def from_entries(entered: Series, edges: Array, firing: Array) -> Array:
    """kg in each slice. An entry is what was burnt since the one before, and is shared among the seconds of `firing`.

    A negative entry takes back the latest. What has been burnt since the last entry is not known yet.
    """
    totals = np.minimum.accumulate(entered.values[::-1])[::-1]
    changed = np.flatnonzero(np.diff(totals)) + 1
    if not len(changed):
        return np.where(firing > 0, np.nan, 0.0)
    # The trickle gives an entry its place even if no flame was seen.
    fired = np.append(0.0, np.cumsum(firing + 1e-6 * np.diff(edges)))
    at = np.append(0, changed)
    marks = np.interp(entered.times[at], edges, fired)
    burnt = np.diff(np.interp(fired, marks, totals[at]))
    outside = (edges[:-1] >= entered.times[at[-1]]) | (edges[1:] <= entered.times[0])
    return np.where(outside & (firing > 0), np.nan, burnt)
