"""How much grain, fuel and electricity each slice had, from whichever meters there are."""

from collections.abc import MutableMapping

import numpy as np

from config.roles import Role
from models.arrays import Array
from scada.energy import weighed_fuel
from scada.energy.phases import firing, lasting
from scada.energy.recording import Recording, Series, rises

Values = MutableMapping[str, Array]  # NaN for what it lacks

_DEAD_AFTER = 1200.0  # s for which a meter stands although another signal says that it should count
_COARSE = 900.0  # s between two counts


def count_grain(values: Values, recording: Recording, edges: Array, portion: float) -> None:
    if Role.DISCHARGE_COUNT in recording and portion:
        counted, bridged = rises(recording[Role.DISCHARGE_COUNT], edges)
        values["counted_mass"] = values["mass"] = counted * portion
        values["all_mass"] = bridged * portion
    if Role.DISCHARGED_MASS in recording:
        weighed, bridged = rises(recording[Role.DISCHARGED_MASS], edges)
        dead = lasting((bridged == 0) & (values["counted_mass"] > 0), edges, 3 * _DEAD_AFTER)
        values["weighed_mass"] = values["mass"] = np.where(dead, np.nan, weighed)
        values["all_mass"] = np.where(dead, np.nan, bridged)


def count_electricity(values: Values, recording: Recording, edges: Array) -> None:
    if Role.ELECTRIC_ENERGY in recording:
        values["electricity"], values["all_electricity"] = rises(recording[Role.ELECTRIC_ENERGY], edges)
    elif Role.ELECTRIC_POWER in recording:
        values["electricity"] = values["all_electricity"] = values[Role.ELECTRIC_POWER] * np.diff(edges)


def count_fuel(values: Values, recording: Recording, edges: Array) -> None:
    seconds = np.diff(edges)
    if Role.FUEL_TOTAL in recording:
        fuel, bridged = _while_firing(recording[Role.FUEL_TOTAL], values, edges)
    elif Role.FUEL_WEIGHT in recording:
        fuel, bridged = rises(weighed_fuel.from_hopper(recording[Role.FUEL_WEIGHT]), edges)
    elif Role.FUEL_FLOW in recording:
        fuel = bridged = values[Role.FUEL_FLOW] * seconds
    elif "fuel_entered" in recording:
        flame = firing(values, seconds)
        unseen = np.isnan(flame)
        presumed = np.where(unseen, unseen.all() | (values["all_mass"] > 0), flame)
        bridged = weighed_fuel.from_entries(recording["fuel_entered"], edges, presumed * seconds)
        fuel = bridged if unseen.all() else np.where(unseen, np.nan, bridged)
    else:
        return
    dead = lasting((bridged == 0) & (_flame(values) > 0.5), edges, _DEAD_AFTER)
    values["fuel"], values["all_fuel"] = np.where(dead, np.nan, fuel), np.where(dead, np.nan, bridged)


def _flame(values: Values) -> Array:
    """The share of each slice with a flame, by other signs than the fuel. Air that is cooling down does not count."""
    lift = values[Role.DRYING_AIR_TEMPERATURE] - values[Role.AMBIENT_TEMPERATURE]
    usual = np.percentile(lift[np.isfinite(lift)], 90) if np.isfinite(lift).any() else 0.0
    by_air = np.where(np.isnan(lift), np.nan, lift > max(0.6 * usual, 8.0))
    return np.where(np.isnan(values[Role.BURNER_ON]), by_air, values[Role.BURNER_ON])


def _while_firing(meter: Series, values: Values, edges: Array) -> tuple[Array, Array]:
    """What a meter that is seldom read, or counts in large steps, has counted belongs to the hours with a flame."""
    waits = np.diff(meter.times[np.append(True, np.diff(meter.values) > 0)]) if len(meter.times) else np.empty(0)
    flame = _flame(values)
    if not len(waits) or np.median(waits) < _COARSE or not (flame == 0).any():
        return rises(meter, edges)
    fired = np.append(0.0, np.cumsum((np.nan_to_num(flame, nan=1.0) + 1e-6) * np.diff(edges)))
    return rises(Series(np.interp(meter.times, edges, fired), meter.values, meter.gap), fired)
