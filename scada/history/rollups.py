"""Five-minute summaries, which outlive the samples that they were made from."""

from dataclasses import dataclass

import numpy as np

from drivers.reading import Quality
from models.arrays import Array
from scada.history.samples import Samples

SPAN_MS = 300_000


@dataclass(frozen=True, slots=True)
class Rollups:
    """Summaries of a layout's samples over consecutive pieces of time.

    Each statistic is an array of tags x pieces, taken over a tag's current values, and NaN where it had none. `last`
    keeps totals: the difference of a running total's last values is the amount in between.
    """

    first_ms: Array
    last_ms: Array
    count: Array
    mean: Array
    lowest: Array
    highest: Array
    last: Array

    @classmethod
    def of(cls, samples: Samples) -> "Rollups":
        times, current = samples.times, samples.qualities <= Quality.UNCERTAIN
        # A little over the span, so that a run of just that length gives one piece.
        piece = (times - times[0]) // (SPAN_MS + SPAN_MS // 50)
        starts = np.flatnonzero(np.diff(piece, prepend=piece[0] - 1))
        values = np.where(current, samples.values, np.nan)
        count = np.add.reduceat(current.astype(float), starts, axis=1)
        total = np.add.reduceat(np.where(current, samples.values, 0.0), starts, axis=1)
        latest = np.maximum.reduceat(np.where(current, np.arange(len(times)), 0), starts, axis=1)
        return cls(
            np.minimum.reduceat(times, starts).astype(float),
            np.maximum.reduceat(times, starts).astype(float),
            count,
            np.divide(total, count, out=np.full(count.shape, np.nan), where=count > 0),
            np.fmin.reduceat(values, starts, axis=1),
            np.fmax.reduceat(values, starts, axis=1),
            np.where(count > 0, np.take_along_axis(values, latest, axis=1), np.nan),
        )

    def as_samples(self) -> Samples:
        """The stored form: the pieces' ends, then each statistic for all tags."""
        rows = np.vstack([self.last_ms, self.count, self.mean, self.lowest, self.highest, self.last])
        return Samples(self.first_ms.astype(np.int64), rows, np.zeros(rows.shape, np.uint8))

    @classmethod
    def from_samples(cls, stored: Samples) -> "Rollups":
        return cls(stored.times.astype(float), stored.values[0], *np.split(stored.values[1:], 5))
