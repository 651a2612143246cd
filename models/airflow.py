"""Air flow from a manometer across a pitot tube or an orifice (Bernoulli). SI units."""

import math


def effective_area(*, duct_area: float, coefficient: float, orifice_area: float | None = None) -> float:
    """The area in m2 that turns sqrt(2 dp / density) into a flow.

    For an orifice it includes the velocity-of-approach factor.
    """
    if orifice_area is None:
        return coefficient * duct_area
    return coefficient * orifice_area / math.sqrt(1 - (orifice_area / duct_area) ** 2)


def volume_flow(pressure_difference: float, density: float, area: float) -> float:
    """The flow at the meter in m3/s. Air is taken as incompressible, which is good to 1 % below 3 kPa."""
    return area * math.sqrt(2 * pressure_difference / density)


def pressure_difference(flow: float, density: float, area: float) -> float:
    """Pa that the manometer shows for `flow` m3/s."""
    return density * (flow / area) ** 2 / 2
