import numpy as np
import pytest

from config.grains import shipped_grains
from models import kinetics
from models.grain import wet_basis


def test_maize_at_25_degrees_and_70_percent_holds_about_14_percent():
    # Equilibrium tables for yellow maize give 14.0 to 14.4 % wet basis.
    isotherm = shipped_grains()["maize"].named("maize").isotherm
    assert wet_basis(isotherm.moisture_db(np.array(25.0), np.array(0.7))) == pytest.approx(0.142, abs=0.004)


@pytest.mark.parametrize("name", shipped_grains())
def test_each_isotherm_is_the_inverse_of_itself_and_never_negative(name):
    isotherm, temperature = shipped_grains()[name].named(name).isotherm, np.full(3, 30.0)
    humidity = np.array([0.3, 0.6, 0.9])
    assert isotherm.humidity(temperature, isotherm.moisture_db(temperature, humidity)) == pytest.approx(humidity)
    assert isotherm.moisture_db(np.array(120.0), np.array(0.005)) >= 0


def test_thompson_rate_integrates_to_his_drying_time():
    moisture, seconds = np.array(0.40), 0
    while moisture > 0.05 + 0.35 * 0.4:
        moisture = moisture - kinetics.thompson_rate(moisture, np.array(0.40), np.array(0.05), np.array(80.0)) * 5
        seconds += 5
    hours = (-1.706 + 0.0088 * 80) * np.log(0.4) + 148.7 * np.exp(-0.059 * 80) * np.log(0.4) ** 2
    assert seconds / 3600 == pytest.approx(hours, rel=0.005)
