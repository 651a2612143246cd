"""Signals that are worked out from others, where no tag gives them directly."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from config.dryer import AirMeterSettings
from config.roles import Role
from drivers.reading import Quality, Reading
from models import airflow
from models import psychrometrics as air

AMBIENT_ROLES = (Role.AMBIENT_TEMPERATURE, Role.AMBIENT_HUMIDITY, Role.BAROMETRIC_PRESSURE)
_BULB_TOLERANCE = 0.3  # K by which a wet bulb may read above the dry one in saturated air


@dataclass(frozen=True)
class Derivation:
    """A signal that is worked out from others by a formula."""

    role: str
    sources: tuple[str, ...]
    formula: Callable[..., float]

    def apply(self, readings: Mapping[str, Reading], time: float) -> Reading:
        """No better than the worst of its sources."""
        sources = [readings[role] for role in self.sources]
        worst = max(sources, key=lambda source: source.quality, default=Reading(0.0, time))
        if worst.quality is Quality.BAD:
            return worst
        try:
            return worst._replace(value=self.formula(*(source.value for source in sources)))
        except ValueError as error:
            return Reading.bad(time, str(error))


def derivations(bound: Collection[str], meter: AirMeterSettings | None, altitude: float) -> list[Derivation]:
    """All that the bound roles allow, in an order in which each finds its sources."""
    candidates = [
        Derivation(Role.BAROMETRIC_PRESSURE, (), lambda: air.standard_pressure(altitude)),
        *(
            Derivation(
                f"{where}_humidity",
                (f"{where}_temperature", f"{where}_wet_bulb", Role.BAROMETRIC_PRESSURE),
                _humidity,
            )
            for where in ("ambient", "exhaust_air")
        ),
    ]
    if meter:
        at_meter = Role.DRYING_AIR_TEMPERATURE if meter.position == "drying-air" else Role.AMBIENT_TEMPERATURE
        sources = (Role.AIR_FLOW_PRESSURE, at_meter, *AMBIENT_ROLES)
        candidates.append(Derivation(Role.DRY_AIR_FLOW, sources, _meter_formula(meter.effective_area)))
    candidates += [
        Derivation(Role.DRY_AIR_FLOW, (Role.AIR_FLOW, *AMBIENT_ROLES), lambda flow, *ambient: flow / _volume(*ambient)),
        Derivation(Role.AIR_FLOW, (Role.DRY_AIR_FLOW, *AMBIENT_ROLES), lambda flow, *ambient: flow * _volume(*ambient)),
    ]
    known, chosen = set(bound), []
    for candidate in candidates:
        if candidate.role not in known and known.issuperset(candidate.sources):
            known.add(candidate.role)
            chosen.append(candidate)
    return chosen


def humidity_ratio(temperature: float, humidity_percent: float, pressure: float) -> float:
    return air.humidity_ratio(temperature, min(humidity_percent / 100, 1.0), pressure)


def _humidity(dry_bulb: float, wet_bulb: float, pressure: float) -> float:
    if 0 < wet_bulb - dry_bulb <= _BULB_TOLERANCE:
        wet_bulb = dry_bulb
    return 100 * air.relative_humidity_from_wet_bulb(dry_bulb, wet_bulb, pressure)


def _volume(temperature: float, humidity: float, pressure: float) -> float:
    return air.specific_volume(temperature, humidity_ratio(temperature, humidity, pressure), pressure)


def _meter_formula(area: float) -> Callable[..., float]:
    def dry_air_flow(difference: float, at_meter: float, ambient: float, humidity: float, pressure: float) -> float:
        ratio = humidity_ratio(ambient, humidity, pressure)
        volume = air.specific_volume(at_meter, ratio, pressure)
        # A manometer drifts a little below zero when the fan is off.
        return airflow.volume_flow(max(difference, 0.0), (1 + ratio) / volume, area) / volume

    return dry_air_flow
