"""A farm's untidiness, each kind by itself, and the start and the end of a run."""

from dataclasses import replace

import numpy as np
import pytest

from config.problems import UserError
from config.scenario import Fault, load_scenario
from config.simulation import SimulationSettings
from drivers.clock import Clock
from simulators.moisture_errors import InletSensor, MoistureErrors
from simulators.plc import RollsPlc
from simulators.rig import Rig
from simulators.stops import Stops
from simulators.surroundings import Conditions, LoadTraits, Surroundings, TraitSpreads
from tests.support.dryers import GATE, TOWER, simulated
from tests.support.sites import site_of, starter

HOUR, DAY = 3600, 86_400


def from_now_on(dryer, **changes):
    conditions = replace(dryer.plant.conditions, **changes)
    dryer.surroundings = lambda _: conditions


def test_untidy_sets_every_kind_but_the_night_and_a_key_of_its_own_wins():
    asked = SimulationSettings.model_validate({"untidy": "true", "stops_per_day": 0})
    assert (asked.drying_rate_spread, asked.inlet_slope, asked.stops_per_day, asked.night) == (12, 0.8, 0, 0)
    assert SimulationSettings.model_validate({"untidy": "false"}) == SimulationSettings(untidy=False)


def test_loads_differ_by_their_spreads_and_keep_their_moistures():
    mean = Conditions(0.3, 9, 0.78, 1e5)
    tidy, untidy = Surroundings(mean, 0.015, 1), Surroundings(mean, 0.015, 1, TraitSpreads(0.12, 0.04, 0.5))
    pairs = [(tidy.at(4 * HOUR * load), untidy.at(4 * HOUR * load)) for load in range(1000)]
    assert all(one == replace(other, traits=LoadTraits()) for one, other in pairs)
    traits = [(load.traits.drying_rate, load.traits.stroke_mass, load.traits.meter_error) for _, load in pairs]
    assert np.std(traits, axis=0) == pytest.approx([0.12, 0.04, 0.5], rel=0.1)


@pytest.mark.parametrize("kinetics", ["thompson", "two-layer"])
def test_a_loads_drying_rate_rides_down_with_it(kinetics):
    dryer = simulated(GATE, simulation={"kinetics": kinetics})
    passage = 19_000 / 75 * dryer.plc.holding_time
    from_now_on(dryer, traits=LoadTraits(drying_rate=0.7))
    dryer.step(0.6 * passage)
    assert dryer.plant.last_stroke.moisture_wb == pytest.approx(0.15, abs=0.002)
    dryer.step(0.6 * passage)
    assert dryer.plant.last_stroke.moisture_wb > 0.155


def test_a_loads_mass_per_stroke_shows_once_it_reaches_the_discharge():
    dryer = simulated(TOWER)
    from_now_on(dryer, traits=LoadTraits(stroke_mass=1.04))
    masses = []
    for seconds in (60, 2400, 2400):
        dryer.step(seconds)
        masses.append(dryer.plant.last_stroke.mass)
    assert np.divide(masses, masses[0]) == pytest.approx([1, 1, 1.04], abs=0.005)


def test_the_inlet_sensor_has_its_own_slope_and_the_loads_error():
    dryer = simulated(GATE, "inlet_moisture", simulation={"inlet_slope": 0.8})
    from_now_on(dryer, inlet_moisture_wb=0.36, traits=LoadTraits(meter_error=0.5))
    dryer.step(600)
    assert np.mean([dryer.read("inlet_moisture") for _ in range(200)]) == pytest.approx(31 + 4 + 0.5, abs=0.05)


@pytest.mark.parametrize("seconds", [10, 60])
def test_the_inlet_sensors_noise_wanders_over_minutes_whatever_the_step(seconds):
    errors, seen = MoistureErrors(1, InletSensor(wander=0.3)), []
    for _ in range(5 * DAY // seconds):
        errors.step(seconds)
        seen.append(errors.at_the_inlet(0, LoadTraits()))
    apart = 600 // seconds
    assert np.std(seen) == pytest.approx(0.3, rel=0.1)
    assert np.corrcoef(seen[apart:], seen[:-apart])[0, 1] == pytest.approx(1 / np.e, abs=0.1)


def test_a_chute_is_part_empty_for_minutes_at_half_to_four_fifths():
    errors, shares = MoistureErrors(1, chute_spells_per_day=12), []
    for _ in range(10 * DAY // 60):
        errors.step(60)
        shares.append([errors.chute_share(role) for role in ("inlet_moisture", "outlet_moisture", "fuel_moisture")])
    assert (np.min(shares, axis=0) < 1).tolist() == [True, True, False]
    levels, minutes = np.unique([share for row in shares for share in row if share < 1], return_counts=True)
    assert len(levels) == pytest.approx(120, rel=0.15)
    assert 0.5 <= levels.min() < levels.max() <= 0.8
    assert 2 <= minutes.min() < minutes.max() <= 10


@pytest.mark.parametrize(("dryer", "low"), [(TOWER | {"cooling_share": 0}, 2), (GATE, 0)], ids=["hot", "cooled"])
def test_hot_grain_reads_low_on_the_bench(dryer, low):
    dryer = simulated(dryer)
    samples = [dryer.read("outlet_sample") for _ in range(200)]
    assert 100 * dryer.plant.last_stroke.moisture_wb - np.mean(samples) == pytest.approx(low, abs=0.1)


def test_it_stops_with_fans_on_and_off_and_for_the_night_and_starts_again():
    plc, stops, states = RollsPlc(5, 100, 30), Stops(1, 12, 8 * HOUR), []
    for time in range(0, 2 * DAY, 60):
        stops.work(time, plc)
        states.append((bool(plc.scan(60, 40)), plc.fan_on, plc.running))
    for day in (states[:1440], states[1440:]):
        assert set(day[: 16 * 60]) == {(True, True, True), (False, True, True), (False, False, True)}
        assert set(day[16 * 60 : 16 * 60 + 15]) == {(False, True, False)}  # the cool-down
        assert set(day[17 * 60 :]) == {(False, False, False)}


def test_the_morning_does_not_start_a_dryer_that_someone_stopped():
    plc, stops = RollsPlc(5, 100, 30), Stops(1, 0, 8 * HOUR)
    plc.stop()
    for time in range(0, DAY + HOUR, 600):
        stops.work(time, plc)
        plc.scan(600, 40)
    assert not plc.running


def test_recirculated_grain_goes_back_to_the_top_and_is_not_weighed():
    dryer = simulated(TOWER, "inlet_moisture", simulation={"cold_start": True})
    assert dryer.plant.last_stroke.moisture_wb == pytest.approx(0.21)
    dryer.plc.inputs.recirculating = True
    dryer.step(2 * HOUR)
    assert (dryer.read("recirculating"), dryer.read("discharged_mass")) == (1, 0)
    assert dryer.plant.last_stroke.moisture_wb < 0.13  # it has been through twice
    assert dryer.read("inlet_moisture") < 15
    assert dryer.plant.level == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "dryer", [GATE, TOWER, GATE | {"cooling_share": 0}, TOWER | {"cooling_share": 0}], ids=["gate", "tower"] * 2
)
def test_emptying_shortens_the_column_over_dries_at_the_old_pace_and_ends_in_a_stop(dryer):
    dryer = simulated(dryer, "hot_grain_temperature", "outlet_moisture")
    plant, plc, held, levels = dryer.plant, dryer.plc, dryer.plant.column.contents(), []
    plc.inputs.emptying = True
    while plc.running and len(levels) < 600:
        dryer.step(60)
        levels.append(plant.level)
        assert 0 < dryer.read("hot_grain_temperature") < 115
    assert (np.diff(levels) < 1e-3).all()
    assert (plant.totals.grain_in.dry, plant.totals.grain_out.dry) == (0, pytest.approx(held.dry))
    assert plant.totals.grain_out.moisture_wb < 0.145  # what is left gets all of the air
    assert (dryer.read("emptying"), dryer.read("grain_level_low"), plc.running, plc.tripped) == (1, 1, False, False)
    plc.inputs.emptying = False
    dryer.step(60)
    assert (plant.level, dryer.read("grain_level_low")) == (pytest.approx(1, abs=0.01), 0)


@pytest.mark.parametrize(
    ("kind", "role", "during"),
    [
        ("recirculating", "recirculating", 1),
        ("emptying", "emptying", 1),
        ("fans-off", "fan_on", 0),
        ("part-empty-inlet", "inlet_moisture", 0.65 * 31),
        ("part-empty-outlet", "outlet_moisture", 0.65 * 15),
    ],
)
async def test_a_scripted_fault_comes_and_goes(kind, role, during):
    clock = Clock(0)
    rig = Rig(site_of(starter()), clock, [Fault(kind=kind, target="main", at="90 s", lasts="1 min")])
    seen = []
    async with rig.serving():
        for _ in range(3):
            clock.advance(60)
            await rig.catch_up()
            seen.append(rig.dryers["main"].read(role))
    assert seen == pytest.approx([seen[0], during, seen[0]], abs=0.9)
    assert abs(seen[0] - during) >= 1


def test_a_bin_cannot_be_told_to_recirculate(tmp_path):
    (path := tmp_path / "faults.toml").write_text('[[faults]]\nkind = "recirculating"\ntarget = "main"\n')
    with pytest.raises(UserError, match="recirculating needs a continuous dryer"):
        load_scenario(path, site_of(starter("bin")))
