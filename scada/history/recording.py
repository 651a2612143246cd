"""Reading a dryer's stored history as a recording for the energy accounts.

It comes from the roll-ups, which outlive the samples.
"""

from collections import defaultdict

import numpy as np

from models.arrays import Array
from scada.energy.recording import COUNTERS, Series
from scada.energy.roles import RECORDED
from scada.history.store import Store


def stored_recording(store: Store, name: str, start: float, end: float) -> dict[str, Series]:
    """Times are UTC."""
    found: dict[str, list[Array]] = defaultdict(list)
    first_ms, last_ms = round(1000 * max(start, -1e12)), round(1000 * min(end, 1e12))
    for number, layout in store.layouts().items():
        if layout.kind != "dryer" or layout.name != name:
            continue
        rows = {role: layout.tags.index(tag) for role, tag in RECORDED.items() if tag in layout.tags}
        chosen = list(rows.values())
        pieces = [
            np.vstack(
                [
                    0 * each.first_ms + seq,
                    each.first_ms,
                    each.last_ms,
                    each.mean[chosen],
                    each.last[chosen],
                    each.lowest[chosen],
                ]
            )
            for seq, each in store.summaries(number, first_ms, last_ms)
        ]
        if pieces:
            seqs, first, last, *statistics = np.hstack(pieces)
            for place, role in enumerate(rows):
                mean, latest, lowest = statistics[place :: len(rows)]
                if role in COUNTERS:  # it is lowest at a piece's start, which dates the first reading after a gap
                    found[role].append(np.stack([[seqs, first, lowest], [seqs, last, latest]], axis=-1).reshape(3, -1))
                else:
                    found[role].append(np.stack([seqs, (first + last) / 2, mean]))
    return {role: _joined(role, np.hstack(parts)) for role, parts in found.items()}


def _joined(role: str, points: Array) -> Series:
    """`points` are rows of seq, milliseconds and value."""
    _, times, values = points[:, np.argsort(points[0], kind="stable")]
    times, values = times[np.isfinite(values)] / 1000, values[np.isfinite(values)]
    distinct, firsts, places = np.unique(times, return_index=True, return_inverse=True)
    if role not in COUNTERS or not len(times):
        return Series(distinct, values[firsts])
    # Rises are taken in the order stored, because the clock may have gone back. A total starts anew with another meter.
    rises = np.diff(values, prepend=values[0]) * (np.diff(times, prepend=times[0]) >= 0)
    running = np.cumsum(np.bincount(places, rises if role == "fuel_entered" else np.maximum(rises, 0)))
    return Series(distinct, running + (values[-1] - running[-1]))
