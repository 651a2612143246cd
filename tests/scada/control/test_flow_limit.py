"""Grain so dry that the greatest flow still over-dries it."""

from dataclasses import replace

import pytest

from scada.control.air_trim import AirTrim
from scada.control.interface import Advice
from tests.bench.lies import PLANTS, answers_to
from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device

NEARLY_DRY, WETTER = Advice(1, "", needs_cooler_air=True, share_of_most=1), Advice(1, "", share_of_most=0.5)


def follow(trim, setpoint, advice, minutes, start=0):
    """The set-points of a PLC that takes each at once."""
    held = [setpoint]
    for minute in range(start, start + minutes):
        held.append(trim.step(60 * minute, held[-1], advice, (60, 135)) or held[-1])
    return held


def test_the_flow_stays_within_what_the_take_away_carries_and_cooler_air_is_advised():
    scenario = replace(PLANTS["maize, thin-layer"], hours=20, load_spread=0, inlet_step=-6)
    outcome, answers = answers_to(scenario, max_flow="3.5 t/h")
    hourly = [outcome.masses[outcome.hours // 1 == hour].sum() / 1000 for hour in range(20)]
    assert max(hourly) == pytest.approx(3.5, rel=0.025)  # an hour holds a stroke more or less
    assert "the most that the take-away carries" in answers[-1]["reason"]
    assert answers[-1]["reason"].endswith("so it needs cooler air.")


def test_the_air_falls_slowly_to_its_lower_limit_and_returns_no_higher_than_a_person_set():
    trim = AirTrim()
    down = follow(trim, 75, NEARLY_DRY, 120)
    assert (down[35], down[-1]) == (69, 60)
    assert max(follow(trim, 60, WETTER, 300, start=120)) == 75


def test_a_set_point_from_the_panel_is_the_new_ceiling():
    trim = AirTrim()
    follow(trim, 90, NEARLY_DRY, 60)
    assert max(follow(trim, 70, WETTER, 300, start=60)) == 70


def test_a_plc_that_refuses_a_step_does_not_move_the_ceiling():
    trim = AirTrim()
    lowered = follow(trim, 90, NEARLY_DRY, 25)[-1]
    for minute in range(25, 60):
        trim.step(60 * minute, lowered, NEARLY_DRY, (60, 135))
    assert max(follow(trim, lowered, WETTER, 100, start=60)) == 90


@pytest.mark.parametrize("opted_in", [True, False])
async def test_only_a_site_that_opts_in_has_its_air_lowered(tmp_path, opted_in):
    tables = on_one_device("modbus+tcp")
    tables["dryers"]["main"] |= {
        "initial_mode": "auto",
        "max_flow": "2.2 t/h",
        "drying_air": {"lower_in_auto": opted_in},
    }
    async with bench_top(tables, tmp_path) as top:
        await top.run(2700, step=10)
        setpoint = top.runtime.dryers["main"].status.snapshot.good("drying_air_setpoint")
    assert (setpoint == 110, 100 <= setpoint <= 106) == (not opted_in, opted_in), top.runtime.dryers[
        "main"
    ].status.process.decision
