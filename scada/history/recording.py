"""A dryer's stored history as a recording for the accounts. It comes from the roll-ups, which outlive the samples."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from models.arrays import Array
from scada.energy.recording import COUNTERS, Series
from scada.energy.roles import RECORDED
from scada.history.rollups import Rollups
from scada.history.store import Store


def stored_recording(store: Store, name: str, start: float, end: float) -> dict[str, Series]:
    """Times are UTC."""
    found: dict[str, list[tuple[Array, Array]]] = defaultdict(list)
    first_ms, last_ms = round(1000 * max(start, -1e12)), round(1000 * min(end, 1e12))
    for number, layout in store.layouts().items():
        if layout.kind != "dryer" or layout.name != name:
            continue
        rows = {role: layout.tags.index(tag) for role, tag in RECORDED.items() if tag in layout.tags}
        chosen = list(rows.values())
        pieces = [
            np.vstack([piece.first_ms, piece.last_ms, piece.mean[chosen], piece.last[chosen], piece.lowest[chosen]])
            for piece in _pieces(store, number, first_ms, last_ms)
        ]
        if pieces:
            first, last, *statistics = np.hstack(pieces)
            for place, role in enumerate(rows):
                mean, latest, lowest = statistics[place :: len(rows)]
                # A counter is lowest at a piece's start: that dates the first reading after a gap.
                points = (
                    (np.append(first, last), np.append(lowest, latest))
                    if role in COUNTERS
                    else ((first + last) / 2, mean)
                )
                found[role].append((points[0] / 1000, points[1]))
    return {role: _joined(role, parts) for role, parts in found.items()}


def _pieces(store: Store, layout_id: int, first_ms: int, last_ms: int) -> Iterator[Rollups]:
    # The newest first: if they are merged meanwhile they come twice, which does no harm.
    loose = [Rollups.of(samples) for samples in store.samples_between(layout_id, first_ms, last_ms, unmerged_only=True)]
    yield from store.rollups_between(layout_id, first_ms, last_ms, orphans_only=False)
    yield from loose


def _joined(role: str, parts: list[tuple[Array, Array]]) -> Series:
    times, values = (np.concatenate([part[column] for part in parts]) for column in (0, 1))
    known = np.isfinite(values)
    times, firsts = np.unique(times[known], return_index=True)
    values = values[known][firsts]
    if role in COUNTERS and role != "fuel_entered":  # a total starts anew with another meter
        values = values[-1:] - np.append(
            np.cumsum(np.maximum(np.diff(values), 0)[::-1])[::-1], np.zeros(min(len(values), 1))
        )
    return Series(times, values)
