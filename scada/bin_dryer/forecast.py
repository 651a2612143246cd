"""How a batch will go on drying. Moistures are dry-basis fractions, and times are seconds from now."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from config.dryer import BinSettings
from models import psychrometrics as air
from models.crossflow import CrossFlowBin
from models.grain import Grain, dry_basis
from scada.bin_dryer.air import BinAir

ForecastSource = Literal["measured", "day"]

_STEP, _SPAN = 120.0, 5400.0  # between the points of the trail, and its length
_LEAST_SPAN = 2400.0
_FURTHEST = 14 * 86_400.0
_SLOWING = (0.5, 1.5)  # of what a first-order approach to the equilibrium would give
_POINTS = 24


@dataclass(frozen=True, slots=True)
class Forecast:
    """The time until a batch reaches a wanted moisture, and the way there.

    `seconds` is None if the present air will not get it there. `curve` holds pairs of time and moisture.
    """

    source: ForecastSource
    seconds: float | None
    curve: tuple[tuple[float, float], ...] = ()


class Trail:
    """A record of the water lost over the last hour and a half of unchanged drying, which gives the drying rate."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=round(_SPAN / _STEP))

    def clear(self) -> None:
        self._points.clear()

    def add(self, time: float, water: float) -> None:
        if not self._points or time - self._points[-1][0] >= _STEP:
            self._points.append((time, water))

    def rate(self) -> tuple[float, float] | None:
        """The present drying rate in kg/s, and the share by which it falls each second.

        None if the record is too short.
        """
        if len(self._points) < 4 or self._points[-1][0] - self._points[0][0] < _LEAST_SPAN:
            return None
        times, waters = np.array(self._points).T
        bend, rate, _ = np.polyfit(times - times[-1], waters, 2).tolist()
        if bend > 0:  # it is still gathering pace, and that will not last
            rate = min(rate, float((waters[-1] - waters[-4]) / (times[-1] - times[-4])))
        return rate, -2 * bend / rate if rate > 0 else 0.0


def measured(moisture: float, wanted: float, equilibrium: float, rate: float, slowing: float) -> Forecast:
    """A forecast from the measured rate, in moisture a second, which goes on slowing as it has.

    A deep bed holds its pace at first, and then fades.
    """
    if rate <= 0 or equilibrium >= wanted:
        return Forecast("measured", None)
    usual = rate / (moisture - equilibrium)
    # However fast it slows now, it does not stop short of the equilibrium.
    slowing = min(
        max(slowing, _SLOWING[0] * usual), _SLOWING[1] * usual, rate / (moisture - (wanted + equilibrium) / 2)
    )
    seconds = -math.log1p(-slowing * (moisture - wanted) / rate) / slowing
    if seconds > _FURTHEST:
        return Forecast("measured", None)
    times = np.linspace(0, seconds, _POINTS).tolist()
    return Forecast(
        "measured", seconds, tuple((t, moisture + rate / slowing * math.expm1(-slowing * t)) for t in times)
    )


def by_day(
    layout: BinSettings,
    grain: Grain,
    entering: BinAir,
    ambient: float,
    mass: float,
    loaded_wb: float,
    moisture: float,
    wanted: float,
) -> Forecast | None:
    """A forecast from Day's equation, for wheat in a cross-flow bin.

    A real bin is far beyond Day's fit, so the forecast is never faster than the air can carry water away.
    """
    if not (grain.name == "wheat" and layout.ducts and layout.diameter and entering.flow):
        return None
    state = entering.temperature, entering.ratio, entering.pressure
    changes = entering.flow * air.specific_volume(*state) / (mass / grain.bulk_density)
    try:
        model = CrossFlowBin(
            layout.ducts, layout.diameter, max(dry_basis(loaded_wb), moisture), ambient, *state, changes
        )
        levels = np.linspace(moisture, wanted, 8).tolist()
        times = [model.time_to(level) for level in levels]
    except ValueError:
        return None
    known = [time for time in times if time is not None]
    if len(known) < len(times):
        return None
    fastest = entering.flow * air.drying_potential(*state, adiabatic=True) / (mass * (1 - loaded_wb))
    curve = tuple(
        (max(time - known[0], (moisture - level) / fastest), level) for time, level in zip(known, levels, strict=True)
    )
    return Forecast("day", curve[-1][0], curve)
