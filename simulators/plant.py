"""A mixed-flow dryer: burner, drying zone, cooling zone and gate. docs/simulator.md gives the equations."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from models import psychrometrics as air
from models.arrays import Array
from models.grain import Grain
from simulators.air import Stream
from simulators.burner import Burner, BurnerDesign
from simulators.column import Column, Portion
from simulators.kernel import Kernel
from simulators.surroundings import Conditions

_APPROACH = math.exp(-3.0)  # what is left of the air's temperature difference once it has crossed a layer
_COOLING_AIR = 0.6  # per kg of grain, as a share of what the drying zone gets
_BED_DEPTH = 0.25  # m of grain between an inlet duct and an exhaust duct
_WALL_LOSS = 1.5e-5  # kW/K per kg of dry matter
_MOST_CROWDING = 3.0  # times its usual air that grain takes in an emptying column; the rest escapes above it

Feed = Literal["wet", "recirculated", "none"]


@dataclass(frozen=True)
class PlantDesign:
    """The fixed properties of a simulated dryer.

    Masses are of grain at the moisture `reference_wb`. `dry_air_flow` is the kg/s that pass the burner, and
    `recirculation` is the share of that which is reused.
    """

    grain: Grain
    kernel: Kernel
    holdup: float
    reference_wb: float
    cooling_share: float
    stroke_mass: float
    dry_air_flow: float
    recirculation: float = 0.0
    lane_speeds: tuple[float, ...] = (0.88, 1.0, 1.12)
    burner: BurnerDesign = field(default_factory=BurnerDesign)


@dataclass
class Totals:
    """Everything that has crossed the plant's boundary, in kg and kJ."""

    grain_in: Portion = field(default_factory=Portion)
    grain_out: Portion = field(default_factory=Portion)
    fired: float = 0.0
    lost: float = 0.0


class Plant:
    """The physics of a simulated mixed-flow dryer: its grain, burner and air, stepped through time."""

    def __init__(self, design: PlantDesign, conditions: Conditions, air_setpoint: float) -> None:
        """Starts cold, and full of wet grain."""
        self.design = design
        self.conditions = conditions
        self.air_setpoint = air_setpoint
        self.column = self._empty_column()
        self.burner = Burner(design.burner)
        self.totals = Totals()
        self.feed: Feed = "wet"
        self.last_stroke = self._top_up()
        self._last_returned: Portion | None = None
        self.fresh_air = self.mixed_air = self.drying_air = self.exhaust = self._returned = Stream()

    def _empty_column(self) -> Column:
        return Column(self.design.holdup, self.design.reference_wb, self.design.lane_speeds)

    @property
    def bed(self) -> tuple[float, float]:
        """The depth of grain that the drying air crosses, and its area."""
        design = self.design
        return _BED_DEPTH, design.holdup * (1 - design.cooling_share) / design.grain.bulk_density / _BED_DEPTH

    @property
    def hot_grain_temperature(self) -> float:
        """Of the lowest grain that the drying air reaches, as the mean of the lanes. A bare probe feels the air."""
        volumes = self.column.volumes()
        heated = np.cumsum(volumes, axis=1) - volumes >= self.design.cooling_share * self.column.lane_volume
        heated &= volumes > 0
        covered = heated.any(axis=1)
        if not covered.any():
            return self.drying_air.temperature if self.drying_air.dry else self.conditions.ambient_temperature
        return float(self.column.temperature[covered, heated.argmax(axis=1)[covered]].mean())

    @property
    def level(self) -> float:
        """The height of the grain in the fullest lane, as a share of the column's."""
        return float(self.column.volumes().sum(axis=1).max()) / self.column.lane_volume

    @property
    def entering(self) -> tuple[float, float]:
        """The moisture (wet basis) and the temperature of the grain that arrives at the top."""
        if self.feed == "recirculated" and self._last_returned:
            return self._last_returned.moisture_wb, self._last_returned.temperature
        return self.conditions.inlet_moisture_wb, self.conditions.ambient_temperature

    @property
    def _longest_step(self) -> float:
        """It keeps the explicit step stable."""
        return min(60.0, 0.03 * self.design.holdup / self.design.dry_air_flow)

    def stroke(self, *, share: float = 1.0) -> Portion:
        """Works the discharge, and returns the grain that left the dryer. Wet grain makes up for any shrinkage."""
        volume, left = share * self.design.stroke_mass, Portion()
        if self.feed == "recirculated":
            passed = self.column.recirculate(volume)
        else:
            passed = left = self.column.discharge(volume)
        self.totals.grain_out += left
        added = self.fill() if self.feed != "none" else Portion()
        if passed.dry:
            self.last_stroke = passed
            self._last_returned = passed + added if self.feed == "recirculated" else None
        return left

    def fill(self) -> Portion:
        """Fills the column to the top with wet grain."""
        added = self._top_up()
        self.totals.grain_in += added
        return added

    def _top_up(self) -> Portion:
        now = self.conditions
        return self.column.top_up(now.inlet_moisture_wb, now.ambient_temperature, now.traits)

    def step(self, seconds: float, *, fan: bool = True, flame: bool = True) -> None:
        if not fan:
            self.burner.fired = 0.0
            self.fresh_air = self.mixed_air = self.drying_air = self.exhaust = self._returned = Stream()
            return
        parts = math.ceil(seconds / self._longest_step * (_MOST_CROWDING if self.feed == "none" else 1))
        for _ in range(parts):
            self._blow(seconds / parts, flame)

    def _blow(self, seconds: float, flame: bool) -> None:
        design, now = self.design, self.conditions
        humidity = air.humidity_ratio(now.ambient_temperature, now.ambient_humidity, now.pressure)
        ambient = Stream.of(1.0, now.ambient_temperature, humidity)
        intake = ambient * (design.dry_air_flow - self._returned.dry)
        self.mixed_air = intake + self._returned
        self.drying_air = self.burner.heat(self.mixed_air, self.air_setpoint if flame else None, seconds)

        volumes = self.column.volumes()
        cooling_top = design.cooling_share * self.column.lane_volume
        cooled = np.clip(cooling_top - (np.cumsum(volumes, axis=1) - volumes), 0, volumes)
        heated = float((volumes - cooled).sum())
        blown = max(heated, design.holdup * (1 - design.cooling_share) / _MOST_CROWDING)
        hot = (volumes - cooled) / blown
        cold = cooled * (_COOLING_AIR * design.dry_air_flow / (design.holdup * (1 - design.cooling_share)))
        self.fresh_air = intake + ambient * float(cold.sum())

        flow, water, heat = self._cross(
            hot * self.drying_air.dry + cold,
            hot * self.drying_air.water + cold * ambient.water,
            hot * self.drying_air.heat + cold * ambient.heat,
            seconds,
        )
        # The air from the lowest layers is the driest, so that is what goes back to the burner.
        reuse = design.recirculation * design.dry_air_flow / len(flow)
        back = np.clip((reuse - (np.cumsum(flow, axis=1) - flow)) / np.maximum(flow, 1e-12), 0, 1)
        self._returned = Stream(*(float(np.vdot(back, part)) for part in (flow, water, heat)))
        self.exhaust = Stream(*(float(part.sum()) for part in (flow, water, heat))) + self._returned * -1
        self.exhaust += self.drying_air * (1 - heated / blown)
        self.totals.fired += self.burner.fired * seconds
        self.totals.lost += self.burner.lost * seconds

    def _cross(self, flow: Array, water: Array, heat: Array, seconds: float) -> tuple[Array, Array, Array]:
        """Takes each layer's air through the grain, and returns the dry air, vapour and heat that leave."""
        return flow, *self._exchange(self.column, flow, water, heat, seconds)

    def _exchange(self, column: Column, flow: Array, water: Array, heat: Array, seconds: float) -> tuple[Array, Array]:
        """Passes each layer's air through it, and returns the vapour (kg/s) and heat (kW) that leave."""
        pressure, isotherm = self.conditions.pressure, self.design.grain.isotherm
        air_flow, dry = np.maximum(flow, 1e-12), np.maximum(column.dry, 1e-12)
        ratio_in = water / air_flow
        temperature_in = (heat / air_flow - air.LATENT_HEAT_AT_ZERO * ratio_in) / (
            air.DRY_AIR_SPECIFIC_HEAT + air.VAPOUR_SPECIFIC_HEAT * ratio_in
        )
        temperature_out = column.temperature + (temperature_in - column.temperature) * _APPROACH

        at_grain = air.saturation_pressures(column.temperature)
        surface_db = np.maximum(column.moisture_db - column.core_excess_db, 0)
        fullest = np.minimum(
            at_grain * isotherm.humidity(column.temperature, surface_db),
            air.saturation_pressures(temperature_out),
        )
        capacity = flow * (air.humidity_ratios(fullest, pressure) - ratio_in)
        humidity = np.clip(air.vapour_pressures(ratio_in, pressure) / at_grain, 1e-6, 0.999)
        offered = column.dry * self.design.kernel.drying_rate(
            column, isotherm.moisture_db(column.temperature, humidity)
        )
        # The air nears its capacity as the kernels offer more. Where it has none, cold grain takes water from it.
        evaporation = np.where(
            capacity > 0,
            capacity * -np.expm1(-offered / np.maximum(capacity, 1e-12)),
            capacity * (1 - _APPROACH),
        )

        water_out = water + evaporation
        heat_out = flow * air.enthalpy(temperature_out, water_out / air_flow)
        to_walls = _WALL_LOSS * column.dry * (column.temperature - self.conditions.ambient_temperature)
        stored = column.heat_capacities() * column.temperature + (heat - heat_out - to_walls) * seconds / dry
        removed_db = evaporation * seconds / dry
        column.moisture_db -= removed_db
        column.temperature[:] = stored / column.heat_capacities()
        self.design.kernel.settle(column, removed_db, seconds)
        self.totals.lost += float(to_walls.sum()) * seconds
        return water_out, heat_out
