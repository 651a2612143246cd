"""The guard in closed loop on simulated plants: a short version of `make bench ARGS=guard`, and starts gone wrong."""

import json
from dataclasses import replace

import numpy as np
import pytest

from scada.dryer.offline import OfflineDryer
from tests.bench.lies import PLANTS, Case, answers_to, high, tell
from tests.bench.scenarios import HOUR
from tests.bench.trial import cosimulation, fresh_plant, run
from tests.bench.upsets import doubts_raised
from tests.support.sites import site_of, starter

MAIZE, WHEAT, THIN = PLANTS


@pytest.mark.parametrize(
    "case",
    [
        Case(MAIZE, "drying_air_temperature", "at ambient"),
        Case(WHEAT, "drying_air_temperature", "at ambient", without=("burner_on",)),
        Case(THIN, "drying_air_temperature", "15 high"),
        Case(WHEAT, "burner_on", "at 0"),
        Case(THIN, "burner_on", "flickers"),
        Case(MAIZE, "outlet_moisture", "in a part-empty chute"),
        Case(WHEAT, "outlet_moisture", "reads 21"),
        Case(THIN, "outlet_moisture", "3 low"),
        Case(THIN, "outlet_moisture", "stuck"),
        Case(MAIZE, "inlet_moisture", "in air", hours=2),
        Case(THIN, "inlet_moisture", "noisy"),
        Case(THIN, "inlet_moisture", "at its upper rail"),
        Case(THIN, "exhaust_air_temperature", "at ambient"),
        Case(THIN, "ambient_temperature", "at its upper rail"),
        Case(THIN, "discharge_count", "stuck"),
        Case(THIN, "discharge_count", "counts double"),
        Case(THIN, "discharged_mass", "stuck"),
        Case(THIN, "discharged_mass", "counts half", without=("discharge_count",)),
        Case(THIN, "drying_air_temperature", "noisy"),
        Case(THIN, "holding_time", "noisy"),
    ],
    ids=lambda case: f"{case.role} {case.lie}, {case.plant}",
)
def test_a_lying_signal_is_named_and_spoils_no_grain(case):
    result = tell(replace(case, start=3.0))
    assert result.misses == []
    assert result.step_on_return < 0.04 or case.role == "holding_time"


@pytest.mark.parametrize(
    ("plant", "upset", "without"),
    [
        (THIN, "a field 6 points wetter", ()),
        (THIN, "a field 6 points drier", ("burner_on",)),
        (THIN, "a dip of 30 K for 20 minutes", ("burner_on",)),
        (THIN, "no heat for 15 minutes", ("burner_on",)),
        (WHEAT, "a cold start", ()),
        (WHEAT, "a full take-away for an hour", ("discharged_mass",)),
    ],
)
def test_a_healthy_dryer_raises_no_doubt(plant, upset, without):
    assert doubts_raised(plant, upset, without=without) == {}


def test_a_dead_counter_with_no_scale_to_expose_it_spoils_no_grain():
    result = tell(Case(THIN, "discharge_count", "stuck", start=3.0, without=("discharged_mass",)))
    assert (result.worst < 2, result.reach < 2, "gate-still" in result.alarms) == (True, True, True)


@pytest.mark.parametrize("left_at", [600, 300, 25])
@pytest.mark.parametrize("plant", [MAIZE, WHEAT])
def test_a_lit_dryer_whose_timer_was_left_anywhere_is_soon_at_a_sane_pace(plant, left_at):
    scenario = replace(PLANTS[plant], hours=9, load_spread=0)
    right = fresh_plant(scenario).plc.holding_time

    def left(time, plant, line):
        line["holding_time"] = left_at if time == 0 else line["holding_time"]

    outcome, _ = answers_to(scenario, left)
    assert np.abs(np.log(outcome.holding_times[30:] / right)).max() < np.log(2)
    assert np.abs(outcome.moistures - outcome.target).max() < 2


@pytest.mark.parametrize("plant", [MAIZE, WHEAT])
def test_a_parked_gate_found_with_the_burner_off_is_not_taken_for_the_right_pace(plant):
    scenario = replace(PLANTS[plant], hours=14, load_spread=0, cold=True)
    right = fresh_plant(scenario).plc.holding_time

    def lit_after_an_hour(time, plant, line):
        plant.plc.inputs.fan_switch = time >= HOUR
        line["burner_on"] = int(plant.plc.burner_on)
        line["holding_time"] = 600 if time == 0 else line["holding_time"]

    outcome, _ = answers_to(scenario, lit_after_an_hour)
    assert outcome.holding_times[59] == pytest.approx(right, rel=0.35)  # harmless, had the program died then
    assert outcome.moistures.min() > outcome.target - 3
    assert outcome.rms_between(11, 14) < 0.5


def test_in_monitor_a_timer_left_at_its_longest_under_heat_is_a_high_alarm():
    dryer, raised = OfflineDryer(site_of(starter()), "main", "monitor"), []

    def watch(line):
        dryer.step(line.pop("time"), line | {"holding_time": 600})
        raised.append({alarm.definition.kind: alarm.definition.priority for alarm in dryer.alarms})
        return 600

    run(replace(PLANTS[THIN], hours=1), watch)
    assert raised[20] == {"too-slow": "high"}


def jumps_at_two_hours(time, plant, line):
    line["outlet_moisture"] += 4 * (time >= 2 * HOUR)


@pytest.mark.parametrize(("bench", "doubted"), [(19.0, False), (15.0, True)])
def test_a_bench_sample_ends_a_doubt_only_if_it_bears_the_sensor_out(bench, doubted):
    def sampled(time, plant, line):
        jumps_at_two_hours(time, plant, line)
        line["outlet_sample"] = bench if time == 3 * HOUR else None

    _, answers = answers_to(replace(PLANTS[THIN], hours=4, load_spread=0), sampled)
    assert ["doubt-outlet_moisture" in high(answers[minute]) for minute in (175, 200)] == [True, doubted]


def test_a_restart_keeps_the_doubt_and_the_proven_pace():
    scenario = replace(PLANTS[THIN], hours=10, load_spread=0)
    cosims, answers = [cosimulation(scenario), cosimulation(scenario)], []

    def restarted_at_nine(line):
        line["outlet_moisture"] += 4 * (line["time"] >= 8 * HOUR)
        if line["time"] == 9 * HOUR:
            saved = json.loads(json.dumps(cosims.pop(0).control.save(0), allow_nan=False))
            cosims[0].control.restore(saved, 60)
        answers.append(cosims[0].step(line))
        return answers[-1]["holding_time"]

    outcome = run(scenario, restarted_at_nine)
    assert "doubt-outlet_moisture" in high(answers[-1])
    assert 75 / cosims[0].control.loop.guarded.pace.proof.flow == pytest.approx(85, rel=0.05)
    assert outcome.holding_times[-60:] == pytest.approx(85, rel=0.15)


def test_a_chute_that_runs_part_empty_for_a_few_minutes_raises_no_alarm_and_moves_nothing():
    def spells(time, plant, line):
        line["outlet_moisture"] *= 0.65 if time % HOUR > 54 * 60 else 1

    scenario = replace(PLANTS[THIN], hours=8, load_spread=0)
    outcome, answers = answers_to(scenario, spells)
    assert not any(answer["alarms"] for answer in answers)
    apart = np.abs(outcome.holding_times / answers_to(scenario)[0].holding_times - 1)
    assert np.median(apart) < 0.02
    assert outcome.travel < 15


def test_a_recirculation_flag_that_blinks_does_not_blind_the_outlets_check():
    def blink_then_lie(time, plant, line):
        line["recirculating"] = int(time == 2 * HOUR)
        line["outlet_moisture"] -= 6 * (time >= 3 * HOUR)

    _, answers = answers_to(replace(PLANTS[THIN], hours=4, load_spread=0), blink_then_lie)
    assert "doubt-outlet_moisture" in high(answers[-1])
