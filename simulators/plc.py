"""The logic that the real PLC is expected to have: sequence, discharge, interlocks and heartbeat fallback."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from models.gate import Gate

_PURGE = 60.0  # s of air before the burner may light
_COOL_DOWN = 1200.0
_LONGEST_STANDSTILL = 600.0
_HEARTBEAT_TIMEOUT, _HOLD_PERIOD = 10.0, 600.0
_EXHAUST_TRIP = 110.0  # degC
_EMPTYING_EXHAUST = 100.0  # degC at which so little grain is left in the heat that the burner is put out
_AIR_LIMITS = (20.0, 150.0)
# In seconds, as in deploy/plc/DischargeGate.st: what stands in for a setting that makes no sense, and where sense ends.
_USUAL_DISCHARGE_TIME, _USUAL_LOCAL, _USUAL_LONGEST = 1.6, 100.0, 600.0
_DISCHARGE_TIME_LIMIT, _HOLDING_TIME_LIMIT = 300.0, 86_400.0
# The same in %, as in deploy/plc/MeteringRolls.st.
_USUAL_SLOWEST, _USUAL_LOCAL_SPEED, _FULL_SPEED = 5.0, 30.0, 100.0
ROLLS_STROKE = 10.0  # s at full speed: the amount that the plant counts as one stroke of metering rolls


@dataclass
class PlcInputs:
    """The switches and hard-wired contacts that a simulated PLC reads, and the faults that can be put on its plant."""

    remote: bool = True
    burner_switch: bool = True
    fan_switch: bool = True
    air_proved: bool = True
    flame_proved: bool = True
    grain_level_ok: bool = True
    take_away_full: bool = False
    fire: bool = False
    gate_jammed: bool = False
    gate_plugged: bool = False
    fire_choked: bool = False
    recirculating: bool = False
    emptying: bool = False
    heated_zone_bare: bool = False


class Plc(ABC):
    """A simulated dryer's PLC, apart from how it lets grain out. `setting` is the holding time or speed in force."""

    def __init__(
        self, local: float, usual_local: float, has_control_flag: bool, longest_standstill: float, cool_down: float
    ) -> None:
        """It starts in the middle of a run. The burner goes out once grain has stood for `longest_standstill`.

        Without `has_control_flag`, the heartbeat alone shows that it is supervised.
        """
        self.inputs = PlcInputs()
        self.local_setting = local
        self.in_control = not has_control_flag
        self.heartbeat = 0.0
        self.heartbeat_timeout = _HEARTBEAT_TIMEOUT
        self.discharge_count = 0
        self.running = True
        self.start_request = self.stop_request = False
        self.fire = self.flame_fault = self.air_fault = False
        self._purge_left = self._cooling_left = self._held_for = 0.0
        self._nothing_to_heat = False
        self._longest_standstill = longest_standstill
        self._cool_down = cool_down
        self._has_control_flag = has_control_flag
        self._last_sound_local = usual_local
        self._seen_heartbeat = 0.0
        self._silence = float("inf")
        self.setting = self.setpoint = self._bounded(self._local())

    @property
    def tripped(self) -> bool:
        return self.fire or self.flame_fault or self.air_fault

    @property
    def fan_on(self) -> bool:
        return self.inputs.fan_switch and not self.fire and (self.running or self._cooling_left > 0)

    @property
    def burner_on(self) -> bool:
        wanted = self.inputs.burner_switch and not self._nothing_to_heat
        return self._may_work and wanted and self._held_for <= self._longest_standstill

    @property
    def discharging(self) -> bool:
        return self._may_work and not (self.inputs.take_away_full or self.inputs.gate_jammed)

    @property
    def _may_work(self) -> bool:
        level_ok = self.inputs.grain_level_ok or self.inputs.emptying
        return self.running and self.fan_on and self._purge_left <= 0 and level_ok

    def accepts_air_setpoint(self, temperature: float) -> bool:
        return self.inputs.remote and _AIR_LIMITS[0] <= temperature <= _AIR_LIMITS[1]

    def start(self) -> None:
        if not (self.running or self.tripped or self._cooling_left > 0):
            self.running, self._purge_left = True, _PURGE

    def stop(self) -> None:
        if self.running:
            self.running, self._cooling_left = False, self._cool_down

    def reset_trip(self) -> None:
        """Presses the reset button on the panel. No network request reaches it, and it starts nothing."""
        self.fire, self.flame_fault, self.air_fault = self.inputs.fire, False, False

    def restart(self) -> None:
        """Restarts the PLC, which loses its counter and what was written to it. A trip is wired to outlast this."""
        self.discharge_count, self._silence = 0, float("inf")
        self.in_control = not self._has_control_flag
        self.setting = self.setpoint = self._bounded(self._local())

    def scan(self, seconds: float, exhaust_temperature: float) -> list[float]:
        """Advances the timers, and returns the size of each discharge that fell due, in strokes."""
        self._sequence(seconds, exhaust_temperature)
        self._silence = 0.0 if self.in_control and self.heartbeat != self._seen_heartbeat else self._silence + seconds
        self._seen_heartbeat = self.heartbeat
        self.setting = self._bounded(self._chosen_setting())
        # A refused set-point then shows in the read-back, and an old one cannot return with the heartbeat.
        self.setpoint = self.setting
        return self._discharge(seconds) if self.discharging else []

    @abstractmethod
    def _discharge(self, seconds: float) -> list[float]: ...

    @abstractmethod
    def _limited(self, setting: float) -> float: ...

    def _bounded(self, setting: float) -> float:
        """What is put in force, whether the setting is remote, held or local."""
        return self._limited(setting)

    def _chosen_setting(self) -> float:
        local = self._local()
        if not self.inputs.remote:
            return local
        if self.in_control and self._silence <= self.heartbeat_timeout:
            return self.setpoint if self._limited(self.setpoint) == self.setpoint else self.setting
        return self.setting if self._silence <= self.heartbeat_timeout + _HOLD_PERIOD else local

    def _local(self) -> float:
        """0, a negative number or NaN is no wish for either limit, so the last sound value stays."""
        if self.local_setting > 0:
            self._last_sound_local = self.local_setting
        return self._last_sound_local

    def _sequence(self, seconds: float, exhaust_temperature: float) -> None:
        inputs = self.inputs
        self._purge_left, self._cooling_left = max(self._purge_left - seconds, 0), max(self._cooling_left - seconds, 0)
        self._held_for = self._held_for + seconds if inputs.take_away_full else 0.0
        bare = inputs.heated_zone_bare or exhaust_temperature > _EMPTYING_EXHAUST
        self._nothing_to_heat = inputs.emptying and (self._nothing_to_heat or bare)
        if self.stop_request:
            self.stop()
        elif self.start_request and inputs.remote:
            self.start()
        self.start_request = self.stop_request = False  # taken or not, so that none can act later

        self.fire |= inputs.fire or exhaust_temperature > _EXHAUST_TRIP
        self.air_fault |= self.running and self.fan_on and self._purge_left <= 0 and not inputs.air_proved
        self.flame_fault |= self.burner_on and not (inputs.flame_proved or self.air_fault)
        if self.tripped:
            self.stop()
        if self.fire:  # the one thing that ends a cool-down early
            self._cooling_left = 0.0


class GatePlc(Plc):
    """The PLC of a dryer with a timed gate. It does what deploy/plc/DischargeGate.st does."""

    def __init__(
        self,
        gate: Gate,
        local_holding_time: float,
        *,
        discharge_time: float = _USUAL_DISCHARGE_TIME,
        firing_cap: float = 0.0,
        has_control_flag: bool = False,
        longest_standstill: float = _LONGEST_STANDSTILL,
        cool_down: float = _COOL_DOWN,
    ) -> None:
        """A `firing_cap` of 0 is none."""
        self._gate = _sound_limits(gate, discharge_time)
        self._firing_cap = self._gate.limit(firing_cap) if firing_cap > 0 else self._gate.max_holding_time
        self._since_stroke = 0.0
        super().__init__(local_holding_time, _USUAL_LOCAL, has_control_flag, longest_standstill, cool_down)

    @property
    def holding_time(self) -> float:
        return self.setting

    @property
    def local_holding_time(self) -> float:
        return self.local_setting

    @local_holding_time.setter
    def local_holding_time(self, seconds: float) -> None:
        self.local_setting = seconds

    def _discharge(self, seconds: float) -> list[float]:
        # A shortened holding time brings one stroke forward, never a burst of them.
        self._since_stroke = min(self._since_stroke, self.setting) + seconds
        strokes, self._since_stroke = divmod(self._since_stroke, self.setting)
        self.discharge_count += int(strokes)
        return [1.0] * int(strokes)

    def _limited(self, setting: float) -> float:
        return self._gate.limit(setting)

    def _bounded(self, setting: float) -> float:
        return self._limited(min(setting, self._firing_cap) if self.burner_on else setting)


class RollsPlc(Plc):
    """The PLC of a dryer with metering rolls. It does what deploy/plc/MeteringRolls.st does. Speeds are in %."""

    def __init__(
        self, min_speed: float, max_speed: float, local_speed: float, *, has_control_flag: bool = False
    ) -> None:
        self._fastest = max_speed if 0 < max_speed <= _FULL_SPEED else _FULL_SPEED
        self._slowest = min_speed if 0 < min_speed <= self._fastest else min(_USUAL_SLOWEST, self._fastest)
        super().__init__(local_speed, _USUAL_LOCAL_SPEED, has_control_flag, _LONGEST_STANDSTILL, _COOL_DOWN)

    def _discharge(self, seconds: float) -> list[float]:
        return [self.setting / _FULL_SPEED * seconds / ROLLS_STROKE]

    def _limited(self, setting: float) -> float:
        return min(max(setting, self._slowest), self._fastest)


def _sound_limits(gate: Gate, discharge_time: float) -> Gate:
    """The gate with limits between which it shuts after each stroke, whatever it was given."""
    opening = discharge_time if 0 < discharge_time < _DISCHARGE_TIME_LIMIT else _USUAL_DISCHARGE_TIME
    longest = gate.max_holding_time if opening < gate.max_holding_time <= _HOLDING_TIME_LIMIT else _USUAL_LONGEST
    shortest = gate.min_holding_time if opening < gate.min_holding_time <= longest else min(2 * opening, longest)
    return Gate(gate.stroke_mass, shortest, longest)
