"""A log as a run of scans: when the dryer's logic is stepped, and what it is told each time.

Scans fall on the log's own rows. Between two rows nobody knows which signal changed first, and a guess would raise
alarms of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from config.problems import UserError
from config.roles import ROLES, SAMPLE_ROLES, Role
from models.arrays import Array
from scada.discharge.interface import Discharge
from scada.energy.recording import Series

_SHORTEST_STEP = 10.0  # s; of closer rows, only those in which a flag changes get a scan of their own
_LONGEST_STEP = 6 * 3600.0  # s, where no column has a spacing to go by
_SLOWEST_SENSOR = 3600.0  # s; a column with a longer gap is filled in by hand, and its silence is no fault
_CHUNK = 5000
# A weather station goes on while the dryer's logger is off, and its last word stays nearly true for long.
_WEATHER = {Role.AMBIENT_TEMPERATURE, Role.AMBIENT_HUMIDITY, Role.AMBIENT_WET_BULB, Role.BAROMETRIC_PRESSURE}

_Rows = NDArray[np.intp]


class LogMoment(NamedTuple):
    """One row of the log. `samples` are the bench results that are nearest to it, as role, time and moisture.

    A role in `values` is None while its sensor gives nothing, and is missing while it is not being logged.
    """

    time: float
    values: dict[str, float | None]
    samples: list[tuple[str, float, float]]
    after_gap: bool


class Timeline:
    """The scans of a log. `gaps` are the times in which it has no rows, as their starts and ends."""

    def __init__(
        self, signals: Mapping[str, Series], spans: Mapping[str, list[tuple[float, float]]], discharge: Discharge
    ) -> None:
        self._signals = {role: each for role, each in signals.items() if role not in SAMPLE_ROLES}
        self._spans = spans
        own = {role: each for role, each in self._signals.items() if role in ROLES and role not in _WEATHER}
        if not own:
            raise UserError(
                "no column is one of the dryer's own signals, so there is nothing to replay; give columns their "
                f'roles, like --map "{discharge.role}=setting [{discharge.words.unit}]" '
                '--map "drying_air_temperature=temp1 [degC]"'
            )
        rows = np.unique(np.concatenate([each.times for each in own.values()]))
        reach = _reach(rows, own)
        after_gap = np.append(False, np.diff(rows) > reach[:-1])
        kept = _worth_a_scan(rows, own) | after_gap | np.append(after_gap[1:], True)
        self.times, self._after_gap = rows[kept], after_gap[kept]
        self.gaps = [(float(rows[row - 1]), float(rows[row])) for row in np.flatnonzero(after_gap)]
        self._samples: dict[int, list[tuple[str, float, float]]] = defaultdict(list)
        for role in SAMPLE_ROLES.keys() & signals.keys():
            self._place(role, signals[role], reach[kept] / 2)

    def __iter__(self) -> Iterator[LogMoment]:
        for first in range(0, len(self.times), _CHUNK):
            times = self.times[first : first + _CHUNK]
            columns = {role: [each.tolist() for each in self._column(role, times)] for role in self._signals}
            for row, time in enumerate(times.tolist()):
                values = {
                    role: value[row] if known[row] else None
                    for role, (value, known, logged) in columns.items()
                    if logged[row]
                }
                yield LogMoment(
                    time, values, sorted(self._samples.get(first + row, ())), bool(self._after_gap[first + row])
                )

    def _place(self, role: str, samples: Series, reach: Array) -> None:
        nearest = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, samples.times)
        for row, time, moisture in zip(
            nearest.tolist(), samples.times.tolist(), as_written(samples.values), strict=True
        ):
            if abs(self.times[row] - time) <= reach[row]:
                self._samples[row].append((role, time, moisture))

    def _column(self, role: str, times: Array) -> tuple[Array, NDArray[np.bool_], NDArray[np.bool_]]:
        """A role's value at each time, whether that is known, and whether the role is being logged at all."""
        series = self._signals[role]
        before = np.searchsorted(series.times, times, side="right") - 1
        after = np.minimum(before + 1, len(series.times) - 1)
        begun, values = before >= 0, series.values[before].astype(float)
        known = begun & (times - series.times[before] <= series.gap)
        bridged = begun & (after > before) & (series.times[after] - series.times[before] <= series.gap)
        if role == Role.DISCHARGE_COUNT:
            had_nothing_to_tell = begun & (after > before) & (series.values[after] - values <= 1)
            values, known = _strokes(series, times, before, after, bridged), known | had_nothing_to_tell
        elif role.endswith("_temperature"):  # held, a slow rise would come as a leap
            values = np.where(bridged, np.interp(times, series.times, series.values), values)
        elif role in ROLES and ROLES[role].kind == "flag":  # rows with one stamp have been averaged
            values = np.ceil(values)
        lost = begun & ~known & _within(times, self._spans.get(role, [])) & (series.gap <= _SLOWEST_SENSOR)
        if role in _WEATHER:
            known = begun & ~lost
        return values, known, known | lost


def _strokes(counter: Series, times: Array, before: _Rows, after: _Rows, bridged: NDArray[np.bool_]) -> Array:
    """Held, a slowly logged counter would be a gate that stands still. So it counts on between its readings."""
    last_time, last = counter.times[before], counter.values[before]
    earlier = np.searchsorted(counter.times, last_time - counter.gap)
    pace = (last - counter.values[earlier]) / np.maximum(last_time - counter.times[earlier], 1.0)
    onward = np.minimum(last + pace * (times - last_time), np.where(after > before, counter.values[after], np.inf))
    strokes: Array = np.floor(np.where(bridged, np.interp(times, counter.times, counter.values), onward) + 1e-6)
    return strokes


def as_written(values: Array) -> list[float]:
    """A log's numbers are kept in single precision, which would show 13.6 as 13.600000381."""
    return [float(f"{each:.6g}") for each in values.tolist()]


def _reach(rows: Array, signals: Mapping[str, Series]) -> Array:
    """For each row, the longest wait for the next that is no gap: that of the most often logged of its columns."""
    reach = np.full(len(rows), np.inf)
    for series in signals.values():
        before = np.searchsorted(series.times, rows, side="right") - 1
        alive = (before >= 0) & (rows - series.times[before] <= series.gap)
        reach[alive] = np.minimum(reach[alive], series.gap)
    return np.where(np.isinf(reach), _LONGEST_STEP, reach)


def _worth_a_scan(rows: Array, signals: Mapping[str, Series]) -> NDArray[np.bool_]:
    kept: NDArray[np.bool_] = np.append(True, np.diff((rows - rows[0]) // _SHORTEST_STEP) > 0)
    for role, series in signals.items():
        if ROLES[role].kind == "flag":
            kept[np.searchsorted(rows, series.times[1:][np.diff(series.values) != 0])] = True
    return kept


def _within(times: Array, spans: list[tuple[float, float]]) -> NDArray[np.bool_]:
    starts, ends = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
    return np.searchsorted(starts, times, side="right") > np.searchsorted(ends, times)
