"""The controller in closed loop on simulated plants, judged by the grain that really leaves."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest

from config.grains import shipped_grains
from tests.bench.scenarios import HOUR, Scenario
from tests.bench.trial import cosimulation, run

LOADS = Scenario("loads", plant="thin-layer", hours=20, seed=21)
STEADY = replace(LOADS, load_spread=0, hours=16)


class Trial:
    """Keeps every answer, and lets `meddle(time, plant, line, trial)` interfere."""

    def __init__(self, scenario, meddle=None, **dryer):
        self.cosim, self.advice = cosimulation(scenario, **dryer), []
        self.outcome = run(scenario, self._step, meddle and (lambda *seen: meddle(*seen, self)))

    def _step(self, line):
        holding_time = self.cosim.step(line)["holding_time"]
        self.advice.append(self.cosim.control.controller._advice)
        return holding_time

    def at(self, hour):
        return self.advice[round(60 * hour)]

    def holding_times(self, first, last):
        return self.outcome.holding_times[round(60 * first) : round(60 * last)]


@pytest.fixture(scope="module")
def undisturbed():
    return Trial(LOADS)


def test_it_predicts_the_outlet_and_a_profile_that_runs_from_inlet_to_outlet(undisturbed):
    outcome, advice = undisturbed.outcome, undisturbed.at(19)
    assert advice.predicted_outlet_moisture == pytest.approx(np.interp(19, outcome.hours, outcome.moistures), abs=0.4)
    assert advice.profile[0] == pytest.approx(outcome.inlets[19 * 60], abs=0.7)
    assert advice.profile[0] > advice.profile[3] > advice.profile[6] > advice.profile[-1]
    assert 3 * HOUR < advice.forecast[-1][0] < 9 * HOUR


def test_it_is_ready_once_it_has_seen_a_column_of_grain_through(undisturbed):
    assert [undisturbed.at(hour).ready for hour in (0, 4, 8, 19)] == [False, False, True, True]


def test_it_learns_the_true_mass_per_stroke_and_the_columns_length():
    trial = Trial(replace(LOADS, holdup=15_200, stroke_mass=90, inlet_error=-1))
    controller = trial.cosim.control.controller
    assert controller.travel.portion == pytest.approx(90, rel=0.01)
    assert np.exp(controller.knowledge.parameters[4]) == pytest.approx(15_200 / 90, rel=0.04)
    assert trial.outcome.rms_between(8, 20) < 0.25


def spiking(time, plant, line, trial, noise=random.Random(1)):  # noqa: B008
    for role in ("inlet_moisture", "outlet_moisture"):
        line[role] += noise.choice([-8, 8]) * (noise.random() < 0.06)


def stuck(time, plant, line, trial):
    if 8 * HOUR < time < 16 * HOUR:
        line["outlet_moisture"] = 17.3


def jumping_counters(time, plant, line, trial):
    line["discharge_count"] = (line["discharge_count"] + 30_000 * (time > 6 * HOUR)) * (time % HOUR != 600)
    line["discharged_mass"] = line["discharged_mass"] % 25_000


def without(*roles):
    return lambda time, plant, line, trial: line.update(dict.fromkeys(roles))


@pytest.mark.parametrize(
    "fault",
    [
        spiking,
        stuck,
        jumping_counters,
        without("discharge_count"),
        without("discharge_count", "discharged_mass"),
        without("drying_air_temperature", "exhaust_air_temperature", "ambient_temperature", "ambient_humidity"),
    ],
    ids=["spikes", "stuck outlet", "counters jump", "only a scale", "only the holding time", "no air sensors"],
)
def test_a_faulty_or_missing_instrument_costs_little(undisturbed, fault):
    assert Trial(LOADS, fault).outcome.rms < undisturbed.outcome.rms + 0.1


def test_bench_samples_alone_bring_it_to_the_target():
    waiting = []

    def sample_hourly(time, plant, line, trial):
        true, control = line["outlet_moisture"], trial.cosim.control
        line.update(inlet_moisture=None, outlet_moisture=None, target_moisture=13.5)
        line["holding_time"] = 70 if time == 0 else line["holding_time"]  # found running too fast
        if time % HOUR == 600:
            waiting.append((control.mark_sample("outlet", time), true))
        if time % HOUR == 1800:
            control.enter_result(*waiting.pop())

    trial = Trial(replace(STEADY, hours=24), sample_hourly)
    late = trial.outcome.moistures[trial.outcome.hours > 14]
    assert np.abs(late - 13.5).max() < 0.5
    assert "rests on bench samples" in trial.at(23).reason


@pytest.mark.parametrize("point", ["inlet", "outlet"])
def test_calibration_removes_a_sensors_error_without_a_jump(point):
    waiting = []

    def calibrate(time, plant, line, trial):
        true, control = line[f"{point}_moisture"], trial.cosim.control
        line[f"{point}_moisture"] -= 1.5
        if time >= 7 * HOUR and time % HOUR == 0:
            waiting.append((control.mark_sample(point, time), true))
        if waiting and time % HOUR == 1200:
            control.enter_result(*waiting.pop())

    trial = Trial(replace(STEADY, hours=22), calibrate)
    assert trial.cosim.control.sensors[point].offset == pytest.approx(1.5, abs=0.4)
    assert np.abs(np.diff(np.log(trial.holding_times(7.33, 7.45)))).max() < 0.035
    # An inlet calibration is no change in the grain, so the outlet must not notice it.
    assert trial.outcome.rms_between(0 if point == "inlet" else 16, 22) < (0.1 if point == "inlet" else 0.3)


def test_a_target_out_of_reach_is_reported_and_leaves_no_wind_up():
    def too_dry_for_a_while(time, plant, line, trial):
        line["target_moisture"] = 9 if time < 20 * HOUR else 15

    gate = {"flow": "50 kg/s", "offset": "-5 kg", "discharge_time": "1.6 s", "min_holding_time": "25 s"}
    gate |= {"max_holding_time": "600 s", "max_firing_holding_time": "100 s"}
    trial = Trial(replace(STEADY, hours=32), too_dry_for_a_while, gate=gate)
    assert trial.outcome.holding_times.max() == pytest.approx(100, abs=0.6)
    assert "cannot be reached: at the longest holding time, " in trial.at(19).reason
    assert trial.holding_times(20.2, 20.3).max() < 95
    assert trial.at(21).reachable
    assert trial.outcome.rms_between(24, 32) < 0.2


def test_with_the_burner_off_it_holds_the_grain_and_resumes_afterwards():
    def burner_fails(time, plant, line, trial):
        plant.plc.inputs.burner_switch = not 8 * HOUR <= time < 9.5 * HOUR

    trial = Trial(replace(STEADY, plant="thompson", hours=20), burner_fails)
    assert "burner is off" in trial.at(9).reason
    slowed = trial.holding_times(8.5, 9.4) / trial.outcome.holding_times[0]
    assert 1.5 < slowed.min() <= slowed.max() < 2  # slow, but harmless if the burner is lit and nobody is there
    assert trial.outcome.rms_between(8, 20) < 0.9  # this PLC goes on discharging with no flame


def test_a_pause_of_the_gate_under_heat_is_reported_and_made_up_for():
    def jam(time, plant, line, trial):
        plant.plc.inputs.gate_jammed = 8 * HOUR <= time < 8.5 * HOUR

    trial = Trial(replace(STEADY, plant="thompson"), jam)
    assert "not stroking" in trial.at(8.45).reason
    assert trial.holding_times(8.5, 9).mean() < 0.8 * trial.holding_times(0, 8).mean()
    assert trial.outcome.rms_between(8, 16) < 0.55  # the cap on the flow limits how fast it can catch up


def test_after_a_cold_start_it_says_that_grain_is_wet_and_then_settles():
    trial = Trial(replace(STEADY, cold=True, hours=20))
    assert "started full of wet grain" in trial.at(0.5).reason
    assert trial.outcome.rms_between(10, 20) < 0.4


@pytest.mark.parametrize(("minutes", "clock_error"), [(1, 0), (90, 0), (90, -1e9)])
def test_a_restart_resumes_the_column_and_what_was_learned(minutes, clock_error):
    class Restarted(Trial):
        def _step(self, line):
            if line["time"] == 10 * HOUR:
                self.saved = json.dumps(self.cosim.control.save(line["time"] - 60), allow_nan=False)
            if 0 <= line["time"] - 10 * HOUR < 60 * minutes:
                self.advice.append(None)
                return line["holding_time"]
            if line["time"] == 10 * HOUR + 60 * minutes:
                self.cosim = cosimulation(LOADS)
                self.cosim.control.restore(json.loads(self.saved), line["time"] + clock_error)
            return super()._step(line)

    class NeverStopped(Trial):
        def _step(self, line):
            if not 0 <= line["time"] - 10 * HOUR < 60 * minutes:
                return super()._step(line)
            blind = dict.fromkeys(["inlet_moisture", "outlet_moisture", "exhaust_air_temperature"])
            super()._step(line | blind | {"remote": 0})
            return line["holding_time"]

    true_profiles = {}

    def note_the_lower_column(time, plant, line, trial):
        true_profiles[time] = [100 * x / (1 + x) for x in plant.moisture[[round(25.3 * n) for n in (4, 3, 2, 1, 0)]]]

    trial, hour = Restarted(LOADS, note_the_lower_column), 10 + minutes / 60
    assert trial.at(hour).ready
    assert trial.at(hour).profile[6:] == pytest.approx(true_profiles[round(hour * HOUR)], abs=0.6)
    # The hours with nobody steering have a cost of their own, which the restart must not add to.
    assert trial.outcome.rms < NeverStopped(LOADS).outcome.rms + 0.03


def test_each_grain_keeps_its_own_learning_and_calibration(undisturbed):
    control = cosimulation(LOADS).control
    control.restore(undisturbed.cosim.control.save(0), 0)
    learned, control.sensors["outlet"].offset = control.controller.knowledge.save(), 0.8
    control.change_grain("wheat")
    assert (control.controller.knowledge, control.sensors["outlet"].offset) == (None, 0)
    control.change_grain("maize")
    assert (control.controller.knowledge.save(), control.sensors["outlet"].offset) == (learned, 0.8)


@pytest.mark.parametrize("grain", shipped_grains())
def test_it_controls_whichever_grain_it_is_told_it_has(grain):
    trial = Trial(replace(LOADS, grain="wheat", hours=10), grain=grain)
    assert trial.outcome.rms < 0.25
