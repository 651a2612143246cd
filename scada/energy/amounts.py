"""What an interval adds to the accounts: kg of grain and water, and kJ of heat and electricity."""

from collections.abc import Collection
from dataclasses import dataclass, field

from config.dryer import FuelSettings
from config.roles import ROLES
from models import burner, dlg
from scada.energy.intervals import Interval
from scada.energy.pairing import Entry
from scada.signals.derived import AMBIENT_ROLES, humidity_ratio

_COUNTED = {name for name, role in ROLES.items() if role.kind == "counter"}
_NOT_WEIGHED = "the grain is not weighed: its mass comes from strokes and the gate's data"


@dataclass(slots=True)
class Amounts:
    """Quantities that add up over intervals. One that could not be worked out is left out."""

    end: float
    values: dict[str, float]
    doubts: dict[str, str] = field(default_factory=dict)


class Bookkeeper:
    """Chooses the roles that each quantity comes from, and works the quantities out."""

    def __init__(self, roles: Collection[str], fuel: FuelSettings | None, stroke_mass: float | None) -> None:
        def first(*choices: str) -> str:
            return next((role for role in choices if role in roles), " or ".join(choices))

        self._fuel = fuel
        self._stroke_mass = stroke_mass
        self._fuel_role = first("fuel_total", "fuel_flow")
        self._electric_role = first("electric_energy", "electric_power")
        self._grain_role = first("inlet_grain_temperature", "ambient_temperature")
        self.mass_role = first("discharged_mass", "discharge_count") if stroke_mass else "discharged_mass"
        heat: tuple[str, ...] = (self._fuel_role,) if fuel else ("a [fuel] table",)
        if fuel and fuel.kind == "biomass" and ("fuel_moisture" in roles or fuel.moisture is None):
            heat += ("fuel_moisture",)
        self.sources: dict[str, tuple[str, ...]] = {
            "mass": (self.mass_role,),
            "water": (self.mass_role, "inlet_moisture", "outlet_moisture"),
            "heat": heat,
            "electricity": (self._electric_role,),
            "air_warmth": ("air_flow", *AMBIENT_ROLES),
            "grain_temperature": (self._grain_role,),
            "air_heat": ("dry_air_flow", "drying_air_temperature", *AMBIENT_ROLES, *heat),
        }

    def mass(self, counted: float) -> float:
        """kg from an amount of the mass role."""
        return counted * self._stroke_mass if self.mass_role == "discharge_count" and self._stroke_mass else counted

    def amounts(self, interval: Interval, inlet: Entry) -> Amounts:
        """`inlet` is what the interval's outlet grain came in with."""
        seconds = interval.seconds
        known = {role: mean for role, mean in interval.means.items() if role not in _COUNTED} | interval.counted
        doubts = interval.doubts | {"inlet_moisture": inlet.doubt, "discharge_count": _NOT_WEIGHED}
        known.pop("inlet_moisture", None)
        if inlet.moisture is not None:
            known["inlet_moisture"] = inlet.moisture
        possible = {name for name, roles in self.sources.items() if all(role in known for role in roles)}

        def over_interval(role: str) -> float:
            return known[role] if role in _COUNTED else known[role] * seconds

        values = {"seconds": seconds}
        if "mass" in possible:
            values["mass"] = self.mass(known[self.mass_role])
        if "water" in possible:
            drying = dlg.Drying(values["mass"], known["inlet_moisture"] / 100, known["outlet_moisture"] / 100)
            values["water"] = drying.evaporation
            values["water_left"] = values["mass"] * drying.outlet_moisture_wb
        if "heat" in possible:
            values |= self._heats(known, over_interval(self._fuel_role), seconds, "air_heat" in possible)
        if "electricity" in possible:
            values["electricity"] = over_interval(self._electric_role)
        if "air_warmth" in possible:
            temperature, humidity, pressure = (known[role] for role in AMBIENT_ROLES)
            warmth = dlg.air_warmth(known["air_flow"], temperature, min(humidity / 100, 1.0), pressure)
            values["air_warmth"] = warmth * seconds
        if "grain_temperature" in possible:
            values["grain_temperature"] = over_interval(self._grain_role)
        doubted = {name: doubts[role] for name in possible for role in self.sources[name] if doubts.get(role)}
        return Amounts(interval.end, values, doubted)

    def _heats(self, known: dict[str, float], fuel: float, seconds: float, with_air: bool) -> dict[str, float]:
        assert self._fuel
        moisture = known.get("fuel_moisture", self._fuel.moisture or 0.0) / 100 if self._fuel.kind == "biomass" else 0.0
        heats = {"heat": burner.heat_fired(fuel, self._fuel.heating_value.kilojoules, moisture)}
        if with_air:
            hot, ratio = known["drying_air_temperature"], humidity_ratio(*(known[role] for role in AMBIENT_ROLES))
            heats["air_heat"] = burner.heat_to_air(
                known["dry_air_flow"] * seconds, known["ambient_temperature"], ratio, hot
            )
            if not self._fuel.heat_exchanger:
                heats["air_heat"] += burner.heat_to_fuel_water(fuel * moisture, hot)
        return heats
