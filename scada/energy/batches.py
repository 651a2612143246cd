"""Bringing a bin's batches into the accounts: each is shared among its own hours, by the fuel burnt in them."""

from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from config.roles import Role
from models.arrays import Array
from scada.energy.phases import Phase
from scada.energy.recording import SHORTEST_GAP


@dataclass(frozen=True, slots=True)
class Batch:
    """A bin dryer's ended batch, with its dried mass in kg and its moistures in %.

    It is `confirmed` if a late sample or a scale has checked its final moisture.
    """

    start: float
    end: float
    mass: float
    inlet_moisture: float
    outlet_moisture: float
    confirmed: bool


def spread(values: MutableMapping[str, Array], edges: Array, phase: NDArray[np.int_], batches: Sequence[Batch]) -> None:
    """Shares each batch's grain among its slices, and writes that into `values`.

    Where the dryer worked outside any ended batch, as on one that is still open, the grain is left unknown.
    """
    seconds, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    mass = np.where(phase == Phase.IDLE, 0.0, np.nan)
    inlet, outlet, doubted = (np.full(len(seconds), np.nan) for _ in range(3))
    fuel, lit = values["all_fuel"], np.isin(phase, (Phase.WARMING, Phase.SETTLING, Phase.DRYING)) * seconds
    for batch in batches:
        own = slice(*np.searchsorted(middles, (batch.start, batch.end)).tolist())
        if own.start == own.stop:
            continue
        weights = next(each for each in (np.nan_to_num(fuel[own]), lit[own], seconds[own]) if each.sum() > 0)
        # A recording that holds only a part of the batch gets that part of it.
        missing = max(edges[0] - batch.start - SHORTEST_GAP, 0) + max(batch.end - edges[-1] - SHORTEST_GAP, 0)
        mass[own] = batch.mass * (1 - missing / (batch.end - batch.start)) * weights / weights.sum()
        inlet[own], outlet[own], doubted[own] = batch.inlet_moisture, batch.outlet_moisture, not batch.confirmed
    values.update(dict.fromkeys(("mass", "all_mass", "weighed_mass"), mass))
    values.update(dict.fromkeys((Role.INLET_MOISTURE, "paired_inlet", "all_paired_inlet"), inlet))
    values.update(dict.fromkeys((Role.OUTLET_MOISTURE, "all_outlet_moisture"), outlet))
    values.update(early=np.zeros(len(seconds)), unconfirmed_batch=doubted)
