"""What each slice adds to the accounts: kg of grain and water, and kJ of heat. docs/energy.md has the equations."""

import numpy as np

from config.fuel import FuelSettings, Rate
from config.roles import Role
from models import burner, dlg, fuels
from models import psychrometrics as air
from models.arrays import Array
from models.grain import specific_heat
from scada.energy.pairing import water_lost
from scada.energy.slices import Columns, Slices

_WATER_SPECIFIC_HEAT = 4.186


def amounts(slices: Slices) -> Columns:
    """The grain, water, fuel and heat of each slice. An amount is NaN where a reading that it needs was missing."""
    found = Columns(slices.values.length, {"seconds": slices.seconds})
    _grain(found, slices.values)
    _fuel(found, slices)
    _air(found, slices)
    return found


def _grain(found: Columns, values: Columns) -> None:
    mass, outlet, all_mass, all_outlet = (
        values[name] for name in ("mass", Role.OUTLET_MOISTURE, "all_mass", "all_outlet_moisture")
    )
    found["mass"], found["all_mass"] = mass, all_mass
    found["water"] = water_lost(mass, values["paired_inlet"], outlet)
    found["water_left"] = np.where(mass == 0, 0.0, mass * outlet / 100)
    found["all_water"] = water_lost(all_mass, values["all_paired_inlet"], all_outlet)
    found["all_water_left"] = np.where(all_mass == 0, 0.0, all_mass * all_outlet / 100)
    for every in ("", "all_"):
        found[f"{every}evaporated"] = found[f"{every}water"] + np.nan_to_num(values["in_transit"])
    found["overdried"] = np.maximum(water_lost(all_mass, values["target_moisture"], all_outlet), 0)


def _priced(rate: Rate, fuel: Array, written_heat: Array) -> Array:
    return rate.amount * (written_heat if rate.per == "kJ" else fuel)


def _fuel(found: Columns, slices: Slices) -> None:
    values, fuel, energy = slices.values, slices.setup.dryer.fuel, slices.setup.dryer.energy
    found["electricity"], found["all_electricity"], found["all_fuel"] = (
        values[name] for name in ("electricity", "all_electricity", "all_fuel")
    )
    for name, rate in (("electricity_cost", energy.electricity_price), ("electricity_co2", energy.electricity_co2)):
        if rate:
            found[name] = rate.amount * values["all_electricity"]
    if fuel is None:
        return
    richer = np.nan_to_num(values["heating_value"], nan=1.0)  # there only while its uncertainty is worked out
    for every in ("", "all_"):
        moisture = values[f"{every}fuel_moisture"] / 100 if fuel.kind == "biomass" else 0.0
        found[f"{every}dry_fuel"] = np.where(values[f"{every}fuel"] == 0, 0.0, values[f"{every}fuel"] * (1 - moisture))
        found[f"{every}heat"] = found[f"{every}dry_fuel"] * fuel.heat * richer
    found["gross_heat"] = found["dry_fuel"] * fuel.gross_heat * richer
    written = found["all_dry_fuel"] * fuel.heating_value.kilojoules * richer
    if fuel.price:
        found["fuel_cost"] = _priced(fuel.price, values["all_fuel"], written)
    found["fuel_co2"] = (
        _priced(fuel.co2, values["all_fuel"], written) if fuel.co2 else fuels.CO2[fuel.kind] * found["all_heat"]
    )


def _ratio(values: Columns, where: str) -> Array:
    return air.ratios_from_percent(
        values[f"{where}_temperature"], values[f"{where}_humidity"], values[Role.BAROMETRIC_PRESSURE]
    )


def _burner_intake(slices: Slices, ambient_ratio: Array, exhaust_ratio: Array) -> tuple[Array, Array, Array]:
    """The share of it that is recirculated, its temperature, and its humidity ratio."""
    values, stated = slices.values, slices.setup.dryer.energy.recirculation
    ambient, exhaust = values[Role.AMBIENT_TEMPERATURE], values[Role.EXHAUST_AIR_TEMPERATURE]
    share = np.full(values.length, stated or 0.0)
    mixed = ambient + share * (exhaust - ambient) if stated else ambient
    if Role.MIXED_AIR_TEMPERATURE in values:
        mixed = values[Role.MIXED_AIR_TEMPERATURE]
        if stated is None:
            share = np.nan_to_num(np.clip((mixed - ambient) / np.maximum(exhaust - ambient, 5.0), 0, 0.9))
    return share, mixed, ambient_ratio + share * np.nan_to_num(exhaust_ratio - ambient_ratio)


def _added_water(found: Columns, fuel_used: Array, fuel: FuelSettings | None) -> tuple[Array, Array]:
    """The fuel's moisture and the water of combustion, as far as they reach the drying air."""
    if fuel and fuel.heat_exchanger:
        return np.zeros(found.length), np.zeros(found.length)
    return fuel_used - found["dry_fuel"], found["dry_fuel"] * (fuel.combustion_water if fuel else np.nan)


def _air(found: Columns, slices: Slices) -> None:
    values, seconds, dryer = slices.values, slices.seconds, slices.setup.dryer
    ambient, hot, exhaust = (values[f"{where}_temperature"] for where in ("ambient", "drying_air", "exhaust_air"))
    ambient_ratio, exhaust_ratio, pressure = (
        _ratio(values, "ambient"),
        _ratio(values, "exhaust_air"),
        values[Role.BAROMETRIC_PRESSURE],
    )
    share, mixed, mixed_ratio = _burner_intake(slices, ambient_ratio, exhaust_ratio)
    dry_air = values[Role.DRY_AIR_FLOW] * seconds
    fuel_water, combustion_water = _added_water(found, values["fuel"], dryer.fuel)
    added = fuel_water + combustion_water
    if Role.DRYING_AIR_HUMIDITY in values:
        added = dry_air * (_ratio(values, "drying_air") - mixed_ratio)

    found["sensible"] = burner.heat_to_air(dry_air, mixed, mixed_ratio, hot)
    found["fuel-moisture"] = found["sensible"] + burner.heat_to_fuel_water(fuel_water, hot)
    found["total"] = found["sensible"] + burner.heat_to_fuel_water(added, hot)
    found["dry_air"], found["hot_vapour"] = dry_air, dry_air * mixed_ratio + added
    found["hot_warmth"], found["air_pressure"] = dry_air * hot, dry_air * pressure

    grain_in = values[
        Role.INLET_GRAIN_TEMPERATURE if Role.INLET_GRAIN_TEMPERATURE in values else Role.AMBIENT_TEMPERATURE
    ]
    found["grain_temperature"] = grain_in * seconds
    found["air_warmth"] = (
        dlg.air_warmth_of_ratio(values[Role.AIR_FLOW] * (1 - share), ambient, ambient_ratio, pressure) * seconds
    )

    leaving = dry_air * (1 - share + np.nan_to_num(values["cooling_air"], nan=dryer.energy.cooling_air or 0.0))
    found["air_water"] = leaving * (exhaust_ratio - ambient_ratio) - added
    per_water = air.vapour_enthalpy(exhaust) - _WATER_SPECIFIC_HEAT * grain_in
    found["to_evaporation"] = found["evaporated"] * per_water
    found["to_exhaust"] = burner.heat_to_air(leaving, ambient, ambient_ratio, exhaust)
    found["to_exhaust"] += added * air.VAPOUR_SPECIFIC_HEAT * (exhaust - ambient)
    warmed = values[Role.OUTLET_GRAIN_TEMPERATURE] - grain_in
    found["to_grain"] = np.where(
        found["mass"] == 0, 0.0, found["mass"] * specific_heat(values[Role.OUTLET_MOISTURE] / 100) * warmed
    )
    delivered = found["sensible"] + added * air.VAPOUR_SPECIFIC_HEAT * (hot - mixed)
    found["burner_loss"] = found["heat"] - delivered
    found["heat_water"] = (delivered - found["to_exhaust"] - np.nan_to_num(found["to_grain"])) / per_water
