"""Stored tags, averaged onto an even grid."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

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
    for layout_id, layout in store.layouts().items():
        stored = [(f"{layout.name}.{tag}", unit) for tag, unit in zip(layout.tags, layout.units, strict=True)]
        rows = {place: stored.index(key) for place, key in enumerate(units.items()) if key in stored}
        if not rows:
            continue
        runs = _runs(store, layout_id, list(rows.values()), first_ms, round(first_ms + points * step_ms), step_ms)
        for times, values, weights in runs:
            slots = ((times - first_ms) // step_ms).astype(int)
            inside = (slots >= 0) & (slots < points)
            for place, value, weight in zip(rows, values[:, inside], weights[:, inside], strict=True):
                sums[place] += np.bincount(slots[inside], np.nan_to_num(value) * weight, points)
                counts[place] += np.bincount(slots[inside], weight, points)
    return {
        tag: [total / count if count else None for total, count in zip(totals, weights, strict=True)]
        for tag, totals, weights in zip(units, sums.tolist(), counts.tolist(), strict=True)
    }


def _runs(
    store: Store, layout_id: int, rows: list[int], first_ms: int, last_ms: int, step_ms: float
) -> Iterator[tuple[Array, Array, Array]]:
    """Times, values and weights. Roll-ups serve where the samples are gone, and for any grid as coarse as they are."""
    coarse = step_ms >= SPAN_MS
    for samples in store.samples_between(layout_id, first_ms, last_ms, unmerged_only=coarse):
        yield (
            samples.times.astype(float),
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
