"""The controllers to beat, each tuned by search on the very scenario that it is scored on."""

import json
import math
from collections import deque
from pathlib import Path

from tests.bench.trial import LIMITS, STEP

TUNED = Path(__file__).with_name("tuned.json")

ERROR_SMOOTHING = 0.2  # the share of each new reading in the filtered error
_SPEED_LIMITS = (5, 100)


class Pi:
    """Acts on the logarithm of the slowness, where the gain hardly changes, and does not wind up.

    The slowness is a gate's holding time, or one over the rolls' speed. With no gains it stays as it was found. The
    feed-forward is the inlet moisture, delayed and lagged. It all stands still while the dryer does.
    """

    spared_chute_spells = True  # as if someone took those readings out by hand

    def __init__(self, target, gain=0.0, reset=0.0, forward=0.0, lag=0.0, delay=0.0, *, bias=0.0):
        self.target, self.gain, self.reset, self.forward, self.bias = target, gain, reset, forward, bias
        self.smoothing = 1 - math.exp(-STEP / (3600 * lag + 120))
        self.delay = 3600 * delay / STEP
        self.inlets = deque(maxlen=math.floor(self.delay) + 2)
        self.base, self.first_inlet, self.lagged, self.error = None, None, 0.0, 0.0

    def __call__(self, line):
        role, sign, limits = ("roll_speed", -1, _SPEED_LIMITS) if "roll_speed" in line else ("holding_time", 1, LIMITS)
        if self.base is None:
            self.base, self.first_inlet = sign * math.log(line[role]) + self.bias, line.get("inlet_moisture")
        if is_stopped(line):
            return line[role]
        self._feed_forward(line.get("inlet_moisture"))
        seen = line["outlet_moisture"] is not None
        if seen:
            self.error += ERROR_SMOOTHING * (line["outlet_moisture"] - self.target - self.error)
        # Grain that goes round again is wet because the dryer started cold, and that is no error of the pace.
        error = 0.0 if line.get("recirculating") else self.error
        wanted = self.base + self.gain * error + self.forward * self.lagged
        low, high = sorted(sign * math.log(limit) for limit in limits)
        limited = min(max(wanted, low), high)
        if seen and (limited - wanted) * error >= 0:
            self.base += self.reset * error * STEP / 3600
        return math.exp(sign * limited)

    def _feed_forward(self, inlet):
        if inlet is not None and self.first_inlet is None:
            self.first_inlet = inlet
        if inlet is not None or self.inlets:
            self.inlets.append(self.inlets[-1] if inlet is None else inlet - self.first_inlet)
            full = len(self.inlets) == self.inlets.maxlen
            delayed = self.inlets[1] + (self.inlets[0] - self.inlets[1]) * (self.delay % 1) if full else 0.0
            self.lagged += self.smoothing * (delayed - self.lagged)


def is_stopped(line):
    return bool(line.get("take_away_full") or not line.get("running", 1) or not line.get("fan_on", 1))


def tuned_pi(scenario, name="PI+FF", shift=0.0):
    return Pi(scenario.target + shift, *json.loads(TUNED.read_text())[scenario.name][name])
