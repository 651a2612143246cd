"""The roles that a dryer's signals can play."""

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class Role:
    """`low` to `high` is what is physically believable; redundant tags agree within `agreement`."""

    units: tuple[str, ...]
    low: float = -math.inf
    high: float = math.inf
    agreement: float = 0.0
    relative_agreement: float = 0.0
    kind: Literal["measure", "flag", "counter", "output"] = "measure"


_FLAG = Role(("",), 0, 1, kind="flag")
_MOISTURE = Role(("%",), 1, 65, agreement=1.5)
_PROCESS_TEMPERATURE = Role(("degC",), -60, 600, agreement=8)
_AMBIENT_TEMPERATURE = Role(("degC",), -60, 60, agreement=3)
_HUMIDITY = Role(("%",), 0, 105, agreement=8)  # a wet sensor reads a little over 100
_MANOMETER = Role(("Pa",), -20, 20_000, agreement=10, relative_agreement=0.1)

ROLES: dict[str, Role] = {
    "holding_time_setpoint": Role(("s",), kind="output"),
    "heartbeat": Role(("",), kind="output"),
    "in_control": Role(("",), kind="output"),
    "drying_air_setpoint": Role(("degC",), kind="output"),
    "start_request": Role(("",), kind="output"),
    "stop_request": Role(("",), kind="output"),
    "holding_time": Role(("s",), 0.1, 86_400, agreement=1),
    "discharge_count": Role(("",), kind="counter"),
    "remote": _FLAG,
    "burner_on": _FLAG,
    "running": _FLAG,
    "fan_on": _FLAG,
    "grain_level_low": _FLAG,
    "take_away_full": _FLAG,
    "tripped": _FLAG,
    "fire": _FLAG,
    "flame_fault": _FLAG,
    "air_fault": _FLAG,
    "inlet_moisture": _MOISTURE,
    "outlet_moisture": _MOISTURE,
    "inlet_grain_temperature": _PROCESS_TEMPERATURE,
    "hot_grain_temperature": _PROCESS_TEMPERATURE,
    "outlet_grain_temperature": _PROCESS_TEMPERATURE,
    "discharged_mass": Role(("kg",), kind="counter"),
    "batch_mass": Role(("kg",), -1e5, 3e6, agreement=50, relative_agreement=0.01),
    "drying_air_temperature": _PROCESS_TEMPERATURE,
    "drying_air_humidity": _HUMIDITY,
    "mixed_air_temperature": _PROCESS_TEMPERATURE,
    "exhaust_air_temperature": _PROCESS_TEMPERATURE,
    "exhaust_air_humidity": _HUMIDITY,
    "exhaust_air_wet_bulb": Role(("degC",), -60, 95, agreement=3),
    "ambient_temperature": _AMBIENT_TEMPERATURE,
    "ambient_humidity": _HUMIDITY,
    "ambient_wet_bulb": _AMBIENT_TEMPERATURE,
    "barometric_pressure": Role(("Pa",), 50_000, 110_000, agreement=1000),
    "air_flow": Role(("m3/s",), 0, 2000, relative_agreement=0.1),
    "dry_air_flow": Role(("kg/s",), 0, 2000, relative_agreement=0.1),
    "air_flow_pressure": _MANOMETER,
    "bed_pressure_drop": _MANOMETER,
    "fuel_total": Role(("m3", "kg"), kind="counter"),
    "fuel_flow": Role(("m3/s", "kg/s"), 0, 20, relative_agreement=0.1),
    "fuel_weight": Role(("kg",), -100, 1e6, agreement=20, relative_agreement=0.05),
    "fuel_moisture": Role(("%",), 0, 75, agreement=3),
    "electric_power": Role(("kW",), 0, 10_000, relative_agreement=0.1),
    "electric_energy": Role(("kJ",), kind="counter"),
}

# A bench result for the grain that passes at that moment. Logs and co-simulation carry these; no tag does.
SAMPLE_ROLES: dict[str, Role] = {"inlet_sample": _MOISTURE, "outlet_sample": _MOISTURE}
