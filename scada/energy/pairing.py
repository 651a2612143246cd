"""Following grain down the column, first in and first out, by the mass discharged."""

import numpy as np

from models.arrays import Array


def water_lost(mass: Array, inlet: Array, outlet: Array) -> Array:
    """The kg of water removed, from the mass that left and its moistures in %.

    It is 0 where no grain left, even if the moistures are unknown.
    """
    return np.where(mass == 0, 0.0, mass * (inlet - outlet) / (100 - inlet))


def paired_inlet(inlet: Array, mass: Array, holdup: float) -> tuple[Array, Array]:
    """For each slice's grain: its inlet moisture, and the share of it that entered before the recording began.

    That share is given the first moisture that was read. The moisture is NaN if under half of it was read.
    """
    read = np.isfinite(inlet)
    if not read.any():
        return inlet, np.zeros(len(inlet))
    mass, first = np.nan_to_num(mass), inlet[read][0]
    gone = np.append(0.0, np.cumsum(mass))
    entered = np.append(-holdup, gone)

    def among_those_leaving(before: float, amounts: Array) -> Array:
        running: Array = np.interp(gone - holdup, entered, np.cumsum(np.concatenate([[0.0, before], amounts])))
        return running[1:] - running[:-1]

    known = among_those_leaving(holdup, mass * read)
    excess = among_those_leaving(0.0, np.where(read, inlet - first, 0.0) * mass)
    moving = mass > 1e-6
    moisture = first + np.divide(excess, known, out=np.full(len(mass), np.nan), where=moving & (known >= mass / 2))
    early = np.divide(among_those_leaving(holdup, 0 * mass), mass, out=np.zeros(len(mass)), where=moving)
    return np.where(moving, moisture, inlet), early


def evaporated(water: Array, mass: Array, heat: Array, holdup: float, cooling_share: float) -> Array:
    """The water that evaporated during each slice.

    `water` is what the grain that left in each slice had lost on its way down, over the hours before. It is shared
    among those hours by their heat. Grain still in the column is taken to respond to heat as the last grain out did.
    """
    gone, fired = (np.append(0.0, np.cumsum(each)) for each in (mass, heat))
    if gone[-1] < holdup or fired[-1] <= 0:
        return water
    middles = gone[:-1] + mass / 2

    def between(running: Array, starts: Array, ends: Array) -> Array:
        """Beyond the recording, it runs on at the pace of the nearest hold-up."""
        before, after = np.interp((holdup, gone[-1] - holdup), gone, running)
        places = np.concatenate([[-holdup], gone, [gone[-1] + holdup]])
        extended = np.concatenate([[-before], running, [2 * running[-1] - after]])
        return np.asarray(np.interp(ends, places, extended) - np.interp(starts, places, extended))

    cooled = cooling_share * holdup
    exposure = between(fired, middles - holdup, middles - cooled)
    heated = exposure > 0
    per_heat = np.append(0.0, np.cumsum(np.divide(water, exposure, out=np.zeros(len(water)), where=heated)))
    return np.asarray(heat * between(per_heat, middles + cooled, middles + holdup) + np.where(heated, 0.0, water))
