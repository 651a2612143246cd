"""The discharge gate of a mixed-flow dryer (Teodorov et al. 2011). SI units, angles in radians."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_GRAVITY = 9.81


def free_flow(
    *,
    slits: int,
    slit_length: float,
    slit_width: float,
    wall_angle: float,
    kernel_thickness: float,
    shape_factor: float,
    bulk_density: float,
) -> float:
    """a1 in kg/s: the flow through the open gate. Valid for length > 3 x width and angles below 45 deg."""
    blocked = shape_factor * kernel_thickness
    if min(slit_length, slit_width) <= blocked:
        raise ValueError("no grain passes a slit that is narrower than shape_factor x kernel_thickness")
    opening = (slit_length - blocked) * math.pow(slit_width - blocked, 1.5)
    return 1.03 * bulk_density * math.sqrt(_GRAVITY) * slits * opening * math.pow(math.tan(wall_angle), -0.35)


def stroke_mass(flow: float, discharge_time: float, offset: float) -> float:
    """The kg that one stroke passes: a1 t_A + a2, where a1 is `flow`, t_A `discharge_time` and a2 `offset`."""
    return flow * discharge_time + offset


@dataclass(frozen=True, slots=True)
class Gate:
    """A discharge gate: the mass that one stroke passes, and the holding times that it may be given."""

    stroke_mass: float
    min_holding_time: float
    max_holding_time: float

    def flow(self, holding_time: float) -> float:
        """Interrupted flow in kg/s (eq. 8)."""
        return self.stroke_mass / holding_time

    def holding_time(self, flow: float) -> float:
        """The holding time t_S that gives a flow in kg/s (eq. 8 turned round), kept within the limits."""
        return self.limit(self.stroke_mass / flow) if flow > 0 else self.max_holding_time

    def limit(self, holding_time: float) -> float:
        return min(max(holding_time, self.min_holding_time), self.max_holding_time)


def fit_strokes(
    discharge_times: Sequence[float], masses: Sequence[float], strokes: Sequence[int]
) -> tuple[float, float]:
    """Fits the open gate's flow a1 (kg/s) and the offset a2 (kg) to weighed strokes, by least squares.

    `masses` are the mean stroke at each discharge time. With only one discharge time, a2 is 0.
    """
    if len(set(discharge_times)) == 1:
        return float(np.average(masses, weights=strokes)) / discharge_times[0], 0.0
    flow, offset = np.polyfit(discharge_times, masses, 1, w=np.sqrt(strokes)).tolist()
    if flow <= 0:
        raise ValueError("a longer opening passed no more grain; check the weighings")
    return flow, offset
