"""A dryer's signals over time, and the slices of time that they are accounted in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from config.roles import Role
from models.arrays import Array

COUNTERS = (Role.DISCHARGED_MASS, Role.DISCHARGE_COUNT, Role.FUEL_TOTAL, "fuel_entered", Role.ELECTRIC_ENERGY)
SHORTEST_GAP = 660.0  # s; two of the history's five-minute pieces

_MOST_SLICES = 40_000
_STEPS = (60, 120, 300, 900, 1800, 3600)  # each divides an hour, so that no slice lies in two days
_RAMP, _LONGEST_RAMP = 900.0, 6 * 3600.0


@dataclass(frozen=True, slots=True)
class Series:
    """One signal's values over time.

    Times rise, values are finite, and a counter's values never fall. Nothing is known between two points that are more
    than `gap` apart. A `held` value stands until the next.
    """

    times: Array
    values: Array
    gap: float = SHORTEST_GAP
    held: bool = False

    def since(self, time: float) -> "Series":
        kept = slice(int(np.searchsorted(self.times, time)), None)
        return Series(self.times[kept], self.values[kept], self.gap, self.held)


Recording = Mapping[str, Series]


def edges_for(recording: Recording, cuts: tuple[float, ...] = ()) -> Array:
    """The times at which a recording is cut into slices.

    Slices are even where there is data, and one long slice covers each stretch without any. `cuts` are times that must
    be edges.
    """
    spans = []
    for series in recording.values():
        if len(series.times):
            breaks = np.flatnonzero(np.diff(series.times) > min(series.gap, 86_400))
            spans.append(np.column_stack([series.times[np.append(0, breaks + 1)], series.times[np.append(breaks, -1)]]))
    if not spans:
        return np.empty(0)
    starts, ends = np.sort(np.concatenate(spans), axis=0).T
    alone = np.append(True, starts[1:] > ends[:-1])
    starts, ends = starts[alone], ends[np.append(alone[1:], True)]
    step = next((step for step in _STEPS if (ends - starts).sum() <= _MOST_SLICES * step), _STEPS[-1])
    grids = [
        step * np.arange(math.ceil(start / step), math.ceil(end / step))
        for start, end in zip(starts, ends, strict=True)
    ]
    inside = [cut for cut in cuts if starts[0] < cut < ends[-1]]
    return np.unique(np.concatenate([starts, ends, inside, *grids]))


def _between(edges: Array, times: Array, amounts: Array) -> Array:
    """How much of the amounts, each spread evenly between two times, lies in each slice."""
    running = np.interp(edges, times, np.concatenate(([0.0], np.cumsum(amounts))))
    return running[1:] - running[:-1]


def means(series: Series, edges: Array) -> Array:
    """A signal's mean in each slice, or NaN where less than half of the slice is covered."""
    times, values = series.times, series.values.astype(float)
    if not len(times):
        return np.full(len(edges) - 1, np.nan)
    # The first and the last point stand for as long as their neighbours do, up to a few minutes.
    spacing = np.minimum(np.diff(times)[[0, -1]], 300.0) if len(times) > 1 else (60.0, 60.0)
    last = max(edges[-1], times[-1] + 1) if series.held and math.isinf(series.gap) else times[-1] + spacing[1]
    times = np.concatenate([[times[0] - spacing[0]], times, [last]])
    values = np.concatenate([values[:1], values, values[-1:]])
    seconds = np.diff(times)
    seconds[seconds > series.gap] = 0.0
    level = values[0]  # taken out, so that a constant comes back exactly
    covered = _between(edges, times, seconds)
    total = _between(edges, times, seconds * ((values[:-1] if series.held else (values[:-1] + values[1:]) / 2) - level))
    mean: Array = np.divide(total, covered, out=np.full(len(total), np.nan), where=covered >= 0.5 * np.diff(edges))
    return mean + float(level)


def rises(series: Series, edges: Array) -> tuple[Array, Array]:
    """A counter's rise in each slice: where that is known, and with the rise over each gap spread across it.

    Grain leaves in strokes. Each is spread over the wait before it, so that no slice's edge splits or doubles one.
    """
    times, values = series.times, series.values
    if len(times) < 2:
        return np.full(len(edges) - 1, np.nan), np.full(len(edges) - 1, np.nan)
    changed = np.flatnonzero(np.diff(values)) + 1
    at = times[changed]
    waits = np.diff(at)
    ramp = float(np.clip(2 * np.median(waits), _RAMP, _LONGEST_RAMP)) if len(waits) > 2 else _RAMP
    began = np.maximum(np.append(times[0], at[:-1])[: len(at)], np.minimum(at - ramp, times[changed - 1]))
    knots = np.concatenate([times[:1], np.column_stack([began, at]).ravel(), times[-1:]])
    levels = np.concatenate([values[:1], np.column_stack([values[changed - 1], values[changed]]).ravel(), values[-1:]])
    spread = np.diff(np.interp(edges, knots, levels - values[0]))
    spread[(edges[1:] <= times[0]) | (edges[:-1] >= times[-1])] = np.nan

    # Not known: a gap in which it rose, the wait for the first stroke, and the wait for the next one.
    first = at[0] if len(at) and changed[0] > 1 and at[0] - times[0] < ramp else times[0]
    due = min(2 * waits[-3:].max(), ramp) if len(waits) else ramp
    latest = at[-1] if len(at) else times[0]
    last = latest if times[-1] - latest < due else times[-1]
    blind = np.diff(times) * ((np.diff(times) > series.gap) & (np.diff(values) > 0))
    known = (edges[:-1] >= first) & (edges[1:] <= last) & (_between(edges, times, blind) < 1e-3)
    return np.where(known, spread, np.nan), spread
