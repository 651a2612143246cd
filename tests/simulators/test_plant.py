import psychrolib
import pytest

from config.grains import shipped_grains
from models.gate import Gate
from simulators.kernel import ThompsonKernel, TwoLayerKernel
from simulators.plant import Plant, PlantDesign
from simulators.steady import run_steadily, settle
from simulators.surroundings import Conditions, Surroundings, TraitSpreads
from simulators.tower import Tower
from tests.support.published import DLG_TABLE_2

MAIZE = shipped_grains()["maize"].named("maize")
DLG_DAY = Conditions(0.352, 8.3, 0.87, 99_200)
GATE = Gate(75, 25, 600)


def make_plant(kernel=None, air=8.4, setpoint=110, **design):
    return Plant(
        PlantDesign(MAIZE, kernel or ThompsonKernel(), 19_000, 0.15, 0.2, 75, air, **design), DLG_DAY, setpoint
    )


def enthalpy(stream):
    """kW, from what a thermometer and a hygrometer would show."""
    return stream.dry * psychrolib.GetMoistAirEnthalpy(stream.temperature, stream.humidity_ratio) / 1000


@pytest.mark.parametrize(
    ("kind", "kernel", "cooling_share", "recirculation", "air", "seconds"),
    [
        (Plant, ThompsonKernel(), 0.2, 0, 8.4, 30),
        (Plant, TwoLayerKernel(), 0.2, 0.5, 8.4, 30),
        (Tower, ThompsonKernel(2), 0.25, 0.3, 24, 5),
        (Tower, TwoLayerKernel(), 0, 0, 32, 5),
    ],
)
def test_dry_matter_water_and_energy_balance_over_a_whole_run(kind, kernel, cooling_share, recirculation, air, seconds):
    plant = kind(PlantDesign(MAIZE, kernel, 19_000, 0.15, cooling_share, 75, air, recirculation), DLG_DAY, 95)
    loads = Surroundings(DLG_DAY, 0.02, 3, TraitSpreads(0.12, 0.04))
    before, water_to_air, heat_to_air = plant.column.contents(), 0.0, 0.0
    for step in range(1440):
        plant.conditions = loads.at(30 * step)
        plant.feed = "recirculated" if step < 200 else "wet" if step < 1000 else "none"
        plant.step(seconds, flame=not 700 < step < 760)
        water_to_air += seconds * (plant.exhaust.water - plant.fresh_air.water)
        heat_to_air += seconds * (enthalpy(plant.exhaust) - enthalpy(plant.fresh_air))
        if step % 3 == 0:
            plant.stroke(share=1 if step < 1000 else 2.5)
    assert plant.column.contents().mass == 0
    totals = plant.totals
    came, went = before + totals.grain_in, plant.column.contents() + totals.grain_out
    combustion_water = totals.fired / 50_000 * 2.25
    assert went.dry == pytest.approx(came.dry, rel=1e-9)
    assert water_to_air - combustion_water == pytest.approx(came.water - went.water, rel=0.005)
    gross_heat = totals.fired + 2501 * combustion_water
    assert heat_to_air + went.heat - came.heat + totals.lost == pytest.approx(gross_heat, rel=0.005)


def test_set_up_like_the_dlg_test_it_lands_near_its_capacity_and_heat():
    plant = make_plant(air=24_800 / 3600 / 0.819, setpoint=125, recirculation=0.7)
    run_steadily(plant, holding_time := settle(plant, GATE, 0.129), 1)
    totals = plant.totals
    assert totals.grain_out.moisture_wb == pytest.approx(0.129, abs=0.002)
    assert plant.burner.fired == pytest.approx(DLG_TABLE_2["heat_kw"], rel=0.02)
    assert plant.last_stroke.mass / holding_time == pytest.approx(DLG_TABLE_2["dried_capacity_kg_s"], rel=0.08)
    specific_heat = totals.fired / (totals.grain_in.water - totals.grain_out.water)
    assert specific_heat == pytest.approx(DLG_TABLE_2["specific_heat_kj_kg"], rel=0.08)


def test_a_wetter_load_shows_only_once_it_has_sunk_through_the_column():
    plant = make_plant()
    holding_time = settle(plant, GATE, 0.15)
    plant.conditions = Conditions(0.38, 8.3, 0.87, 99_200)
    run_steadily(plant, holding_time, 0.6)
    assert plant.last_stroke.moisture_wb == pytest.approx(0.15, abs=0.005)
    run_steadily(plant, holding_time, 0.7)
    assert plant.last_stroke.moisture_wb > 0.175


def test_grain_heats_in_the_drying_zone_cools_below_it_and_shrinks():
    plant = make_plant()
    run_steadily(plant, settle(plant, GATE, 0.15), 0.2)
    assert 45 < plant.column.temperature.max() < 110
    assert plant.last_stroke.temperature < 30
    plant.step(1800)
    assert plant.column.volumes().sum() < 0.99 * 19_000


def test_scant_air_leaves_nearly_saturated_however_fast_the_kernels_dry():
    plant = make_plant(ThompsonKernel(pace=100), air=1.0, setpoint=60, lane_speeds=(1.0,))
    run_steadily(plant, 100, 1.2)
    exhaust = plant.exhaust
    # Even wet maize holds the air a few percent short of 100.
    assert 0.9 < psychrolib.GetRelHumFromHumRatio(exhaust.temperature, exhaust.humidity_ratio, 99_200) < 1.0


def test_the_burner_follows_its_setpoint_with_a_lag():
    plant = make_plant()
    plant.step(60)
    assert 20 < plant.drying_air.temperature < 70
    plant.step(1200)
    assert plant.drying_air.temperature == pytest.approx(110, abs=0.1)
