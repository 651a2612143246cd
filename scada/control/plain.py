"""A plain controller: PI on the outlet moisture, with feed-forward from the inlet."""

import math

from models.gate import Gate
from scada.control.interface import Advice
from scada.signals.snapshot import Snapshot

_GAIN = 0.25
_RESET = 0.8  # integral time, in passages through the column


class PlainController:
    """Works on the logarithm of the flow, where the dryer's gain hardly changes."""

    def __init__(self, gate: Gate, holdup: float) -> None:
        self._gate = gate
        self._holdup = holdup
        self._time: float | None = None
        self._base: float | None = None
        self._inlet: float | None = None
        self._error = 0.0

    def advise(self, snapshot: Snapshot, target: float, *, acting: bool) -> Advice | None:
        step = 0.0 if self._time is None else snapshot.time - self._time
        self._time = snapshot.time
        if snapshot.holding_time is None:
            return None
        flow = self._gate.flow(snapshot.holding_time)
        passages = step * flow / self._holdup
        if (inlet := snapshot.good("inlet_moisture")) is not None:
            if self._inlet is None:
                self._inlet, self._base = inlet, None
            self._inlet += (inlet - self._inlet) * -math.expm1(-passages / 0.2)
        removal = max((self._inlet or target + 10) - target, 2.0)
        outlet = snapshot.good("outlet_moisture")
        error = 0.0 if outlet is None else (outlet - target) / removal
        self._error += (error - self._error) * -math.expm1(-passages / 0.03)
        if self._base is None or not acting:
            self._base = math.log(flow * removal)
        elif snapshot.good("burner_on") != 0:
            self._base -= _GAIN * self._error * passages / _RESET
        holding_time = self._gate.holding_time(math.exp(self._base - _GAIN * self._error) / removal)
        wanted = self._gate.flow(holding_time)
        self._base = math.log(wanted * removal) + _GAIN * self._error  # no wind-up at the limits
        if outlet is None:
            return Advice(wanted, holding_time, "There is no good outlet moisture, so nothing is corrected.")
        return Advice(wanted, holding_time, f"Grain leaves {outlet - target:+.1f} points from the target.")
