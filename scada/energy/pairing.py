"""The inlet moisture that the grain now leaving had, hours ago: first in, first out, by the mass discharged."""

import numpy as np

from models.arrays import Array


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
