"""The guard's range. The expected values are the rules of docs/guard.md."""

from types import SimpleNamespace

import pytest

from config.roles import Role
from scada.control.guard import allowed_flows
from scada.plausibility.screening import Verdict
from tests.support.sites import snapshot

STEERING = [Role.INLET_MOISTURE, Role.OUTLET_MOISTURE, Role.DRYING_AIR_TEMPERATURE, Role.BURNER_ON]
OTHER_DOUBT = {Role.AMBIENT_HUMIDITY: "it jumped"}


def bounds(flow=1.0, shift=1.0, target_shift=1.0, too_wet=0.0, limits=(0.01, 100.0), **verdict):
    pace = SimpleNamespace(flow=flow, shift=shift, target_shift=target_shift, outlet_error=too_wet)
    return allowed_flows(pace, Verdict(snapshot(0), **verdict), *limits)


def reach(**case):
    found = bounds(**case)
    return pytest.approx((found.expected / found.least, found.most / found.expected))


@pytest.mark.parametrize(
    ("case", "down", "up"),
    [
        ({}, 1.7, 1.7),
        ({"too_wet": None}, 1.7, 1.7),
        ({"heat": False}, 1.7, 1.7),
        ({"moving": False, "too_wet": 3, "shift": 0.7}, 1.2, 1.2),
        ({"heat_contradiction": "the air is cold"}, 1.4, 1.4),
        ({"doubts": OTHER_DOUBT}, 1.7, 1.7),
        ({"too_wet": 1.1, "shift": 0.8}, 2.7, 1.7),
        ({"too_wet": 1.1, "cold_column": True}, 2.7, 1.7),
        ({"too_wet": 1.1, "shift": 0.8, "heat": False}, 1.7, 1.7),
        ({"too_wet": -1.1, "shift": 1.25}, 1.7, 2.7),
    ],
    ids=str,
)
def test_the_reach_widens_with_the_evidence(case, down, up):
    assert reach(**case) == (down, up)


@pytest.mark.parametrize(
    ("too_wet", "shift"), [(0.9, 0.7), (-0.9, 1.4), (4, 1), (-4, 1), (4, 0.95), (-4, 1.05), (4, 1.4), (-4, 0.7)]
)
def test_one_signal_alone_or_two_that_disagree_widen_nothing(too_wet, shift):
    assert reach(too_wet=too_wet, shift=shift) == (1.7, 1.7)


@pytest.mark.parametrize("role", STEERING)
def test_a_doubt_about_a_steering_signal_narrows_the_reach_and_is_named(role):
    case = {"doubts": {role: "it jumped"} | OTHER_DOUBT, "too_wet": 3, "shift": 0.7}
    assert reach(**case) == (1.4, 1.4)
    assert (bounds(**case).doubted, bounds(doubts=OTHER_DOUBT).doubted) == (role, "")


@pytest.mark.parametrize(
    ("shift", "too_wet", "expected"), [(1.2, 0, 1.2), (3, 0, 1.5), (0.3, 0, 1 / 1.5), (3, -2, 3), (0.3, 2, 0.3)]
)
def test_the_inlet_and_the_air_shift_the_pace_far_only_if_the_outlet_bears_them_out(shift, too_wet, expected):
    assert bounds(shift=shift, too_wet=too_wet).expected == pytest.approx(expected)


def test_a_change_of_target_needs_no_witness():
    assert bounds(target_shift=2).expected == 2


@pytest.mark.parametrize(
    ("case", "least", "most"),
    [
        ({"limits": (0.7, 1.4)}, 0.7 * 1.05, 1.4 / 1.05),
        ({"limits": (0.85, 1.2)}, 0.85, 1.2),
        ({"limits": (0.7, 1.4), "too_wet": 2, "shift": 0.8}, 0.7, 1.4 / 1.05),
        ({"limits": (0.7, 1.4), "too_wet": -2, "shift": 1.2}, 0.7 * 1.05, 1.4),
    ],
    ids=["one signal", "all but there", "two want less", "two want more"],
)
def test_the_flow_stays_short_of_a_limit_unless_two_signals_agree_or_it_is_all_but_there(case, least, most):
    found = bounds(**case)
    assert (found.least, found.most) == pytest.approx((least, most))


def test_in_any_doubt_the_flow_stays_near_the_proven_pace_itself():
    assert bounds(shift=1.5, doubts=OTHER_DOUBT).most == pytest.approx(1.7)
    assert bounds(shift=1 / 1.5, doubts=OTHER_DOUBT).least == pytest.approx(1 / 1.7)


@pytest.mark.parametrize("doubts", [{}, OTHER_DOUBT])
@pytest.mark.parametrize("flow", [0.01, 0.5, 1, 2, 100])
@pytest.mark.parametrize(("shift", "too_wet"), [(1, 0), (0.1, 3), (10, -3)])
def test_nothing_is_allowed_beyond_the_discharges_own_limits(flow, shift, too_wet, doubts):
    found = bounds(flow, shift, too_wet=too_wet, limits=(0.5, 2), doubts=doubts)
    assert 0.5 <= found.least <= found.expected <= found.most <= 2
