"""Thin-layer drying laws. Temperatures are in degC, moistures are dry-basis fractions, rates are per second."""

import numpy as np

from models.arrays import Array


def thompson_rate(moisture_db: Array, initial_db: Array, equilibrium_db: Array, temperature: Array) -> Array:
    """Water lost per kg of dry maize: the slope of Thompson's t[h] = A ln MR + B (ln MR)^2."""
    free = np.maximum(moisture_db - equilibrium_db, 1e-9)
    log_ratio = np.log(free / np.maximum(initial_db - equilibrium_db, free))
    a = -1.706 + 0.0088 * temperature
    b = 148.7 * np.exp(-0.059 * temperature)
    return free / np.maximum(-(a + 2 * b * log_ratio), 0.05) / 3600


def wheat_constant(temperature: Array) -> Array:
    """k of dM/dt = -k (M - Me) for wheat: 2000 exp(-5094 / T). The constants are unconfirmed."""
    return 2000 * np.exp(-5094 / (temperature + 273.15))
