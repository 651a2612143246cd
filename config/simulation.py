"""The settings by which the simulator sets up a dryer. The running system never reads them."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from config.section import Moisture, Percent, Section, between
from config.units import quantity

Kinetics = Literal["thompson", "two-layer"]
_Points = Annotated[Percent, between(0, 5, "points")]
_PerDay = Annotated[float, between(0, 48, "a day")]

# What `untidy = true` stands for: a farm's loads, its inlet sensor, and its interruptions.
UNTIDY_LOADS = {"drying_rate_spread": 12.0, "stroke_mass_spread": 4.0}
UNTIDY_INLET_SENSOR = {"inlet_slope": 0.8, "inlet_load_error": 0.5, "inlet_wander": 0.3}
_UNTIDY = UNTIDY_LOADS | UNTIDY_INLET_SENSOR | {"chute_spells_per_day": 12.0, "stops_per_day": 4.0}


class SimulationSettings(Section):
    """The grain, air, untidiness and random seed of a simulated dryer.

    What is left out is chosen to suit the grain and the hold-up, and is tidy unless `untidy` is set.
    """

    seed: int = Field(1, ge=0)
    kinetics: Kinetics | None = None
    inlet_moisture: Moisture | None = None
    load_spread: _Points = 1.5
    drying_air_temperature: Annotated[float, quantity("degC"), between(30, 150, "degC")] | None = None
    air_flow: Annotated[float, quantity("m3/s"), Field(gt=0)] | None = None
    cold_start: bool = False
    untidy: bool = False
    drying_rate_spread: Annotated[Percent, between(0, 30, "%")] = 0.0
    stroke_mass_spread: Annotated[Percent, between(0, 15, "%")] = 0.0
    inlet_slope: Annotated[float, between(0, 2, "of the true slope")] = 1.0
    inlet_load_error: _Points = 0.0
    inlet_wander: _Points = 0.0
    chute_spells_per_day: _PerDay = 0.0
    stops_per_day: _PerDay = 0.0
    night: Annotated[float, quantity("s"), between(0, 57_600, "s")] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _spell_out_untidy(cls, table: Any) -> Any:
        if isinstance(table, dict) and _is_true(table.get("untidy")):
            return _UNTIDY | table
        return table


def _is_true(value: object) -> bool:
    """The environment gives a flag as text. What is no flag at all is reported at its key."""
    try:
        return TypeAdapter(bool).validate_python(value)
    except ValidationError:
        return False
