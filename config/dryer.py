"""The settings of one dryer of a site."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from config.alarms import DryerAlarmSettings
from config.energy import AccuracySettings, EnergySettings
from config.fuel import FuelSettings
from config.gate import GateSettings
from config.roles import Role
from config.rolls import RollsSettings
from config.section import Length, Mass, Percent, Section, Temperature, between
from config.simulation import SimulationSettings
from config.units import quantity
from models import airflow
from models.grain import Grain, Use

Mode = Literal["monitor", "manual", "auto"]
Kind = Literal["mixed-flow", "tower", "bin"]
CONTROL_KEYS = ("target_moisture", "holdup")  # beside a gate or rolls
TARGET_LIMITS = (5.0, 30.0)
# degC. In a mixed-flow dryer a kernel meets the hottest air only in passing. Towers run at 180 to 220 degF.
_MAIZE_AIR = {"mixed-flow": 135.0, "tower": 110.0}
ROLL_ROLES = (Role.ROLL_SPEED, Role.ROLL_SPEED_SETPOINT)
GATE_ROLES = (Role.HOLDING_TIME, Role.HOLDING_TIME_SETPOINT, Role.DISCHARGE_COUNT)
_HOTTEST_GRAIN, _HOTTEST_TOWER_GRAIN = 70.0, 80.0  # degC; a tower's grain runs hotter in ordinary drying


class AirMeterSettings(Section):
    """The pitot tube or orifice behind the `air_flow_pressure` manometer."""

    kind: Literal["pitot", "orifice"]
    position: Literal["ambient", "drying-air"] = "ambient"
    duct_area: Annotated[float, quantity("m2"), Field(gt=0)]
    orifice_diameter: Length | None = None
    coefficient: Annotated[float, between(0.3, 1.5, "")] | None = None

    @model_validator(mode="after")
    def _has_its_sizes(self) -> Self:
        if (self.kind == "orifice") != (self.orifice_diameter is not None):
            raise ValueError('orifice_diameter goes with kind = "orifice", and only with that')
        if (self._orifice_area or 0) >= self.duct_area:
            raise ValueError("the orifice is not smaller than the duct; check orifice_diameter")
        return self

    @property
    def _orifice_area(self) -> float | None:
        return math.pi * self.orifice_diameter**2 / 4 if self.orifice_diameter else None

    @property
    def effective_area(self) -> float:
        coefficient = self.coefficient or (0.61 if self.kind == "orifice" else 1.0)
        return airflow.effective_area(
            duct_area=self.duct_area, coefficient=coefficient, orifice_area=self._orifice_area
        )


class DryingAirSettings(Section):
    """The limits of the drying air.

    Without `max_temperature`, the limit is the grain's for its `use`, or else the highest that the grain has.
    """

    min_temperature: Annotated[Temperature, between(0, 150, "degC")] = 25.0
    max_temperature: Annotated[Temperature, between(26, 250, "degC")] | None = None
    use: Use | None = None
    lower_in_auto: bool = False  # auto may lower the set-point while the grain is nearly dry

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.max_temperature is not None and self.min_temperature >= self.max_temperature:
            raise ValueError("min_temperature is not below max_temperature")
        return self


class BinSettings(Section):
    """The shape of a bin dryer. Air rises through a `batch` bin's floor, and crosses a `cross-flow` one."""

    layout: Literal["batch", "cross-flow"] = "batch"
    diameter: Length | None = None
    ducts: Literal[2, 4, 6] | None = None

    @model_validator(mode="after")
    def _has_its_sizes(self) -> Self:
        if self.layout == "cross-flow" and not (self.ducts and self.diameter):
            raise ValueError("a cross-flow bin needs its diameter and its number of ducts")
        if self.layout == "batch" and self.ducts:
            raise ValueError('ducts goes with layout = "cross-flow"')
        return self


class MoistureSensorSettings(Section):
    """A moisture sensor's correction for the grain's temperature.

    moisture = reading + temperature_coefficient x (grain temperature - reference_temperature), in points per K.
    """

    temperature_coefficient: Annotated[float, between(-0.3, 0.3, "points per K")]
    reference_temperature: Annotated[float, quantity("degC"), between(-20, 80, "degC")] = 20.0


def as_list(tags: object) -> object:
    return [tags] if isinstance(tags, str) else tags


class DryerSettings(Section):
    """A `[dryers.NAME]` table: what the dryer is, and which tags give its signals."""

    kind: Kind = "mixed-flow"
    grain: str
    target_moisture: Annotated[Percent, between(*TARGET_LIMITS, "% wet basis")] | None = None
    holdup: Annotated[Mass, between(50, 2e6, "kg")] | None = None
    cooling_share: Annotated[float, between(0, 0.6, "of the column")] = 0.2
    initial_mode: Mode = "monitor"
    gate: GateSettings | None = None
    rolls: RollsSettings | None = None
    max_flow: Annotated[float, quantity("kg/s"), Field(gt=0)] | None = None  # what the take-away carries
    bin: BinSettings = BinSettings()
    fuel: FuelSettings | None = None
    drying_air: DryingAirSettings = DryingAirSettings()
    alarms: DryerAlarmSettings = DryerAlarmSettings()
    air_meter: AirMeterSettings | None = None
    inlet_sensor: MoistureSensorSettings | None = None
    outlet_sensor: MoistureSensorSettings | None = None
    energy: EnergySettings = EnergySettings()
    accuracy: AccuracySettings = AccuracySettings()
    simulation: SimulationSettings = SimulationSettings()
    signals: dict[str, Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]] = {}

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.kind != "bin" and "bin" in self.model_fields_set:
            raise ValueError('its bin table goes with kind = "bin"')
        if self.gate and self.rolls:
            raise ValueError("it has both a gate table and a rolls table; keep the one that lets its grain out")
        if self.kind == "bin" and (self.rolls or self.max_flow):
            raise ValueError('rolls and max_flow go with kind = "tower" or "mixed-flow"')
        if self.rolls and self.max_flow and self.max_flow <= self.rolls.capacity * self.rolls.min_speed / 100:
            raise ValueError("max_flow is not above what the rolls pass at min_speed; check both, and their units")
        return self

    @property
    def has_rolls(self) -> bool:
        """With neither a gate table nor a rolls table, its signals tell, and then its kind."""
        if self.gate or self.rolls:
            return self.rolls is not None
        if self.signals.keys() & {*ROLL_ROLES, *GATE_ROLES}:
            return bool(self.signals.keys() & ROLL_ROLES)
        return self.kind == "tower"

    @property
    def missing_for_control(self) -> list[str]:
        """The keys without which it can be neither controlled nor simulated."""
        discharge = ("rolls" if self.has_rolls else "gate",) if self.continuous else ()
        return [key for key in (*CONTROL_KEYS, *discharge) if getattr(self, key) is None]

    @property
    def continuous(self) -> bool:
        """Whether grain flows through it, as against standing in a bin."""
        return self.kind != "bin"

    @property
    def takes_batches(self) -> bool:
        return self.kind == "bin" and self.target_moisture is not None

    def air_limits(self, grain: Grain) -> tuple[float, float]:
        """The coolest and the hottest drying air for a grain, in degC."""
        air = self.drying_air
        hottest = air.max_temperature or grain.hottest_air_for(air.use)
        if grain.name == "maize" and not (air.max_temperature or air.use):
            hottest = _MAIZE_AIR.get(self.kind, hottest)
        return min(air.min_temperature, hottest), hottest

    def hottest_grain(self, grain: Grain) -> float:
        """The grain temperature above which an alarm sounds, in degC. No grain may be hotter than its air may."""
        usual = _HOTTEST_TOWER_GRAIN if self.kind == "tower" else _HOTTEST_GRAIN
        return self.alarms.max_grain_temperature or min(self.air_limits(grain)[1], usual)
