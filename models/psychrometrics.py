"""Moist air, from PsychroLib (ASHRAE Fundamentals 2017, chapter 1).

Temperatures are in degC, pressures in Pa, relative humidity is a fraction, and humidity ratios,
enthalpies (kJ) and volumes (m3) are per kg of dry air.
"""

import numpy as np
import psychrolib

from models.arrays import Array, Values

psychrolib.SetUnitSystem(psychrolib.SI)


DRY_AIR_SPECIFIC_HEAT = 1.006  # kJ/(kg K)
VAPOUR_SPECIFIC_HEAT = 1.86
LATENT_HEAT_AT_ZERO = 2501.0  # kJ/kg
_MOLAR_MASS_RATIO = 0.621945


class NoSaturationError(ValueError):
    """Raised when saturation is asked of air near or above the boiling point, which can hold any amount of vapour."""


def saturation_pressure(temperature: float) -> float:
    """The pressure of saturated water vapour (eq. 5 and 6)."""
    return float(psychrolib.GetSatVapPres(temperature))


def dew_point(temperature: float, ratio: float, pressure: float) -> float:
    """The dew point, or below 0 degC the frost point (eq. 5, 6 and 20)."""
    return float(psychrolib.GetTDewPointFromHumRatio(temperature, ratio, pressure))


def humidity_ratio(temperature: float, relative_humidity: float, pressure: float) -> float:
    """The kg of vapour in a kg of dry air, from the relative humidity (eq. 20 and 22)."""
    return float(psychrolib.GetHumRatioFromRelHum(temperature, relative_humidity, pressure))


def relative_humidity(temperature: float, ratio: float, pressure: float) -> float:
    """The relative humidity, from the humidity ratio (eq. 12 and 20)."""
    return float(psychrolib.GetRelHumFromHumRatio(temperature, ratio, pressure))


def relative_humidity_from_wet_bulb(dry_bulb: float, wet_bulb: float, pressure: float) -> float:
    """The relative humidity, from a psychrometer (eq. 33 and 35).

    Raises ValueError for a pair of bulbs that no air can give.
    """
    if wet_bulb > dry_bulb:
        raise ValueError("the wet bulb reads above the dry bulb")
    ratio = psychrolib.GetHumRatioFromTWetBulb(dry_bulb, wet_bulb, pressure)
    if ratio <= psychrolib.MIN_HUM_RATIO:  # PsychroLib clamps where the equation goes negative
        raise ValueError("the wet bulb reads lower than perfectly dry air would give")
    return min(1.0, relative_humidity(dry_bulb, ratio, pressure))


def wet_bulb(temperature: float, ratio: float, pressure: float) -> float:
    """The wet-bulb temperature (eq. 33 and 35, solved for it)."""
    if saturation_pressure(temperature) > pressure:  # where PsychroLib's own search goes astray
        saturated = ratio + drying_potential(temperature, ratio, pressure, adiabatic=True)
        return dew_point(temperature, saturated, pressure)
    return float(psychrolib.GetTWetBulbFromHumRatio(temperature, ratio, pressure))


def specific_volume(temperature: float, ratio: float, pressure: float) -> float:
    """The volume of moist air (eq. 26)."""
    return float(psychrolib.GetMoistAirVolume(temperature, ratio, pressure))


def standard_pressure(altitude_m: float) -> float:
    """The pressure of the standard atmosphere at an altitude (eq. 3)."""
    return float(psychrolib.GetStandardAtmPressure(altitude_m))


def vapour_enthalpy(temperature: Values) -> Values:
    """kJ per kg of water vapour, above liquid water at 0 degC (eq. 29)."""
    return LATENT_HEAT_AT_ZERO + VAPOUR_SPECIFIC_HEAT * temperature


def enthalpy(temperature: Values, ratio: Values) -> Values:
    """The enthalpy of moist air (eq. 30), for numbers or arrays."""
    return DRY_AIR_SPECIFIC_HEAT * temperature + ratio * vapour_enthalpy(temperature)


def temperature_from_enthalpy(enthalpy_kj_kg: float, ratio: float) -> float:
    """The dry-bulb temperature of air with a given enthalpy (eq. 30, solved for it)."""
    return float(psychrolib.GetTDryBulbFromEnthalpyAndHumRatio(1000 * enthalpy_kj_kg, ratio))


_TABLE_TEMPERATURES = np.arange(-60.0, 200.1, 0.5)
_TABLE_LOG_PRESSURES = np.log([psychrolib.GetSatVapPres(float(t)) for t in _TABLE_TEMPERATURES])


def saturation_pressures(temperatures: Array) -> Array:
    """Saturation pressures for an array (eq. 5 and 6), interpolated in a table from PsychroLib; -60 to 200 degC."""
    return np.exp(np.interp(temperatures, _TABLE_TEMPERATURES, _TABLE_LOG_PRESSURES))


def humidity_ratios(vapour_pressures: Array, pressure: float | Array) -> Array:
    """Humidity ratios for an array of vapour pressures (eq. 20).

    Vapour is capped just below the total pressure, where the ratio has a pole.
    """
    vapour = np.minimum(vapour_pressures, 0.95 * pressure)
    return _MOLAR_MASS_RATIO * vapour / (pressure - vapour)


def ratios_from_percent(temperatures: Array, humidities: Array, pressure: float | Array) -> Array:
    """Humidity ratios from sensors' relative humidities in %, which may stray beyond 0 to 100."""
    return humidity_ratios(np.clip(humidities / 100, 0, 1) * saturation_pressures(temperatures), pressure)


def vapour_pressures(ratios: Values, pressure: float) -> Values:
    """Vapour pressures from humidity ratios (eq. 20, solved for them), for numbers or arrays."""
    return pressure * ratios / (_MOLAR_MASS_RATIO + ratios)


def drying_potential(temperature: float, ratio: float, pressure: float, *, adiabatic: bool) -> float:
    """kg of water that a kg of dry air can take up: until it is saturated at its wet bulb, or else at its dry bulb.

    Eq. 33 is solved in the table, which also serves above the boiling point.
    """
    bulbs = _TABLE_TEMPERATURES
    saturated = humidity_ratios(np.exp(_TABLE_LOG_PRESSURES), pressure)
    if adiabatic:
        given_up = (DRY_AIR_SPECIFIC_HEAT + VAPOUR_SPECIFIC_HEAT * ratio) * (temperature - bulbs)
        taken_up = (saturated - ratio) * (LATENT_HEAT_AT_ZERO - 2.326 * bulbs)
        below_boiling = np.exp(_TABLE_LOG_PRESSURES) < 0.9 * pressure
        return float(np.interp(0.0, (taken_up - given_up)[below_boiling], saturated[below_boiling])) - ratio
    if saturation_pressure(min(temperature, 199.0)) > 0.9 * pressure:
        raise NoSaturationError("air near or above the boiling point has no saturation; see the adiabatic figure")
    return humidity_ratio(temperature, 1.0, pressure) - ratio
