import pytest

from models import psychrometrics as air
from models.furnace import Furnace
from simulators.air import Stream
from simulators.burner import BurnerDesign
from simulators.dryer import simulate_dryer
from simulators.furnace import BiomassFurnace
from tests.support import bins
from tests.support.sites import site_of


@pytest.mark.parametrize("site", [{}, bins.CROSS_FLOW | {"fuel": bins.GAS, "energy": {"recirculation": 0.3}}])
def test_the_air_carries_off_what_the_grain_loses_and_the_front_moves_with_it(site):
    plant = simulate_dryer(site_of(bins.bin_site(**site)), "main").plant
    before, carried, given = plant.column.contents(), 0.0, 0.0
    for second in range(0, 4 * 3600, 4):
        plant.step(4, flame=second < 3 * 3600)
        leaving = plant.exhaust * (plant.drying_air.dry / plant.exhaust.dry)
        carried += 4 * (leaving.water - plant.drying_air.water)
        given += 4 * (plant.drying_air.heat - leaving.heat)
        if second == 2 * 3600:
            layers = plant.column.moisture_db.mean(axis=0)
            assert list(layers[:6]) == sorted(layers[:6])
            assert layers[-1] > layers[0] + 0.04
    after = plant.column.contents()
    assert carried == pytest.approx(before.water - after.water, rel=0.005)
    assert abs(given - (after.heat - before.heat)) < 0.03 * plant.totals.fired  # the walls take the rest


def test_the_furnace_starts_up_as_the_thesis_s_model_does():
    model = Furnace(15.0, 0.3, 7.08, 0.33, 16_747, 54.4)
    water = (0.33 + 0.67 * 0.56) / model.wet_heating_value
    furnace = BiomassFurnace(BurnerDesign(combustion_water=water), 466.0)
    ambient = Stream.of(model.dry_air_flow, 15.0, air.humidity_ratio(15.0, 0.3, 101_325))
    for expected in model.start_up(3600, 600)[1:]:
        for _ in range(120):
            hot = furnace.heat(ambient, 54.4, 5)
        assert hot.temperature == pytest.approx(expected.drying_air_temperature_degc, abs=0.2)
