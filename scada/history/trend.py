"""Stored tags, averaged onto an even grid."""

from collections.abc import Mapping

import numpy as np

from drivers.reading import Quality
from scada.history.store import Store


def trend(
    store: Store, units: Mapping[str, str], start: float, step: float, points: int
) -> dict[str, list[float | None]]:
    """For each tag in `units`, its mean in `points` steps from `start`; None where it had no current value.

    What was stored under the same name in another unit is left out.
    """
    tags = list(units)
    sums, counts = np.zeros((2, len(tags), points))
    first_ms, step_ms = round(1000 * start), 1000 * step
    for layout_id, layout in store.layouts().items():
        stored = {
            (f"{layout.name}.{tag}", unit): row
            for row, (tag, unit) in enumerate(zip(layout.tags, layout.units, strict=True))
        }
        rows = [(place, stored[key]) for place, key in enumerate(units.items()) if key in stored]
        if not rows:
            continue
        for samples in store.samples_between(layout_id, first_ms, round(first_ms + points * step_ms)):
            slots = ((samples.times - first_ms) // step_ms).astype(int)
            inside = (slots >= 0) & (slots < points)
            for place, row in rows:
                use = inside & (samples.qualities[row] <= Quality.UNCERTAIN)
                sums[place] += np.bincount(slots[use], samples.values[row, use], points)
                counts[place] += np.bincount(slots[use], minlength=points)
    return {
        tag: [
            total / count if count else None
            for total, count in zip(sums[place].tolist(), counts[place].tolist(), strict=True)
        ]
        for place, tag in enumerate(tags)
    }
