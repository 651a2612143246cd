"""Keeping and airing grain (Kansas State University facility-planning thesis, chapter 2)."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from models.grain import Grain
from models.ranges import outside

_DEGREES = (np.arange(35, 76, 5) - 32) / 1.8
_MOISTURES = (0.15, 0.20, 0.25, 0.30)
# Table 2.2, from 35 to 75 degF. The scan has 115 for 70 degF and 15 %, less than at 75 degF; 155 fits its neighbours.
_SAFE_DAYS = (
    (1140, 118, 42, 25),
    (906, 94, 34, 20),
    (726, 75, 27, 16),
    (466, 48, 17, 10),
    (337, 35, 12, 7),
    (259, 27, 9, 5),
    (207, 21, 7, 4),
    (155, 16, 5, 3),
    (116, 12, 4, 2),
)


def safe_storage_days(temperature: float, moisture_wb: float) -> float:
    """The days until stored maize has lost 1 % of its dry matter.

    The table's logarithms are interpolated, and extrapolated beyond its edges.
    """
    table = RegularGridInterpolator((_DEGREES, _MOISTURES), np.log(_SAFE_DAYS), bounds_error=False, fill_value=None)
    return float(np.exp(table((temperature, moisture_wb))))


def storage_warnings(temperature: float, moisture_wb: float) -> Iterator[str]:
    yield from outside("the storage temperature", temperature, _DEGREES[0], _DEGREES[-1], "degC")
    yield from outside("the storage moisture", 100 * moisture_wb, 15, 30, "%")


def shrink(inlet_moisture_wb: float, outlet_moisture_wb: float) -> float:
    """The share of the wet mass that drying takes away."""
    return (inlet_moisture_wb - outlet_moisture_wb) / (1 - outlet_moisture_wb)


def pressure_drop(grain: Grain, velocity: float, depth: float, fines: float = 0.0) -> float:
    """Pa over `depth` m at `velocity` m3/(s m2), with `fines` as a fraction of the mass (eq. 2.1 and 2.2).

    The fines' term turns negative above 0.55 m/s, far beyond its data, and is then left out.
    """
    return depth * grain.air_resistance(velocity) * (1 + max(14.5566 - 26.418 * velocity, 0.0) * fines)


def airflow_warnings(velocity: float) -> Iterator[str]:
    yield from outside("the air velocity", velocity, 0.01, 0.20, "m/s")


def fan_power(flow: float, pressure: float, efficiency: float) -> float:
    """kW for `flow` m3/s against `pressure` Pa (eq. 2.3, whose flow is per second and not per minute)."""
    return flow * pressure / efficiency / 1000
