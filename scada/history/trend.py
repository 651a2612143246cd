"""Trends for the console: stored tags, averaged onto an even grid of times."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from drivers.reading import Quality
from models.arrays import Array
from scada.history.rollups import SPAN_MS
from scada.history.store import Store


def trend(
    store: Store, units: Mapping[str, str], start: float, step: float, points: int
) -> dict[str, list[float | None]]:
    """For each tag in `units`, its mean in `points` steps from `start`; None where it had no current value.

    What was stored under the same name in another unit is left out.
    """
    sums, counts = np.zeros((2, len(units), points))
    first_ms, step_ms = round(1000 * start), 1000 * step
    held = np.zeros(sums.shape, bool)
    for layout_id, layout in store.layouts().items():
        stored = [(f"{layout.name}.{tag}", unit) for tag, unit in zip(layout.tags, layout.units, strict=True)]
        rows = {place: stored.index(key) for place, key in enumerate(units.items()) if key in stored}
        if not rows:
            continue
        polls: list[Array] = []
        runs = _runs(
            store, layout_id, list(rows.values()), first_ms, round(first_ms + points * step_ms), step_ms, polls
        )
        for times, values, weights in runs:
            slots = ((times - first_ms) // step_ms).astype(int)
            inside = (slots >= 0) & (slots < points)
            for place, value, weight in zip(rows, values[:, inside], weights[:, inside], strict=True):
                sums[place] += np.bincount(slots[inside], np.nan_to_num(value) * weight, points)
                counts[place] += np.bincount(slots[inside], weight, points)
        if polls and step_ms < SPAN_MS:
            held[list(rows)] |= _between_polls(np.sort(np.concatenate(polls)) - first_ms, step_ms, points)
    source = np.maximum.accumulate(np.where(held & (counts == 0), 0, np.arange(points)), axis=1)
    sums, counts = (np.take_along_axis(each, source, axis=1) for each in (sums, counts))
    return {
        tag: [total / count if count else None for total, count in zip(totals, weights, strict=True)]
        for tag, totals, weights in zip(units, sums.tolist(), counts.tolist(), strict=True)
    }


def _between_polls(times: Array, step_ms: float, points: int) -> NDArray[np.bool_]:
    """The steps that are empty only because they are shorter than the polls' own rhythm. Those are no gap."""
    waits = np.diff(times)
    around = np.minimum(np.append(waits[1:], np.inf), np.insert(waits[:-1], 0, np.inf)) if len(waits) > 1 else 0 * waits
    usual = (waits <= 2.5 * around) & (waits <= SPAN_MS)
    starts = np.arange(points) * step_ms
    before = np.searchsorted(times, starts)
    empty = before == np.searchsorted(times, starts + step_ms)
    held: NDArray[np.bool_] = empty & np.concatenate([[False], usual, [False]])[before]
    return held


def _runs(
    store: Store, layout_id: int, rows: list[int], first_ms: int, last_ms: int, step_ms: float, polls: list[Array]
) -> Iterator[tuple[Array, Array, Array]]:
    """Times, values and weights. Roll-ups serve where the samples are gone, and for any grid as coarse as they are.

    The samples' times are added to `polls`.
    """
    coarse = step_ms >= SPAN_MS
    for samples in store.samples_between(layout_id, first_ms, last_ms, unmerged_only=coarse):
        polls.append(samples.times.astype(float))
        yield (
            polls[-1],
            samples.values[rows],
            (samples.qualities[rows] <= Quality.UNCERTAIN).astype(float),
        )
    pieces = list(store.rollups_between(layout_id, first_ms, last_ms, orphans_only=not coarse))
    if pieces:
        starts, ends = (np.concatenate([getattr(piece, end) for piece in pieces]) for end in ("first_ms", "last_ms"))
        means, counts = (np.hstack([getattr(piece, name)[rows] for piece in pieces]) for name in ("mean", "count"))
        parts = min(math.ceil(2 * SPAN_MS / step_ms), 600)  # a piece is spread over the steps that it covers
        for part in range(parts):
            yield starts + (ends - starts) * (part + 0.5) / parts, means, counts / parts
