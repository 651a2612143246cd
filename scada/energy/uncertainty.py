"""How far each figure may be off. Each instrument in turn is put out by its accuracy; the effects add in squares.

An instrument's error is taken to be the same throughout, so a long period does not average it away.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from config.roles import Role
from models.arrays import Array
from scada.energy.evaluation import Books, Result
from scada.energy.figures import Figure
from scada.energy.slices import Slices
from scada.energy.sums import Sums, WithheldError

# The columns that one instrument moves, where they are not just the one of its name.
_SHIFTED: dict[str, tuple[str, ...]] = {
    Role.INLET_MOISTURE: ("paired_inlet", "all_paired_inlet"),
    Role.OUTLET_MOISTURE: (Role.OUTLET_MOISTURE, "all_outlet_moisture"),
    Role.FUEL_MOISTURE: (Role.FUEL_MOISTURE, "all_fuel_moisture"),
}
_SCALED = {
    Role.DISCHARGED_MASS: ("mass", "all_mass"),
    "stroke_mass": ("mass", "all_mass"),
    Role.AIR_FLOW: (Role.AIR_FLOW, Role.DRY_AIR_FLOW),
    "fuel": ("fuel", "all_fuel"),
    "electricity": ("electricity", "all_electricity"),
}


def unknown_cooling_air(slices: Slices) -> float:
    """The most that may join the exhaust unmetered, as a share of the burner's air."""
    dryer = slices.setup.dryer
    unstated = dryer.continuous and dryer.energy.cooling_air is None
    return dryer.cooling_share / (1 - dryer.cooling_share) if unstated else 0.0


def _errors(slices: Slices) -> Iterator[dict[str, Array]]:
    values = slices.values
    unused = "stroke_mass" if "weighed_mass" in values else Role.DISCHARGED_MASS
    for name, error in slices.setup.dryer.accuracy:
        if name == "heating_value":
            yield {name: np.full(values.length, 1 + error / 100)}
        elif name in _SCALED and name != unused:
            yield {column: values[column] * (1 + error / 100) for column in _SCALED[name] if column in values}
        elif name not in _SCALED:  # downwards, because a humidity has no room above 100 %
            yield {column: values[column] - error for column in _SHIFTED.get(name, (name,)) if column in values}
    if share := unknown_cooling_air(slices):
        yield {"cooling_air": np.full(values.length, share)}


def mistimed(sums: Sums, *, allowed_for: bool) -> float:
    """The share of the water that may belong to other hours than the heat: the column holds some in transit.

    Where that is `allowed_for`, a third of the allowance is left. With no hold-up, it is judged by how far the running
    totals of water and heat drift apart.
    """
    water, heat = (np.nancumsum(sums.amounts[column][sums.rows]) for column in ("water", "heat"))
    if not len(water) or water[-1] <= 0:
        return 0.0
    if "in_transit" in sums.slices.values:
        return float(abs(sums["evaporated"] / water[-1] - 1)) / (3 if allowed_for else 1)
    return float(np.ptp(water / water[-1] - heat / heat[-1])) / 2 if heat[-1] > 0 else 0.0


def with_uncertainty(books: Books, figures: Iterable[Figure]) -> dict[str, Result]:
    results = {figure.name: (figure, books.sums(figure), books.result(figure)) for figure in figures}
    squares = dict.fromkeys(results, 0.0)
    for error in filter(None, _errors(books.slices)):
        erring = Books(books.slices.changed(error))
        for name, (figure, sums, result) in results.items():
            if result.value is not None:
                try:
                    squares[name] += (
                        figure.formula(Sums(erring.slices, erring.amounts, sums.rows)) - result.value
                    ) ** 2
                except WithheldError:  # the error could take all of it away
                    squares[name] += result.value**2
    found = {}
    for name, (figure, sums, result) in results.items():
        needs = set(figure.needs)
        if result.value is not None and (
            needs & {"evaporated", "all_evaporated", "to_evaporation"} or needs >= {"water", "heat"}
        ):
            exposed = sums.share(sums["to_evaporation"]) if "to_evaporation" in needs else result.value
            squares[name] += (exposed * mistimed(sums, allowed_for="water" not in needs)) ** 2
        found[name] = result if result.value is None else replace(result, uncertainty=math.sqrt(squares[name]))
    return found
