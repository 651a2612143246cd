"""A bin dryer: a bed that stands still, and whose layers the air crosses one after another."""

import math

import numpy as np

from models import psychrometrics as air
from models.arrays import Array
from simulators.air import Stream
from simulators.column import Column, Portion
from simulators.plant import Plant, PlantDesign
from simulators.surroundings import Conditions

_LAYERS = 10
_USUAL_DEPTH = 1.2  # m
_RELOADING = 1800.0  # s with the fan off, after which dry grain has been replaced by wet


class DeepBed(Plant):
    """A simulated bin dryer, whose grain stands still while the air crosses its layers in turn.

    Here the design's `lane_speeds` are the lanes' shares of the air. Each layer gets the air that left the one before
    it a step earlier.
    """

    def __init__(self, design: PlantDesign, conditions: Conditions, air_setpoint: float, area: float | None) -> None:
        super().__init__(design, conditions, air_setpoint)
        self._area = area or design.holdup / design.grain.bulk_density / _USUAL_DEPTH
        self._standing = 0.0
        self._between: tuple[Array, Array] | None = None
        self._load()

    @property
    def bed(self) -> tuple[float, float]:
        return self.design.holdup / self.design.grain.bulk_density / self._area, self._area

    def stroke(self, *, share: float = 1.0) -> Portion:
        return Portion()

    def step(self, seconds: float, *, fan: bool = True, flame: bool = True) -> None:
        self._standing = 0.0 if fan else self._standing + seconds
        if fan:
            parts = math.ceil(seconds * _LAYERS * max(self.design.lane_speeds) / self._longest_step)
            for _ in range(parts):
                self._blow(seconds / parts, flame)
        else:
            super().step(seconds, fan=False)
            self._between = None
        self.last_stroke = self.column.contents()
        if self._standing > _RELOADING and self.last_stroke.moisture_wb < self.design.reference_wb + 0.01:
            self.totals.grain_out += self.last_stroke
            self._load()

    def _load(self) -> None:
        now = self.conditions
        self.column = Column(self.design.holdup, now.inlet_moisture_wb, self.design.lane_speeds, _LAYERS, _LAYERS)
        self.last_stroke = self.column.top_up(now.inlet_moisture_wb, now.ambient_temperature, now.traits)
        self.totals.grain_in += self.last_stroke
        self._between = None

    def _blow(self, seconds: float, flame: bool) -> None:
        design, now = self.design, self.conditions
        humidity = air.humidity_ratio(now.ambient_temperature, now.ambient_humidity, now.pressure)
        self.fresh_air = Stream.of(design.dry_air_flow - self._returned.dry, now.ambient_temperature, humidity)
        self.mixed_air = self.fresh_air + self._returned
        self.drying_air = hot = self.burner.heat(self.mixed_air, self.air_setpoint if flame else None, seconds)
        shares = np.array(design.lane_speeds)[:, None] / sum(design.lane_speeds)
        each = shares * np.ones(_LAYERS)
        waters, heats = self._between or (each * self.mixed_air.water, each * self.mixed_air.heat)
        self._between = waters, heats = self._exchange(
            self.column,
            each * hot.dry,
            np.hstack([shares * hot.water, waters[:, :-1]]),
            np.hstack([shares * hot.heat, heats[:, :-1]]),
            seconds,
        )
        leaving = Stream(hot.dry, float(waters[:, -1].sum()), float(heats[:, -1].sum()))
        self._returned, self.exhaust = leaving * design.recirculation, leaving * (1 - design.recirculation)
        self.totals.fired += self.burner.fired * seconds
        self.totals.lost += self.burner.lost * seconds
