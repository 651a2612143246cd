"""What sensors make of the plant: the true values, late and noisy, in the units of their roles."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from models import airflow
from models import psychrometrics as air
from simulators.air import Stream
from simulators.plant import Plant

_FAN_POWER = 4.0  # kW per kg/s of drying air, as in the DLG test
_STANDBY_POWER = 0.4
_HOPPER = 500.0  # kg that are added each time it has that much room


class _Sensor(NamedTuple):
    lag: float  # s
    noise: float  # standard deviation, in the role's unit
    relative_noise: float = 0.0


_THERMOCOUPLE = _Sensor(20, 0.2)
_HYGROMETER = _Sensor(60, 0.5)
_METER = _Sensor(2, 0, 0.005)
_SENSORS = {
    "inlet_moisture": _Sensor(60, 0.2),
    "outlet_moisture": _Sensor(60, 0.1),
    "inlet_grain_temperature": _THERMOCOUPLE,
    "outlet_grain_temperature": _THERMOCOUPLE,
    "hot_grain_temperature": _THERMOCOUPLE,
    "batch_mass": _Sensor(2, 0, 0.0003),
    "drying_air_temperature": _THERMOCOUPLE,
    "drying_air_humidity": _Sensor(60, 0, 0.01),
    "mixed_air_temperature": _THERMOCOUPLE,
    "exhaust_air_temperature": _THERMOCOUPLE,
    "exhaust_air_humidity": _HYGROMETER,
    "exhaust_air_wet_bulb": _Sensor(60, 0.05),
    "ambient_temperature": _Sensor(60, 0.05),
    "ambient_humidity": _HYGROMETER,
    "ambient_wet_bulb": _Sensor(60, 0.05),
    "barometric_pressure": _Sensor(2, 10),
    "air_flow": _METER,
    "dry_air_flow": _METER,
    "air_flow_pressure": _Sensor(2, 0, 0.01),
    "bed_pressure_drop": _Sensor(2, 0, 0.01),
    "fuel_flow": _METER,
    "fuel_moisture": _Sensor(60, 0, 0.01),
    "electric_power": _METER,
}


@dataclass(frozen=True)
class Metering:
    """How the site's meters are fitted."""

    heat_per_fuel: float = 36_000.0  # kJ per unit that the meter counts
    fuel_moisture: float = 0.0  # %
    air_meter_area: float = 0.5
    air_meter_in_drying_air: bool = False


class Instruments:
    def __init__(self, plant: Plant, metering: Metering, roles: set[str], seed: int) -> None:
        self._plant = plant
        self._metering = metering
        self._roles = [role for role in _SENSORS if role in roles]
        self._random = random.Random(seed)
        self._electric_energy = 0.0
        self._sensed = self._truth()

    def step(self, seconds: float) -> None:
        self._electric_energy += self._power() * seconds
        for role, true in self._truth().items():
            self._sensed[role] += (true - self._sensed[role]) * -math.expm1(-seconds / _SENSORS[role].lag)

    def read(self, role: str) -> float:
        """Each call has noise of its own, as redundant sensors do."""
        match role:
            case "discharged_mass":
                return self._plant.totals.grain_out.mass
            case "fuel_total":
                return self._plant.totals.fired / self._metering.heat_per_fuel
            case "fuel_weight":
                burnt = self._plant.totals.fired / self._metering.heat_per_fuel
                return self._random.gauss(1.2 * _HOPPER - burnt % _HOPPER, 0.3)
            case "electric_energy":
                return self._electric_energy
        sensor, value = _SENSORS[role], self._sensed[role]
        return round(self._random.gauss(value, sensor.noise + sensor.relative_noise * abs(value)), 12)  # 0 is reached

    def _power(self) -> float:
        return _STANDBY_POWER + _FAN_POWER * self._plant.drying_air.dry

    def _truth(self) -> dict[str, float]:
        plant, metering, now = self._plant, self._metering, self._plant.conditions
        humidity = air.humidity_ratio(now.ambient_temperature, now.ambient_humidity, now.pressure)
        ambient = Stream.of(1.0, now.ambient_temperature, humidity)
        flow = plant.drying_air.dry
        hot, exhaust = (plant.drying_air, plant.exhaust) if flow else (ambient, ambient)
        metered = hot if metering.air_meter_in_drying_air else ambient

        def volume(stream: Stream) -> float:
            return air.specific_volume(stream.temperature, stream.humidity_ratio, now.pressure)

        def percent(stream: Stream) -> float:
            return 100 * min(1.0, air.relative_humidity(stream.temperature, stream.humidity_ratio, now.pressure))

        def wet_bulb(stream: Stream) -> float:
            return air.wet_bulb(stream.temperature, stream.humidity_ratio, now.pressure)

        grain, (bed_depth, bed_area) = plant.design.grain, plant.bed
        # Worked out only for the roles that are wired: some of these are iterations.
        truths = {
            "inlet_moisture": lambda: 100 * now.inlet_moisture_wb,
            "outlet_moisture": lambda: 100 * plant.last_stroke.moisture_wb,
            "inlet_grain_temperature": lambda: now.ambient_temperature,
            "outlet_grain_temperature": lambda: plant.last_stroke.temperature,
            "hot_grain_temperature": lambda: plant.hot_grain_temperature,
            "batch_mass": lambda: plant.column.contents().mass,
            "drying_air_temperature": lambda: hot.temperature,
            "exhaust_air_temperature": lambda: exhaust.temperature,
            "exhaust_air_humidity": lambda: percent(exhaust),
            "drying_air_humidity": lambda: percent(hot),
            "mixed_air_temperature": lambda: (plant.mixed_air if flow else ambient).temperature,
            "exhaust_air_wet_bulb": lambda: wet_bulb(exhaust),
            "ambient_temperature": lambda: now.ambient_temperature,
            "ambient_humidity": lambda: 100 * now.ambient_humidity,
            "ambient_wet_bulb": lambda: wet_bulb(ambient),
            "barometric_pressure": lambda: now.pressure,
            "air_flow": lambda: flow * volume(ambient),
            "dry_air_flow": lambda: flow,
            "air_flow_pressure": lambda: airflow.pressure_difference(
                flow * volume(metered),
                (1 + metered.humidity_ratio) / volume(metered),
                metering.air_meter_area,
            ),
            "bed_pressure_drop": lambda: bed_depth * grain.air_resistance(flow * volume(hot) / bed_area),
            "fuel_flow": lambda: plant.burner.fired / metering.heat_per_fuel,
            "fuel_moisture": lambda: metering.fuel_moisture,
            "electric_power": self._power,
        }
        return {role: truths[role]() for role in self._roles}
