"""The grains that are shipped, and those that a site adds."""

import tomllib
from functools import cache
from importlib import resources
from typing import Annotated, Self

from pydantic import PositiveFloat, model_validator

from config.section import Density, Mass, Percent, Section, Temperature, between, suggest
from models.grain import ChungPfost, Grain, Henderson, Use

_BUSHEL_VOLUME = 0.035239  # m3


class _Henderson(Section):
    k: PositiveFloat
    n: PositiveFloat
    c: float


class _ChungPfost(Section):
    a: PositiveFloat
    b: PositiveFloat
    c: float


class _AirResistance(Section):
    a: PositiveFloat
    b: PositiveFloat


class GrainSettings(Section):
    """The properties of one grain, as written in the shipped data or in a site file."""

    henderson: _Henderson | None = None
    chung_pfost: _ChungPfost | None = None
    bulk_density: Density
    air_resistance: _AirResistance
    usual_removal: Annotated[Percent, between(1, 30, "points")] = 6.0
    bushel: Annotated[Mass, between(5, 50, "kg")] | None = None
    hottest_air: dict[Use, Annotated[Temperature, between(26, 250, "degC")]] = {"feed": 100.0}

    @model_validator(mode="after")
    def _has_one_isotherm(self) -> Self:
        if (self.henderson is None) == (self.chung_pfost is None):
            raise ValueError("give one isotherm: henderson = { k, n, c } or chung_pfost = { a, b, c }")
        return self

    def named(self, name: str) -> Grain:
        isotherm = Henderson(**dict(self.henderson)) if self.henderson else ChungPfost(**dict(self.chung_pfost or ()))
        resistance = self.air_resistance
        bushel = self.bushel or _BUSHEL_VOLUME * self.bulk_density
        limits = tuple(self.hottest_air.items())
        return Grain(name, isotherm, self.bulk_density, resistance.a, resistance.b, self.usual_removal, bushel, limits)


@cache
def shipped_grains() -> dict[str, GrainSettings]:
    tables = tomllib.loads(resources.files("config").joinpath("grains.toml").read_text("utf-8"))
    return {name: GrainSettings.model_validate(table) for name, table in tables.items()}


def shipped_grain(name: str) -> Grain:
    if name not in shipped_grains():
        hint = 'write "maize"' if name == "corn" else suggest(name, shipped_grains())
        raise ValueError(f"unknown grain {name!r}; {hint}")
    return shipped_grains()[name].named(name)
