"""Mending a logged counter that wraps, is reset, or reads nonsense for a moment."""

import numpy as np
from numpy.typing import NDArray

from models.arrays import Array

_LONGEST_GLITCH = 3  # rows, unless it rests at 0
_JITTER = 0.5  # of a usual rise
_LEAP = 30.0  # times a large rise
_MOST_FALLS = 0.2


def mended(times: Array, values: Array) -> tuple[Array, Array, int]:
    """A total that never falls, with the number of new starts. Raises ValueError for what is no running total."""
    steps = np.diff(values)
    rising = steps[steps > 0]
    usual, large = np.percentile(rising, (50, 95)) if len(rising) else (0.0, 0.0)
    falls = np.flatnonzero(steps < -_JITTER * usual)
    if len(falls) > max(_MOST_FALLS * len(rising), 4):
        raise ValueError("it falls too often to be a running total")
    keep = _without_glitches(values, falls.tolist(), _LEAP * large)
    times, values = times[keep], values[keep]
    seconds, steps = np.diff(times), np.diff(values)
    if not len(steps):
        return times, values, 0
    spacing = max(float(np.median(seconds)), 1e-3)
    broken = (steps < -_JITTER * usual) | (
        (steps > _LEAP * large * np.maximum(seconds / spacing, 1)) & (len(rising) > 20)
    )
    for place in np.flatnonzero(broken).tolist():
        # It went on meanwhile as it did around the break, and at least by what it has counted since its reset.
        near = slice(max(place - 10, 0), place + 11)
        pace = float(steps[near][~broken[near]].sum() / max(seconds[near][~broken[near]].sum(), 1e-9))
        since = values[place + 1] if 0 <= values[place + 1] <= 3 * large * max(seconds[place] / spacing, 1) else 0.0
        steps[place] = max(since if steps[place] < 0 else 0.0, pace * seconds[place] * (seconds[place] <= 5 * spacing))
    return times, np.maximum.accumulate(np.append(0.0, np.cumsum(steps))), int(broken.sum())


def _without_glitches(values: Array, falls: list[int], leap: float) -> NDArray[np.bool_]:
    """A glitch is a few rows, or a rest at 0, after which the counter goes on from where it was."""
    keep = np.ones(len(values), bool)
    moved = np.append(np.flatnonzero(values != 0), len(values))
    for place in falls:
        after = int(moved[np.searchsorted(moved, place + 1)])
        back = [at for at in (*range(place + 2, place + 2 + _LONGEST_GLITCH), after) if place + 1 < at < len(values)]
        dip = next((at for at in back if values[at] >= values[place]), None)
        before = [
            at
            for at in range(place - 1, max(place - 1 - _LONGEST_GLITCH, -1), -1)
            if keep[at] and values[at] <= values[place + 1]
        ]
        if before and values[place] - values[before[0]] > min(leap, 2 * (values[place + 1] - values[before[0]])):
            keep[before[0] + 1 : place + 1] = False
        elif dip is not None and (
            values[place + 1] == 0 or values[dip] - values[dip - 1] > (values[place] - values[place + 1]) / 2
        ):
            keep[place + 1 : dip] = False
    return keep
