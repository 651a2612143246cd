"""The air on its way through a bin: what it brings, and how much water it carries off."""

from dataclasses import dataclass

import numpy as np

from config.dryer import DryerSettings
from config.roles import Role
from models import burner, fuels
from models import psychrometrics as air
from models.grain import Grain
from scada.signals.derived import AMBIENT_ROLES, humidity_ratio
from scada.signals.snapshot import Snapshot

WATER_ROLES = frozenset(
    {
        *AMBIENT_ROLES,
        Role.DRY_AIR_FLOW,
        Role.DRYING_AIR_TEMPERATURE,
        Role.EXHAUST_AIR_TEMPERATURE,
        Role.EXHAUST_AIR_HUMIDITY,
    }
)
# Assumed, where the site does not say or the accounts have no figure yet.
_BIOMASS_MOISTURE, _BIOMASS_EFFICIENCY, _FLAME_EFFICIENCY = 20.0, 0.75, 0.97


@dataclass(frozen=True, slots=True)
class BinAir:
    """The air that enters the grain in a bin.

    `ratio` is its humidity ratio, `flow` is kg/s of dry air, and `water` is the kg/s that it takes from the grain.
    """

    temperature: float
    ratio: float
    pressure: float
    flow: float | None
    water: float | None

    def equilibrium_db(self, grain: Grain) -> float:
        humidity = air.relative_humidity(self.temperature, self.ratio, self.pressure)
        return float(grain.isotherm.moisture_db(np.array(self.temperature), np.array(min(max(humidity, 1e-4), 0.99))))


def bin_air(snapshot: Snapshot, dryer: DryerSettings, *, lit: bool, efficiency: float | None) -> BinAir | None:
    """Works out the air that enters the grain from one scan's readings, or None if they do not tell.

    `efficiency` is the burner's on the sensible basis, as a fraction.
    """
    ambient, humidity, pressure, hot = map(snapshot.good, (*AMBIENT_ROLES, Role.DRYING_AIR_TEMPERATURE))
    if ambient is None or humidity is None or pressure is None or hot is None or not -50 < hot < 199:
        return None
    ratio, intake = humidity_ratio(ambient, humidity, pressure), ambient
    warm, damp = snapshot.good(Role.EXHAUST_AIR_TEMPERATURE), snapshot.good(Role.EXHAUST_AIR_HUMIDITY)
    exhaust = None
    if warm is not None and damp is not None and -50 < warm < 90:
        exhaust = float(air.ratios_from_percent(np.array(warm), np.array(damp), pressure))
    if share := dryer.energy.recirculation:
        if exhaust is None or warm is None:
            return None
        ratio, intake = ratio + share * (exhaust - ratio), ambient + share * (warm - ambient)
    if (measured := snapshot.good(Role.DRYING_AIR_HUMIDITY)) is not None:
        ratio = float(air.ratios_from_percent(np.array(hot), np.array(measured), pressure))
    elif lit:
        ratio += max(burner.heat_to_air(1.0, intake, ratio, hot), 0.0) * _water_per_heat(snapshot, dryer, efficiency)
    flow = snapshot.good(Role.DRY_AIR_FLOW)
    return BinAir(hot, ratio, pressure, flow, None if flow is None or exhaust is None else flow * (exhaust - ratio))


def _water_per_heat(snapshot: Snapshot, dryer: DryerSettings, efficiency: float | None) -> float:
    """kg that a direct flame adds for each kJ that warms the air. It follows the air, so it needs no fuel meter."""
    fuel = dryer.fuel
    if fuel is None:
        return fuels.COMBUSTION_WATER["natural-gas"] / _FLAME_EFFICIENCY
    if fuel.heat_exchanger:
        return 0.0
    if fuel.kind != "biomass":
        return fuel.combustion_water / fuel.heat / _FLAME_EFFICIENCY
    known = (snapshot.good(Role.FUEL_MOISTURE), fuel.moisture, _BIOMASS_MOISTURE)
    wet = next(each for each in known if each is not None) / 100
    water = fuel.combustion_water + wet / (1 - wet)
    return water / fuel.heat / min(max(efficiency or _BIOMASS_EFFICIENCY, 0.55), 1.0)
