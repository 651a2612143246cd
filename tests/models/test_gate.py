import pytest

from models.gate import Gate, stroke_mass


def test_holding_time_is_stroke_mass_over_wanted_flow():
    gate = Gate(stroke_mass(11.70, 1.0, -0.9693), 5, 600)
    assert gate.holding_time(0.1789) == pytest.approx(60, rel=0.001)


@pytest.mark.parametrize(("flow", "seconds"), [(0.0, 600), (-1.0, 600), (1e-9, 600), (1e9, 25)])
def test_holding_time_stays_within_the_limits(flow, seconds):
    assert Gate(75, 25, 600).holding_time(flow) == seconds
