"""The case files of `dryer calc`. Each is checked as it is read, and gives results with the unit in each key."""

from importlib import resources
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PlainValidator, ValidationError, model_validator

from config.fuel import HeatingValue, parse_heating_value
from config.gate import GateOpening
from config.problems import explain, refuse
from config.section import Duration, Mass, Moisture, Percent, Section, between
from config.toml_file import read_toml
from config.units import parse_quantity, quantity
from models import dlg


class GateCase(GateOpening):
    holding_time: Duration | None = None
    wanted_flow: Annotated[float, quantity("kg/s"), Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if (self.holding_time is None) == (self.wanted_flow is None):
            raise ValueError("give either holding_time or wanted_flow")
        if self.flow is None and self.bulk_density is None:
            raise ValueError("the geometry needs bulk_density")
        if self.results()["holding_time_s"] < self.discharge_time:
            raise ValueError("the holding time would be shorter than discharge_time, which is part of it")
        return self

    def results(self) -> dict[str, float]:
        density = self.bulk_density or 0.0
        mass = self.stroke_mass(density)
        holding_time = self.holding_time or mass / (self.wanted_flow or 0.0)
        return {
            "continuous_flow_kg_s": self.free_flow(density),
            "stroke_mass_kg": mass,
            "holding_time_s": holding_time,
            "interrupted_flow_kg_s": mass / holding_time,
        }


class DlgCase(Section):
    dried_mass: Mass
    duration: Duration
    inlet_moisture: Moisture
    outlet_moisture: Moisture
    grain_specific_heat: Annotated[float, quantity("kJ/(kg*K)"), between(1, 4.2, "kJ/(kg*K)")]
    ambient_temperature: Annotated[float, quantity("degC"), between(-60, 60, "degC")]
    ambient_humidity: Annotated[Percent, between(1, 100, "%")]
    barometric_pressure: Annotated[float, quantity("Pa"), between(50_000, 110_000, "Pa")]
    fuel_flow: Annotated[tuple[float, str], PlainValidator(lambda text: parse_quantity(text, "m3/s", "kg/s"))]
    heating_value: Annotated[HeatingValue, PlainValidator(parse_heating_value)]
    air_flow: Annotated[float, quantity("m3/s"), Field(gt=0)]
    electric_power: Annotated[float, quantity("kW"), Field(ge=0)]

    @model_validator(mode="after")
    def _is_a_drying_run(self) -> Self:
        if self.outlet_moisture >= self.inlet_moisture:
            raise ValueError("outlet_moisture must be below inlet_moisture")
        if self.fuel_flow[0] <= 0 or not self.fuel_flow[1].startswith(self.heating_value.per):
            raise ValueError("fuel_flow must be above 0, and by mass or by volume as heating_value is")
        return self

    def results(self) -> dict[str, float]:
        run = dlg.Drying(self.dried_mass / self.duration, self.inlet_moisture / 100, self.outlet_moisture / 100)
        standard = run.at_standard()
        heat = self.fuel_flow[0] * self.heating_value.kilojoules
        heat_standard = dlg.specific_heat_standard(
            run,
            standard,
            heat_kw=heat,
            air_warmth_kw=dlg.air_warmth(
                self.air_flow, self.ambient_temperature, self.ambient_humidity / 100, self.barometric_pressure
            ),
            grain_specific_heat=self.grain_specific_heat,
            grain_temperature=self.ambient_temperature,
        )
        return {
            "damp_mass_kg": run.damp_capacity * self.duration,
            "dried_capacity_kg_s": run.dried_capacity,
            "damp_capacity_kg_s": run.damp_capacity,
            "dried_capacity_standard_kg_s": standard.dried_capacity,
            "damp_capacity_standard_kg_s": standard.damp_capacity,
            "evaporation_kg_s": run.evaporation,
            "evaporation_standard_kg_s": standard.evaporation,
            "heat_kw": heat,
            "specific_heat_kj_kg": run.specific(heat),
            "specific_heat_standard_kj_kg": heat_standard,
            "specific_power_kj_kg": run.specific(self.electric_power),
            "specific_power_standard_kj_kg": standard.specific(self.electric_power),
            "specific_energy_kj_kg": run.specific(heat + self.electric_power),
            "specific_energy_standard_kj_kg": heat_standard + standard.specific(self.electric_power),
        }


_CASES: dict[str, type[GateCase | DlgCase]] = {"gate": GateCase, "dlg": DlgCase}


def example_case(name: str) -> str:
    return resources.files("config").joinpath("cases", f"{name}.toml").read_text("utf-8")


def load_case(name: str, path: Path) -> GateCase | DlgCase:
    try:
        return _CASES[name].model_validate(read_toml(path))
    except ValidationError as error:
        raise refuse(path, explain(error, _CASES[name])) from error
