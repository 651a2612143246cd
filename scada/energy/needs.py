"""Which signals and settings each amount needs, so that a missing figure can say what would give it."""

from collections.abc import Iterable

from scada.energy.slices import Slices

# For each need: the columns of which any one meets it, and how it is asked for.
_MASS = (("mass",), "discharged_mass")
_FUEL = (("fuel",), "fuel_total or fuel_flow")
_ELECTRICITY = (("electricity",), "electric_power or electric_energy")
_FLOW = (("air_flow", "dry_air_flow", "air_flow_pressure"), "air_flow or dry_air_flow")
_Need = str | tuple[tuple[str, ...], str]

_WATER: tuple[_Need, ...] = (_MASS, "inlet_moisture", "outlet_moisture")
_HEAT: tuple[_Need, ...] = ("[fuel]", _FUEL, "fuel_moisture")
_AMBIENT: tuple[_Need, ...] = (_FLOW, "ambient_temperature", "ambient_humidity")
_BURNER: tuple[_Need, ...] = (*_AMBIENT, "drying_air_temperature", "recirculated")
_EXHAUST: tuple[_Need, ...] = (*_AMBIENT, "exhaust_air_temperature", "added water")
_NEEDS: dict[str, tuple[_Need, ...]] = {
    "mass": (_MASS,),
    "water": _WATER,
    "evaporated": _WATER,
    "water_left": (_MASS, "outlet_moisture"),
    "overdried": (_MASS, "outlet_moisture", "target_moisture"),
    "fuel": (_FUEL,),
    "heat": _HEAT,
    "gross_heat": _HEAT,
    "fuel_co2": _HEAT,
    "fuel_cost": (*_HEAT, "fuel.price"),
    "electricity": (_ELECTRICITY,),
    "air_warmth": _AMBIENT,
    "grain_temperature": ((("inlet_grain_temperature", "ambient_temperature"), "ambient_temperature"),),
    "sensible": _BURNER,
    "fuel-moisture": _BURNER,
    "total": _BURNER,
    "burner_loss": (*_BURNER, *_HEAT),
    "hot_warmth": _BURNER,
    "hot_vapour": (*_BURNER, "added water"),
    "air_water": (*_EXHAUST, "exhaust_air_humidity"),
    "heat_water": (*_EXHAUST, *_BURNER),
    "to_evaporation": (*_WATER, "exhaust_air_temperature", "ambient_temperature"),
    "to_exhaust": _EXHAUST,
    "to_grain": (_MASS, "outlet_moisture", "outlet_grain_temperature", "ambient_temperature"),
}
# The roles that a column can come from, the preferred first.
_SOURCES = {
    "mass": ("discharged_mass", "discharge_count"),
    "fuel": ("fuel_total", "fuel_weight", "fuel_flow"),
    "electricity": ("electric_energy", "electric_power"),
}


def _needs(slices: Slices, columns: Iterable[str]) -> list[tuple[tuple[str, ...], str]]:
    dryer, values = slices.setup.dryer, slices.values
    fuel = dryer.fuel
    dry = "drying_air_humidity" in values or (fuel is not None and fuel.heat_exchanger)
    unmixed = dryer.energy.recirculation and "mixed_air_temperature" not in values
    instead: dict[_Need, tuple[_Need, ...]] = {
        "added water": () if dry else _HEAT,
        "recirculated": ("exhaust_air_temperature",) if unmixed else (),
    }
    settings: dict[_Need, tuple[_Need, ...]] = {
        "[fuel]": () if fuel else (((), "a [fuel] table in the site file"),),
        "fuel.price": () if fuel and fuel.price else (((), "fuel.price in the site file"),),
        "fuel_moisture": ("fuel_moisture",) if fuel and fuel.kind == "biomass" else (),
    }
    needs = [need for column in columns for need in _NEEDS.get(column.removeprefix("all_"), ())]
    for table in (instead, settings):
        needs = [each for need in needs for each in table.get(need, (need,))]
    return [((need,), need) if isinstance(need, str) else need for need in dict.fromkeys(needs)]


def lacking(slices: Slices, columns: Iterable[str]) -> list[str]:
    return [asked for any_of, asked in _needs(slices, columns) if not any(each in slices.values for each in any_of)]


def sources(slices: Slices, columns: Iterable[str], roles: Iterable[str]) -> list[str]:
    """Those of the `roles` that the columns rest on."""
    known = set(roles)
    choices = (
        [role for each in any_of for role in _SOURCES.get(each, (each,))] for any_of, _ in _needs(slices, columns)
    )
    return [first for choice in choices if (first := next((role for role in choice if role in known), None))]
