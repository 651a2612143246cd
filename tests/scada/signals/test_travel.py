import pytest

from scada.signals.snapshot import Snapshot, Total
from scada.signals.travel import Travel
from tests.support.sites import snapshot


def weigh(travel, strokes, kilograms, *, counter=True, start=(0, 0.0)):
    count, mass, passed = *start, 0.0
    for _ in range(strokes):
        count, mass = count + 1, mass + kilograms
        totals = {"discharged_mass": Total(mass, 0)} | ({"discharge_count": Total(count, 0)} if counter else {})
        passed += travel.advance(Snapshot(60.0 * count, {}, totals), 60, 60, heated=True)
    return passed, (count, mass)


def test_a_load_that_flows_more_freely_shows_within_a_few_dozen_strokes():
    travel = Travel(75)
    _, so_far = weigh(travel, 500, 75)
    weigh(travel, 40, 79.5, start=so_far)
    assert travel.portion * travel.share == pytest.approx(79.5, rel=0.005)


def test_with_only_a_scale_a_wrong_data_sheet_is_found_out():
    travel = Travel(75)
    passed, _ = weigh(travel, 200, 60, counter=False)
    assert (travel.share, passed) == pytest.approx((0.8, 160), rel=0.01)


@pytest.mark.parametrize(
    ("flags", "heated", "portions"),
    [({}, True, 2), ({}, False, 0), ({"take_away_full": 1}, True, 0), ({"grain_level_low": 1, "emptying": 1}, True, 2)],
)
def test_with_no_meter_grain_passes_by_the_setting_only_while_the_dryer_works(flags, heated, portions):
    assert Travel(75).advance(snapshot(120, **flags), 120, 60, heated=heated) == portions
