"""The logic that the real PLC is expected to have: gate timer, limits, interlocks and heartbeat fallback."""

from dataclasses import dataclass

from models.gate import Gate


@dataclass
class PlcInputs:
    """Switches and hard-wired contacts."""

    remote: bool = True
    burner_switch: bool = True
    fan_switch: bool = True
    air_proved: bool = True
    grain_level_ok: bool = True
    take_away_full: bool = False
    fire: bool = False
    gate_jammed: bool = False


class Plc:
    def __init__(
        self,
        gate: Gate,
        local_holding_time: float,
        *,
        heartbeat_timeout: float = 10.0,
        hold_period: float = 600.0,
        exhaust_trip: float = 110.0,
    ) -> None:
        self.inputs = PlcInputs()
        self.local_holding_time = self.holding_time = self.setpoint = local_holding_time
        self.heartbeat = 0.0
        self.heartbeat_timeout = heartbeat_timeout
        self.discharge_count = 0
        self.tripped = False
        self._gate = gate
        self._hold_period = hold_period
        self._exhaust_trip = exhaust_trip
        self._seen_heartbeat = 0.0
        self._silence = float("inf")
        self._since_stroke = 0.0

    @property
    def fan_on(self) -> bool:
        return self.inputs.fan_switch and not self.tripped

    @property
    def burner_on(self) -> bool:
        inputs = self.inputs
        return self.fan_on and inputs.burner_switch and inputs.air_proved and inputs.grain_level_ok

    @property
    def discharging(self) -> bool:
        return (
            self.fan_on and self.inputs.grain_level_ok and not (self.inputs.take_away_full or self.inputs.gate_jammed)
        )

    def reset_trip(self) -> None:
        """The button on the panel. No network request reaches it."""
        self.tripped = self.inputs.fire

    def restart(self) -> None:
        """It loses its counter and what it was told. A trip is wired to outlast this."""
        self.discharge_count, self._silence = 0, float("inf")
        self.holding_time = self.setpoint = self.local_holding_time

    def scan(self, seconds: float, exhaust_temperature: float) -> int:
        """Advances the timers, and returns how many strokes fell due."""
        self.tripped |= self.inputs.fire or exhaust_temperature > self._exhaust_trip
        self._silence = 0.0 if self.heartbeat != self._seen_heartbeat else self._silence + seconds
        self._seen_heartbeat = self.heartbeat
        if not self.inputs.remote or self._silence > self.heartbeat_timeout + self._hold_period:
            self.holding_time = self.local_holding_time
        elif self._silence <= self.heartbeat_timeout and self._gate.limit(self.setpoint) == self.setpoint:
            self.holding_time = self.setpoint
        # A refused set-point then shows in the read-back, and an old one cannot return with the heartbeat.
        self.setpoint = self.holding_time

        if not self.discharging:
            return 0
        # A shortened holding time brings one stroke forward, never a burst of them.
        self._since_stroke = min(self._since_stroke, self.holding_time) + seconds
        strokes, self._since_stroke = divmod(self._since_stroke, self.holding_time)
        self.discharge_count += int(strokes)
        return int(strokes)
