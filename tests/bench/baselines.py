"""The controllers to beat, each tuned by search on the very scenario that it is scored on."""

import math
from collections import deque
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from tests.bench.trial import LIMITS, STEP, run

TUNED = Path(__file__).with_name("tuned.json")

# The spread of starts, which the search may leave:
# gain (per point), integral gain (per point and hour), feed-forward gain (per point), its lag and its delay (hours).
HIGHEST = np.array([0.25, 0.06, 0.25, 6.0, 4.0])


class Pi:
    """Acts on the logarithm of the holding time, where the gain hardly changes, and does not wind up.

    With no gains it is a fixed holding time. Its feed-forward is the inlet moisture, delayed and lagged.
    """

    def __init__(self, target, gain=0.0, reset=0.0, forward=0.0, lag=0.0, delay=0.0, *, bias=0.0):
        self.target, self.gain, self.reset, self.forward, self.bias = target, gain, reset, forward, bias
        self.smoothing = 1 - math.exp(-STEP / (3600 * lag + 120))
        self.delay = 3600 * delay / STEP
        self.inlets = deque(maxlen=math.floor(self.delay) + 2)
        self.base, self.first_inlet, self.lagged, self.error = None, None, 0.0, 0.0

    def __call__(self, line):
        if self.base is None:
            self.base, self.first_inlet = math.log(line["holding_time"]) + self.bias, line["inlet_moisture"]
        if line["inlet_moisture"] is not None:
            self.inlets.append(line["inlet_moisture"] - self.first_inlet)
            full = len(self.inlets) == self.inlets.maxlen
            delayed = self.inlets[1] + (self.inlets[0] - self.inlets[1]) * (self.delay % 1) if full else 0.0
            self.lagged += self.smoothing * (delayed - self.lagged)
        seen = line["outlet_moisture"] is not None
        if seen:
            self.error += 0.2 * (line["outlet_moisture"] - self.target - self.error)
        wanted = self.base + self.gain * self.error + self.forward * self.lagged
        limited = min(max(wanted, math.log(LIMITS[0])), math.log(LIMITS[1]))
        if seen and (limited - wanted) * self.error >= 0:
            self.base += self.reset * self.error * STEP / 3600
        return math.exp(limited)


def tune(scenario, knobs):
    """The first `knobs` settings with the least RMS: a Sobol spread, then Nelder-Mead from its best."""

    def settings(point):
        return tuple(np.clip(point, 0, None) ** 2 * HIGHEST[:knobs])

    def cost(point):
        return run(scenario, Pi(scenario.target, *settings(point))).rms

    starts = list(qmc.Sobol(knobs, seed=0).random(16))
    # Beside the spread go the starts that an engineer would try: gentle feedback, and feed-forward at a delay.
    usual = [
        (0.005, reset, forward, 0.3, delay)
        for reset in (0.02, 0.04)
        for forward in (0.05, 0.09, 0.17)
        for delay in (1, 2)
    ]
    starts += [np.sqrt(np.array(each) / HIGHEST) for each in usual if knobs == 5]
    start = min(starts, key=cost)
    options = {"maxfev": 30 if knobs == 2 else 110, "initial_simplex": [start, *(start + 0.15 * np.eye(knobs))]}
    return settings(minimize(cost, start, method="Nelder-Mead", options=options | {"fatol": 1e-3, "xatol": 0.01}).x)
