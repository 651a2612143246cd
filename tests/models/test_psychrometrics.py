import numpy as np
import psychrolib
import pytest

from models import psychrometrics as air

TEMPERATURES = np.linspace(-30, 95, 97)


def test_array_saturation_pressure_follows_psychrolib():
    expected = [psychrolib.GetSatVapPres(t) for t in TEMPERATURES]
    assert air.saturation_pressures(TEMPERATURES) == pytest.approx(expected, rel=2e-4)


def test_array_humidity_ratio_and_its_inverse_follow_psychrolib():
    vapour = np.linspace(100, 80_000, 30)
    ratios = np.array([psychrolib.GetHumRatioFromVapPres(p, 95_000) for p in vapour])
    assert air.humidity_ratios(vapour, 95_000) == pytest.approx(ratios)
    assert air.vapour_pressures(ratios, 95_000) == pytest.approx(vapour)


def test_array_enthalpy_follows_psychrolib():
    expected = [psychrolib.GetMoistAirEnthalpy(t, 0.02) / 1000 for t in TEMPERATURES]
    assert air.enthalpy(TEMPERATURES, np.full(97, 0.02)) == pytest.approx(expected)


def test_wet_and_dry_bulb_give_ashrae_example_1():
    assert air.relative_humidity_from_wet_bulb(40, 20, 101_325) == pytest.approx(0.14, abs=0.005)


@pytest.mark.parametrize(("dry", "wet"), [(20, 25), (60, 5)])
def test_bulbs_that_no_air_can_give_are_refused(dry, wet):
    with pytest.raises(ValueError, match="wet bulb"):
        air.relative_humidity_from_wet_bulb(dry, wet, 101_325)
