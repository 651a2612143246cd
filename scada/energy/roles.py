"""The signals that the accounts use."""

from config.roles import Role
from scada.energy.recording import COUNTERS

GRAIN_ROLES = (Role.INLET_MOISTURE, Role.OUTLET_MOISTURE, Role.DISCHARGED_MASS)
HEAT_ROLES = (
    Role.DRYING_AIR_TEMPERATURE,
    Role.DRYING_AIR_HUMIDITY,
    Role.MIXED_AIR_TEMPERATURE,
    Role.AMBIENT_TEMPERATURE,
    Role.AMBIENT_HUMIDITY,
    Role.AIR_FLOW,
    Role.DRY_AIR_FLOW,
    Role.FUEL_TOTAL,
    Role.FUEL_FLOW,
    Role.FUEL_WEIGHT,
    Role.FUEL_MOISTURE,
)
_OTHERS = (
    Role.INLET_GRAIN_TEMPERATURE,
    Role.OUTLET_GRAIN_TEMPERATURE,
    Role.EXHAUST_AIR_TEMPERATURE,
    Role.EXHAUST_AIR_HUMIDITY,
    Role.BAROMETRIC_PRESSURE,
    Role.ELECTRIC_POWER,
    Role.BURNER_ON,
    Role.FAN_ON,
    Role.RECIRCULATING,
    Role.EMPTYING,
    "target_moisture",
    "batch_moisture",
    "grain_signals_in_doubt",
    "heat_signals_in_doubt",
)
# The dryer's tag that holds each. A counter is taken with its wraps and resets already mended.
RECORDED = {role: role for role in (*GRAIN_ROLES, *HEAT_ROLES, *_OTHERS)} | {
    role: role if role == "fuel_entered" else f"{role}_accumulated" for role in COUNTERS
}
