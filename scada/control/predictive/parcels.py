"""The record of the column, parcel by parcel.

While one parcel leaves at the gate another enters at the top, so one row tells of both, and of the heat that every
parcel between them received meanwhile. Positions are portions since the record began.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import fmean, median

import numpy as np

from models.arrays import Array
from scada.state_format import SavedRecord

PARCELS_PER_COLUMN = 32
_COLUMNS_KEPT = 5
_SAMPLE_PERIOD = 5.0
_MOST_SAMPLES = 400

# A row's columns. Moistures are in % wet basis, and NaN where nothing was read.
PORTIONS, SECONDS, HEAT, LOG_DRIVE, AMBIENT, INLET, OUTLET, EXHAUST, BENCH, HOT_GRAIN = range(10)
_SAMPLED = (INLET, OUTLET, EXHAUST, HOT_GRAIN)
_WIDTH = HOT_GRAIN + 1


@dataclass
class _OpenParcel:
    portions: float = 0.0
    seconds: float = 0.0
    heat: float = 0.0
    log_drive: float = 0.0
    ambient: float = 0.0
    bench: float = math.nan
    bench_inlet: float = math.nan
    samples: dict[int, deque[float]] = field(default_factory=lambda: {c: deque(maxlen=_MOST_SAMPLES) for c in _SAMPLED})

    def row(self, least_portions: float = 0.0) -> list[float]:
        inlet, outlet, exhaust, hot_grain = (_middle_mean(self.samples[column]) for column in _SAMPLED)
        return [
            max(self.portions, least_portions),
            self.seconds,
            self.heat,
            self.log_drive / self.heat if self.heat else 0.0,
            self.ambient,
            self.bench_inlet if math.isnan(inlet) else inlet,
            outlet,
            exhaust,
            self.bench,
            hot_grain,
        ]


class ParcelRecord:
    """The last five columns of grain, as a row of readings for each parcel."""

    def __init__(self, column_portions: float) -> None:
        self.size = float(max(1, round(column_portions / PARCELS_PER_COLUMN)))
        self.start = 0.0
        self.closed = 0
        self._most_rows = math.ceil(_COLUMNS_KEPT * column_portions / self.size)
        self._rows = np.empty((0, _WIDTH))
        self._open = _OpenParcel()
        self._since_sample = math.inf
        self._latest = {column: deque[float](maxlen=5) for column in _SAMPLED}

    @property
    def position(self) -> float:
        return self.start + float(self._rows[:, PORTIONS].sum()) + self._open.portions

    def sample(self, seconds: float, *readings: float | None) -> None:
        """Takes the inlet, the outlet, the exhaust and the hot grain. A running median keeps spikes out."""
        self._since_sample += seconds
        if self._since_sample < _SAMPLE_PERIOD:
            return
        self._since_sample = 0.0
        for column, value in zip(_SAMPLED, readings, strict=True):
            if value is not None:
                self._latest[column].append(value)
                self._open.samples[column].append(median(self._latest[column]))

    def latest(self, column: int) -> float | None:
        """What a sensor has read in the last few samples."""
        return median(self._latest[column]) if self._latest[column] else None

    def elapse(self, seconds: float, portions: float, drive: float, ambient: float) -> None:
        """Time passes and the column sinks. A long stretch is spread evenly over the parcels that it fills."""
        portions = min(portions, self.size * self._most_rows)
        parts = max(1, math.ceil(portions / self.size))
        for _ in range(parts):
            parcel = self._open
            parcel.portions += portions / parts
            parcel.seconds += seconds / parts
            parcel.heat += drive * seconds / parts
            parcel.log_drive += drive * math.log(drive) * seconds / parts
            parcel.ambient = ambient
            if parcel.portions >= self.size - 1e-9:
                self._close()

    def table(self, part_portion: float) -> Array:
        """All rows, the last being the open parcel, whose next portion is `part_portion` of the way there."""
        return np.vstack([self._rows, self._open.row(self._open.portions + max(part_portion, 0.02))])

    def recalibrate(self, column: int, points: float) -> None:
        """Corrects what a sensor read in the past too, so that a calibration is not taken for a change in the grain."""
        self._rows[:, column] += points
        for samples in (self._open.samples[column], self._latest[column]):
            for index in range(len(samples)):
                samples[index] += points

    def rescale_heat(self, factor: float) -> None:
        self._rows[:, HEAT] *= factor
        self._rows[:, LOG_DRIVE] += math.log(factor)
        self._open.log_drive = factor * (self._open.log_drive + self._open.heat * math.log(factor))
        self._open.heat *= factor

    def forget(self, column: int, seconds: float) -> None:
        """Takes back what a sensor gave while it was stuck but not yet known to be."""
        ended_ago = np.cumsum(self._rows[::-1, SECONDS])[::-1] - self._rows[:, SECONDS] + self._open.seconds
        self._rows[ended_ago < seconds, column] = np.nan
        self._open.samples[column].clear()
        self._latest[column].clear()

    def add_bench_result(self, column: int, position: float, moisture: float) -> None:
        """For the INLET or the OUTLET, where no sensor read the sampled grain."""
        row = int(np.searchsorted(self.start + np.cumsum(self._rows[:, PORTIONS]), position, side="right"))
        if row == len(self._rows):
            setattr(self._open, "bench" if column == OUTLET else "bench_inlet", moisture)
        elif position >= self.start:
            self._rows[row, BENCH if column == OUTLET else INLET] = moisture

    def save(self) -> SavedRecord:
        rows = self.table(0.0)
        return {"start": self.start, "rows": np.where(np.isnan(rows), None, rows).tolist()}  # type: ignore[call-overload]

    def restore(self, saved: SavedRecord) -> None:
        rows = np.array(saved["rows"], dtype=float)  # earlier releases had no hot grain
        self.start, self._rows = (
            saved["start"],
            np.pad(rows, ((0, 0), (0, _WIDTH - rows.shape[1])), constant_values=np.nan),
        )

    def _close(self) -> None:
        self._rows = np.vstack([self._rows, self._open.row()])
        self._open, self.closed = _OpenParcel(ambient=self._open.ambient), self.closed + 1
        if (excess := len(self._rows) - self._most_rows) > 0:
            self.start += float(self._rows[:excess, PORTIONS].sum())
            self._rows = self._rows[excess:]


def _middle_mean(samples: deque[float]) -> float:
    ordered, trim = sorted(samples), len(samples) // 5
    return fmean(ordered[trim : len(ordered) - trim]) if ordered else math.nan
