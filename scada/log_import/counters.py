"""Mending a logged counter that wraps, is reset, or reads nonsense for a moment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.arrays import Array

_LONGEST_GLITCH = 3  # rows, unless it rests at 0
_MOST_FALLS = 0.35  # of its rises


class MendedCounter(NamedTuple):
    """A counter repaired into a total that never falls, with the number of its restarts and of the rows left out."""

    times: Array
    values: Array
    restarts: int
    glitches: int


class _Rises(NamedTuple):
    """From one row to the next: what is usual, and what is no longer believable."""

    usual: float
    leap: float


def mended(times: Array, values: Array) -> MendedCounter:
    """Repairs a counter's wraps, resets and glitches. Raises ValueError if the values are not a running total."""
    steps = np.diff(values)
    rising = steps[steps > 0]
    usual, large = np.percentile(rising, (50, 95)).tolist() if len(rising) else (0.0, 0.0)
    rises = _Rises(usual, 30 * large if len(rising) > 100 else 10 * usual if len(rising) > 3 else np.inf)
    falls = np.flatnonzero(steps < -usual / 2)  # a smaller one is a scale's jitter
    if len(falls) > max(_MOST_FALLS * len(rising), 4):
        raise ValueError("it falls too often to be a running total")
    keep = _without_glitches(values, falls.tolist(), rises)
    if not keep.all():
        times, values = times[keep], values[keep]
    seconds, steps = np.diff(times), np.diff(values)
    spacing = max(float(np.median(seconds)), 1e-3) if len(seconds) else 1.0
    broken = (steps < -usual / 2) | (steps > rises.leap * np.maximum(seconds / spacing, 1))
    for place in np.flatnonzero(broken).tolist():
        # It went on meanwhile as it did around the break, and at least by what it has counted since its reset.
        near = slice(max(place - 10, 0), place + 11)
        sound = ~broken[near] & (seconds[near] <= 5 * spacing)
        pace = float(steps[near][sound].sum() / max(seconds[near][sound].sum(), 1e-9))
        fresh = steps[place] < 0 and 0 <= values[place + 1] <= 3 * min(large, rises.leap) * max(
            seconds[place] / spacing, 1
        )
        steps[place] = max(values[place + 1] * fresh, pace * seconds[place] * (seconds[place] <= 5 * spacing))
    total = np.maximum.accumulate(np.append(0.0, np.cumsum(steps)))
    return MendedCounter(times, total, int(broken.sum()), int((~keep).sum()))


def _without_glitches(values: Array, falls: list[int], rises: _Rises) -> NDArray[np.bool_]:
    """A glitch is a few rows, or a rest at 0, with a jump into it and a jump back. After a reset it climbs as usual."""
    keep = np.ones(len(values), bool)
    moved = np.append(np.flatnonzero(values != 0), len(values))
    for place in falls:
        fall = values[place] - values[place + 1]
        earlier = range(place - 1, max(place - 1 - _LONGEST_GLITCH, -1), -1)
        before = next((at for at in earlier if keep[at] and values[at] <= values[place + 1]), None)
        later = (*range(place + 2, place + 2 + _LONGEST_GLITCH), int(moved[np.searchsorted(moved, place + 1)]))
        after = next((at for at in later if place + 1 < at < len(values) and values[at] >= values[place]), None)
        if before is not None and values[before + 1] - values[before] > max(3 * rises.usual, fall / 2):
            keep[before + 1 : place + 1] = False
        elif after is not None and values[after] - values[after - 1] > max(1.5 * rises.usual, fall / 2):
            keep[place + 1 : after] = False
    return keep
