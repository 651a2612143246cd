"""A replay's plots: the whole log first, and then a closer look at each day."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import numpy as np

from config.display import Display, Shown
from config.roles import Role
from scada.energy.recording import Series, means
from scada.replay.outcome import Replay
from scada.reports.plots import Line, Plot, shown_line

_POINTS = 400
_MOST_CLOSE_UPS = 14
_LONGEST_WITHOUT_CLOSE_UPS = 36 * 3600.0
_LEAST_DRYING = 1800.0  # s in a day that are worth a closer look
_AIR: dict[str, str] = {
    Role.DRYING_AIR_TEMPERATURE: "drying air",
    Role.EXHAUST_AIR_TEMPERATURE: "exhaust",
    Role.DRYING_AIR_SETPOINT: "set-point",
}


def plots(replay: Replay, display: Display) -> list[Plot]:
    if replay.end <= replay.start:
        return []
    courses = _courses(replay)
    whole = _Window(replay, courses, replay.start, replay.end)
    found = [whole.setting(""), whole.moisture(""), whole.air(display.of("degC")), whole.errors()]
    for title, start, end in _days(replay):
        window = _Window(replay, courses, start, end)
        if (setting := window.setting(title)).lines:
            found += [setting, window.moisture(title)]
    return [plot for plot in found if plot.lines]


def _courses(replay: Replay) -> dict[str, Series]:
    """The logged signals and the advice. With the burner off the advice is to wait, which would dwarf the rest."""
    courses = dict(replay.signals)
    times = np.array([moment.time for moment in replay.moments])
    gap = 2.5 * float(np.percentile(np.diff(times), 90)) if len(times) > 1 else 0.0
    for name in ("in_force", "advised", "predicted", "target"):
        points = [(each.time, getattr(each, name)) for each in replay.moments if each.drying or name == "target"]
        if known := [point for point in points if point[1] is not None]:
            at, values = np.array(known).T
            courses[name] = Series(at, values, gap)
    return courses


def _days(replay: Replay) -> Iterator[tuple[str, float, float]]:
    """Calendar days at the site; in a long log, several at a time."""
    if replay.end - replay.start <= _LONGEST_WITHOUT_CLOSE_UPS:
        return
    zone = replay.site.site.zone
    dried: dict[date, float] = defaultdict(float)
    for moment in replay.moments:
        dried[datetime.fromtimestamp(moment.time, zone).date()] += moment.seconds * moment.drying
    days = [day for day, seconds in dried.items() if seconds >= _LEAST_DRYING]
    length = timedelta(math.ceil(len(days) / _MOST_CLOSE_UPS))
    while days:
        first, beyond = days[0], days[0] + length
        last = beyond - timedelta(1)
        title = f" on {first:%d %b}" if first == last else f" from {first:%d %b} to {last:%d %b}"
        yield (
            title,
            datetime.combine(first, time(), zone).timestamp(),
            datetime.combine(last, time(23, 59), zone).timestamp(),
        )
        days = [day for day in days if day >= beyond]


class _Window:
    def __init__(self, replay: Replay, courses: dict[str, Series], start: float, end: float) -> None:
        self._replay, self._courses, self._span = replay, courses, (start, end)
        self._edges = np.linspace(start, end, int(np.clip((end - start) // 60, 2, _POINTS)) + 1)
        self._middles = (self._edges[1:] + self._edges[:-1]) / 2
        self._unlogged = (self._edges[1:] <= replay.start) | (self._edges[:-1] >= replay.end)
        for gap_start, gap_end in replay.gaps:
            self._unlogged |= (self._edges[:-1] >= gap_start) & (self._edges[1:] <= gap_end)

    def _lines(self, labels: dict[str, str], shown: Shown) -> list[Line]:
        found = {
            label: means(self._courses[name], self._edges) for name, label in labels.items() if name in self._courses
        }
        return [
            shown_line(label, self._middles, np.where(self._unlogged, np.nan, values), shown)
            for label, values in found.items()
            if np.isfinite(values[~self._unlogged]).any()
        ]

    def setting(self, when: str) -> Plot:
        words = self._replay.discharge.words
        lines = self._lines({"in_force": "as run", "advised": "advised"}, Shown(words.unit))
        return Plot(f"{words.setting.capitalize()}{when}", words.unit, lines, least=10, span=self._span)

    def moisture(self, when: str) -> Plot:
        shown, (start, end) = Shown("%"), self._span
        lines = self._lines({"predicted": "predicted", "target": "target"}, shown)
        if samples := [each[:2] for each in self._replay.samples if start <= each.time <= end]:
            times, measured = np.array(samples).T
            lines.append(shown_line("samples", times, measured, shown, dots=True))
        lines += self._lines({Role.OUTLET_MOISTURE: "sensor"}, shown)
        return Plot(f"Outlet moisture{when}", "%", lines, least=2, span=self._span)

    def air(self, shown: Shown) -> Plot:
        return Plot("Air temperature", shown.label, self._lines(_AIR, shown), least=10 * shown.factor)

    def errors(self) -> Plot:
        """The predicted line takes in each sample once it is known, and so looks better than these."""
        errors = [
            (at, predicted - measured) for at, measured, predicted in self._replay.samples if predicted is not None
        ]
        lines = []
        if errors:
            times, points = np.array(errors).T
            lines = [
                Line("no error", list(self._span), [0.0, 0.0]),
                shown_line("predicted less measured", times, points, Shown(""), dots=True),
            ]
        return Plot("Error at each sample", "points", lines, least=1)
