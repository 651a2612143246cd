"""A discharge gate, described by its flow or by the geometry of its slits."""

import math
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from config.section import Density, Duration, Length, Section, between
from config.units import quantity
from models import gate

_GEOMETRY = ("slits", "slit_length", "slit_width", "wall_angle", "kernel_thickness")


class GateOpening(Section):
    """What one stroke lets through."""

    flow: Annotated[float, quantity("kg/s"), Field(gt=0)] | None = None
    slits: Annotated[int, Field(gt=0, le=10_000)] | None = None
    slit_length: Length | None = None
    slit_width: Length | None = None
    wall_angle: Annotated[float, quantity("rad")] | None = None
    kernel_thickness: Length | None = None
    shape_factor: Annotated[float, between(1.0, 3.0, "")] = 1.6
    bulk_density: Density | None = None
    offset: Annotated[float, quantity("kg")] = 0.0
    discharge_time: Duration

    @field_validator("wall_angle")
    @classmethod
    def _is_steep(cls, angle: float) -> float:
        if not 0 < angle < math.pi / 4:
            raise ValueError("the flow equation holds between 0 and 45 deg from the vertical; else give flow")
        return angle

    @model_validator(mode="after")
    def _passes_grain(self) -> Self:
        missing = [key for key in _GEOMETRY if getattr(self, key) is None]
        if self.flow is not None and len(missing) < len(_GEOMETRY):
            raise ValueError("give flow or the slits' geometry, not both")
        if self.flow is None and missing:
            raise ValueError(f"give flow, or complete the geometry with {', '.join(missing)}")
        if self.slit_length and self.slit_width and self.slit_length <= 3 * self.slit_width:
            raise ValueError("the flow equation needs slit_length above 3 x slit_width; else give flow")
        if self.stroke_mass(grain_density=500.0) <= 0:  # a light grain, in case the density is left to it
            raise ValueError("flow x discharge_time + offset is not above 0 kg; check the offset")
        return self

    def free_flow(self, grain_density: float) -> float:
        """a1 in kg/s. `grain_density` serves where the gate has no bulk_density of its own."""
        if self.flow is not None:
            return self.flow
        geometry = {key: getattr(self, key) for key in _GEOMETRY}
        density = self.bulk_density or grain_density
        return gate.free_flow(**geometry, shape_factor=self.shape_factor, bulk_density=density)

    def stroke_mass(self, grain_density: float) -> float:
        return gate.stroke_mass(self.free_flow(grain_density), self.discharge_time, self.offset)


class GateSettings(GateOpening):
    """A `gate` table: what a stroke lets through, and the holding times that the gate may be given."""

    min_holding_time: Duration
    max_holding_time: Annotated[Duration, between(0, 86_400, "s")]
    max_firing_holding_time: Duration | None = None

    @field_validator("min_holding_time", "max_holding_time", "max_firing_holding_time")
    @classmethod
    def _times_rise(cls, seconds: float, info: ValidationInfo) -> float:
        shorter = "discharge_time" if info.field_name == "min_holding_time" else "min_holding_time"
        if seconds <= info.data.get(shorter, 0):
            raise ValueError(f"{seconds:g} s is not above {shorter} ({info.data[shorter]:g} s); raise it")
        return seconds

    @property
    def firing_cap(self) -> float:
        """The longest holding time while the burner fires: grain that stands still in hot air catches fire."""
        return min(self.max_firing_holding_time or self.max_holding_time, self.max_holding_time)

    def for_grain(self, grain_density: float) -> gate.Gate:
        return gate.Gate(self.stroke_mass(grain_density), self.min_holding_time, self.max_holding_time)
