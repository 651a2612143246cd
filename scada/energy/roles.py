"""The signals that the accounts use."""

from scada.energy.recording import COUNTERS

GRAIN_ROLES = ("inlet_moisture", "outlet_moisture", "discharged_mass")
HEAT_ROLES = (
    "drying_air_temperature",
    "drying_air_humidity",
    "mixed_air_temperature",
    "ambient_temperature",
    "ambient_humidity",
    "air_flow",
    "dry_air_flow",
    "fuel_total",
    "fuel_flow",
    "fuel_weight",
    "fuel_moisture",
)
_OTHERS = (
    "inlet_grain_temperature",
    "outlet_grain_temperature",
    "exhaust_air_temperature",
    "exhaust_air_humidity",
    "barometric_pressure",
    "electric_power",
    "burner_on",
    "fan_on",
    "target_moisture",
    "batch_moisture",
    "grain_signals_in_doubt",
    "heat_signals_in_doubt",
)
# The dryer's tag that holds each. A counter is taken with its wraps and resets already mended.
RECORDED = {role: role for role in (*GRAIN_ROLES, *HEAT_ROLES, *_OTHERS)} | {
    role: role if role == "fuel_entered" else f"{role}_accumulated" for role in COUNTERS
}
