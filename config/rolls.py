"""Metering rolls or a sweep, which let grain out steadily at a speed that can be set."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from config.section import Percent, Section, between
from config.units import quantity


class RollsSettings(Section):
    """The size and limits of the rolls. `capacity` is the dried grain that they pass at 100 %, by the data sheet."""

    capacity: Annotated[float, quantity("kg/s"), Field(gt=0)]
    min_speed: Annotated[Percent, between(0.1, 100, "%")] = 5.0
    max_speed: Annotated[Percent, between(1, 100, "%")] = 100.0

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.min_speed >= self.max_speed:
            raise ValueError("min_speed is not below max_speed")
        return self
