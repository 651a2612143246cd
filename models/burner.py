"""The enthalpy balance over a burner (Montana State University biomass furnace thesis)."""

from models.arrays import Values
from models.psychrometrics import enthalpy, vapour_enthalpy


def heat_to_air(
    dry_air: Values, inlet_temperature: Values, humidity_ratio: Values, outlet_temperature: Values
) -> Values:
    """kJ that warm `dry_air` kg, and the vapour that it came with, from inlet to outlet (degC)."""
    rise = enthalpy(outlet_temperature, humidity_ratio) - enthalpy(inlet_temperature, humidity_ratio)
    return dry_air * rise


def heat_to_fuel_water(water: Values, outlet_temperature: Values) -> Values:
    """kJ in `water` kg from the fuel, once it is vapour in the drying air."""
    return water * vapour_enthalpy(outlet_temperature)


def heat_fired(fuel: float, heating_value: float, fuel_moisture_wb: float = 0.0) -> float:
    """kJ from an amount of fuel; `heating_value` is in kJ per unit of its dry matter."""
    return fuel * (1 - fuel_moisture_wb) * heating_value
