import pytest

from scada.bin_dryer.estimate import Observation, Tally, estimate
from scada.bin_dryer.forecast import measured
from scada.bin_dryer.tally import WaterCount


def test_alone_the_count_is_a_mass_balance():
    # 10 t at 20 % hold 2 t of water. With 800 kg gone, 1.2 t are left on 8 t of dry matter.
    assert estimate(10_000, 0.2, Tally(800), [], None).moisture == pytest.approx(0.15)


def test_a_sample_before_any_drying_is_averaged_with_the_loading_by_their_variances():
    found = estimate(10_000, 0.2, Tally(), [Observation(0, 0, 0.2501)], None)
    assert (found.initial - 0.25) / 0.0001 == pytest.approx(0.5**2 / (0.5**2 + 0.3**2), rel=0.001)
    assert found.gain == 1


def test_a_scale_gives_the_water_and_leaves_the_loading_as_entered():
    found = estimate(10_000, 0.2, Tally(1000), [], Observation(1000, 0, 800))
    assert (found.moisture, found.initial, found.gain) == pytest.approx((0.15, 0.25, 0.8), abs=0.003)


def test_grain_taken_off_the_scale_is_not_taken_for_water():
    count, weight = WaterCount(), 10_000.0
    for minute in range(60):
        weight -= 6 + 400 * (20 <= minute < 25)
        count.add_measured(0.1, 60, 10_000)
        count.weigh(weight, 60, 10_000, drying=True)
    assert count.scale.value == pytest.approx(360)


def test_a_first_order_batch_is_forecast_by_its_half_life():
    rate, hour = 0.16 / 3600, 3600
    assert measured(0.24, 0.16, 0.08, rate, 1 / hour).seconds == pytest.approx(0.6931 * hour, rel=0.001)
    assert measured(0.24, 0.16, 0.17, rate, 1 / hour).seconds is None
