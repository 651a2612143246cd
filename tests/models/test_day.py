"""Day (1962), against his own tables."""

import pytest

from models import crossflow

FOOT = 0.3048


def celsius(fahrenheit):
    return (fahrenheit - 32) / 1.8


@pytest.mark.parametrize(
    ("fahrenheit", "moisture", "humidity"),
    [
        (60, 10, 0.244),
        (80, 12, 0.431),
        (100, 14, 0.628),
        (120, 10, 0.456),
        (60, 16, 0.628),
        (100, 10, 0.378),
        (120, 14, 0.699),
    ],
)
def test_the_isotherm_gives_table_vii_and_its_inverse_returns(fahrenheit, moisture, humidity):
    assert crossflow.wheat_humidity(celsius(fahrenheit), moisture / 100) == pytest.approx(humidity, abs=0.0006)
    assert crossflow.wheat_moisture_db(celsius(fahrenheit), humidity) == pytest.approx(moisture / 100, abs=0.0005)


@pytest.mark.parametrize(
    ("ducts", "measured", "reynolds"),
    [
        (2, 0.01369, 4.804), (2, 0.05474, 14.093), (2, 0.12315, 24.716),
        (4, 0.006842, 5.642), (4, 0.027365, 18.340), (4, 0.04789, 28.546),
        (6, 0.0068415, 9.982), (6, 0.027365, 31.023), (6, 0.041051, 42.579),
    ],
)  # fmt: skip
def test_the_static_pressure_follows_the_measurements_of_table_b_i(ducts, measured, reynolds):
    assert crossflow.head_ratio(ducts, reynolds, 0.487 * FOOT) == pytest.approx(measured, rel=0.06)


def test_the_reynolds_number_and_the_head_are_those_of_table_b_i():
    room = crossflow.CrossFlowBin(2, 0.487 * FOOT, 0.2, 27, 27, 0.008, 98_250, 9.965 / 60)
    assert room.reynolds == pytest.approx(14.093, rel=0.02)
    assert room.static_pressure == pytest.approx(0.00667 * 12 * 249.09, rel=0.04)


@pytest.mark.parametrize(
    ("ducts", "x1", "x2", "x3", "x4", "predicted"),
    [
        (2, 0.003731, 42.08, 1, 81.75, 0.2435),
        (2, 0.003731, 5.263, 1, 654, 0.9163),
        (2, 0.003731, 0.8784, 1, 3924, 2.657),
        (2, 0.01948, 0.7776, 1.1212, 3767, 7.415),
        (4, 0.004454, 10.52, 0.9964, 335, 0.7549),
        (4, 0.004454, 5.263, 0.9964, 670, 1.141),
        (4, 0.004454, 2.628, 0.9964, 1340, 1.768),
        (4, 0.004454, 1.166, 0.9964, 3015, 2.939),
        (6, 0.02184, 1.757, 1.1253, 1616, 3.443),
        (6, 0.02184, 1.166, 1.1253, 2425, 5.173),
        (6, 0.02184, 0.8784, 1.1253, 3233, 6.276),
        (6, 0.02184, 0.7776, 1.1253, 3637, 6.682),
        (6, 0.00432, 1.757, 1.077, 1986, 1.027),
        (6, 0.00432, 1.166, 1.077, 2979, 1.941),
    ],
)
def test_the_removal_gives_tables_b_xi_to_b_xiii(ducts, x1, x2, x3, x4, predicted):
    assert crossflow.removal(ducts, x1, x2, x3, x4) == pytest.approx(predicted, rel=0.0005)


def test_the_time_to_a_target_undoes_the_removal_and_a_real_bin_is_warned_of():
    real = crossflow.CrossFlowBin(4, 4.0, 0.2, 25, 50, 0.01, 101_325, 3 / 60)
    seconds = real.time_to(0.17)
    assert real.removed(seconds) == pytest.approx(3.0)
    assert real.time_to(0.001) is None
    assert "far beyond Day's models" in next(real.warnings(seconds))
