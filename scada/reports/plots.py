"""A report's plots, as numbers in the units shown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from config.display import Display, Shown
from config.roles import Role
from models.arrays import Array
from scada.energy.amounts import amounts
from scada.energy.recording import Series, means
from scada.reports.report import Report

_POINTS = 300
_SEVERAL_STROKES = 600.0  # s
_FEW = 40  # readings, which are then drawn as dots
# Each plot's title and kind of unit, the least height of its scale in inside units, and its roles.
_READINGS = (
    ("Moisture", "%", 2, (Role.OUTLET_MOISTURE, "batch_moisture", "target_moisture", Role.INLET_MOISTURE)),
    (
        "Air temperature",
        "degC",
        10,
        (
            Role.DRYING_AIR_TEMPERATURE,
            Role.EXHAUST_AIR_TEMPERATURE,
            Role.AMBIENT_TEMPERATURE,
            Role.MIXED_AIR_TEMPERATURE,
        ),
    ),
    ("Grain temperature", "degC", 10, (Role.OUTLET_GRAIN_TEMPERATURE, Role.INLET_GRAIN_TEMPERATURE)),
    ("Humidity", "%", 10, (Role.EXHAUST_AIR_HUMIDITY, Role.AMBIENT_HUMIDITY, Role.DRYING_AIR_HUMIDITY)),
    ("Roll speed", "%", 10, (Role.ROLL_SPEED,)),
    ("Air flow", "m3/s", 0.5, (Role.AIR_FLOW,)),
    ("Bed pressure drop", "Pa", 50, (Role.BED_PRESSURE_DROP,)),
    ("Electric power", "kW", 5, (Role.ELECTRIC_POWER,)),
)


@dataclass(frozen=True, slots=True)
class Line:
    """One labelled series of points in a plot. None in `y` is a gap."""

    label: str
    x: list[float]
    y: list[float | None]
    dots: bool = False


@dataclass(frozen=True, slots=True)
class Plot:
    """A chart of lines that share one scale, which is at least `least` high.

    The lines' `x` is UTC time, unless `bars` is set: then it is a bar chart, with bars of that width. Without a `span`,
    the plot covers the same time as its page.
    """

    title: str
    unit: str
    lines: list[Line]
    least: float = 0.0
    bars: float = 0.0
    span: tuple[float, float] | None = None


def shown_line(label: str, x: Array, y: Array, shown: Shown, dots: bool = False) -> Line:
    numbers = (y.astype(float) * shown.factor + shown.shift).tolist()
    return Line(label, x.tolist(), [None if each != each else float(f"{each:.6g}") for each in numbers], dots)


def plots(report: Report, display: Display) -> list[Plot]:
    if report.start is None or report.end is None:
        return []
    grid = _Grid(report, report.start, report.end)
    found = [
        Plot(
            title, display.of(kind).label, list(grid.readings(roles, display.of(kind))), least * display.of(kind).factor
        )
        for title, kind, least, roles in _READINGS
    ]
    found[1:1] = grid.rates(display)
    if spread := report.spread:
        middles = spread.lowest + spread.width * (np.arange(len(spread.shares)) + 0.5)
        line = shown_line("share", middles, 100 * np.array(spread.shares), Shown("%"))
        found.insert(
            1,
            Plot(
                "Spread of outlet moisture",
                f"% of the {'mass' if spread.by_mass else 'time'}",
                [line],
                bars=spread.width,
            ),
        )
    found += [Plot(title, "", [grid.series(title, series, Shown(""))]) for title, series in report.others.items()]
    return [plot for plot in found if any(each is not None for line in plot.lines for each in line.y)]


class _Grid:
    def __init__(self, report: Report, start: float, end: float) -> None:
        self._report, self._slices = report, report.slices
        self._edges = np.linspace(start, end, int(np.clip((end - start) // 120, 2, _POINTS)) + 1)
        self._by_batch = self._slices.by_batch  # its grain has no course in time to draw
        self._middles = (self._edges[1:] + self._edges[:-1]) / 2

    def _mean(self, values: Array, edges: Array) -> Array:
        """A step that is less than a quarter covered is a gap."""
        slices, known = self._slices, np.isfinite(values)
        ends = np.append(slices.starts[:1], slices.starts + slices.seconds)
        covered, total = (
            np.diff(np.interp(edges, ends, np.append(0.0, np.cumsum(each * slices.seconds))))
            for each in (known, np.where(known, values, 0.0))
        )
        mean: Array = np.divide(total, covered, out=np.full(len(total), np.nan), where=covered > np.diff(edges) / 4)
        return mean

    def series(self, label: str, series: Series, shown: Shown) -> Line:
        inside = (series.times >= self._edges[0]) & (series.times <= self._edges[-1])
        if inside.sum() <= _FEW:
            return shown_line(label, series.times[inside], series.values[inside], shown, dots=True)
        return shown_line(label, self._middles, means(series, self._edges), shown)

    def readings(self, roles: tuple[str, ...], shown: Shown) -> Iterator[Line]:
        recording, values = self._report.recording, self._slices.values
        for role in roles:
            if self._by_batch and role in {Role.INLET_MOISTURE, Role.OUTLET_MOISTURE}:
                continue
            label = (
                role.removesuffix("_temperature").removesuffix("_humidity").removesuffix("_moisture").replace("_", " ")
            )
            if (
                role in recording
                and len(recording[role].times) <= _FEW
                and not recording[role].held
                and self._report.columns
            ):
                yield self.series(label, recording[role], shown)
            elif np.isfinite(values[role]).any() and (
                role != "target_moisture" or Role.OUTLET_MOISTURE in recording or self._by_batch
            ):
                yield shown_line(label, self._middles, self._mean(values[role], self._edges), shown)

    def rates(self, display: Display) -> Iterator[Plot]:
        steps = np.clip((self._edges[-1] - self._edges[0]) // _SEVERAL_STROKES, 2, _POINTS)
        edges = np.linspace(self._edges[0], self._edges[-1], int(steps) + 1)
        booked, seconds = amounts(self._slices), self._slices.seconds
        fuel = ("Fuel", "gas flow" if self._report.fuel_unit == "m3" else "kg/s", {"fuel": self._slices.values["fuel"]})
        for title, kind, columns in (
            ("Throughput", "grain flow", {} if self._by_batch else {"dried grain": booked["mass"]}),
            ("Heat", "heat flow", {"fired": booked["heat"], "to the air": booked["sensible"]}),
            (
                "Evaporation",
                "kg/s",
                ({} if self._by_batch else {"from the grain": booked["evaporated"]})
                | {"from the air": booked["air_water"]},
            ),
            *([] if np.isfinite(booked["heat"]).any() else [fuel]),
        ):
            shown = display.of(kind)
            known = {label: each for label, each in columns.items() if np.isfinite(each).any()}
            lines = [
                shown_line(label, (edges[1:] + edges[:-1]) / 2, self._mean(each / seconds, edges), shown)
                for label, each in known.items()
            ]
            yield Plot(
                title, shown.label, lines, least=0.3 * max((y or 0 for line in lines for y in line.y), default=0)
            )
