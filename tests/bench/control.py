"""The controller against its baselines. Prints the tables of docs/control-benchmark.md and draws its plot."""

import json
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tests.bench.baselines import TUNED, Pi, tune
from tests.bench.scenarios import SCENARIOS
from tests.bench.tables import table
from tests.bench.trial import fresh_plant, predictive, run
from tests.support.programs import DRYER
from tests.support.sites import starter, write_site

PLOT = Path(__file__).parents[2] / "docs" / "control-benchmark.png"
NAMES = ("Fixed", "PI", "PI+FF", "Ours")
WET_SHARE = 0.05


def search(scenario):
    feedback = tune(scenario, 2)
    forward = tune(scenario, 5) if scenario.inlet_sensor else feedback
    best = min(feedback, forward, key=lambda settings: run(scenario, Pi(scenario.target, *settings)).rms)
    return {"PI": np.round(feedback, 5).tolist(), "PI+FF": np.round(best, 5).tolist()}


def controller(name, scenario, shift=0.0):
    if name == "Ours":
        return predictive(scenario, scenario.target + shift)
    if name == "Fixed":
        return Pi(scenario.target, bias=-0.08 * shift)
    return Pi(scenario.target + shift, *json.loads(TUNED.read_text())[scenario.name][name])


def economy(outcome):
    """The moisture that 5 % of the grain exceeds; kJ fired and kg for sale, each per kg of dry matter."""
    order = np.argsort(outcome.moistures)
    wet_end = np.interp(
        1 - WET_SHARE, np.cumsum(outcome.masses[order]) / outcome.masses.sum(), outcome.moistures[order]
    )
    dry = (outcome.masses * (1 - outcome.moistures / 100)).sum()
    return np.array([wet_end, outcome.fired / dry, outcome.masses.sum() / dry])


def at_equal_wetness(name, scenario, unshifted):
    """Moves the controller's target until 5 % of its grain is over half a point too wet, and interpolates the rest."""
    limit, shift, tried = scenario.target + 0.5, 0.0, [unshifted]
    while len(tried) < 8 and (tried[-1][0] > limit) == (unshifted[0] > limit):
        miss = limit - tried[-1][0]
        shift += miss + np.copysign(0.1 * len(tried), miss)
        if name != "Fixed" and abs(shift) > 3:  # no one would run a dryer so far from its target
            break
        tried.append(economy(run(scenario, controller(name, scenario, shift))))
    wet_ends, *columns = np.transpose(sorted(tried, key=lambda each: each[0]))
    return np.array([limit, *(np.interp(limit, wet_ends, column, np.nan, np.nan) for column in columns)])


def score(scenario):
    outcomes, economies = {}, {}
    for name in NAMES:
        outcomes[name] = run(scenario, controller(name, scenario))
        if not scenario.cold:  # its first grain leaves wet whatever the target
            economies[name] = at_equal_wetness(name, scenario, economy(outcomes[name]))
    return outcomes, economies


def report(results):
    def each(outcomes, measure, digits):
        return " / ".join(f"{measure(outcomes[name]):.{digits}f}" for name in NAMES)

    def against_ours(economies, column):
        more = (100 * (economies[name][column] / economies["Ours"][column] - 1) for name in NAMES[:3])
        return " / ".join("-" if np.isnan(percent) else f"{percent:+.1f}" for percent in more)

    table(
        ["Scenario", *NAMES, "Ours / best PI", "Within 0.5 points, %", "Gate travel, %/h"],
        (
            [
                f"{scenario.name} ({scenario.hours} h)",
                *(f"{outcomes[name].rms:.3f}" for name in NAMES),
                f"{outcomes['Ours'].rms / outcomes['PI+FF'].rms:.2f}",
                each(outcomes, lambda outcome: 100 * outcome.within_half_a_point, 0),
                each(outcomes, lambda outcome: outcome.activity, 0),
            ]
            for scenario, (outcomes, _) in results.items()
        ),
    )
    table(
        ["Scenario", "Fuel, % more than ours", "Saleable weight, % more than ours"],
        (
            [s.name, against_ours(economies, 1), against_ours(economies, 2)]
            for s, (_, economies) in results.items()
            if economies
        ),
    )


def plot(results):
    import matplotlib.pyplot as plt

    shown = [SCENARIOS[index] for index in (0, 2, 10)]
    figure, axes = plt.subplots(3, 3, figsize=(13, 7), sharex="col", height_ratios=(1, 2, 1.3), layout="constrained")
    for scenario, (inlet, outlet, gate) in zip(shown, axes.T, strict=True):
        outcomes = results[scenario][0]
        hours = np.arange(len(outcomes["Ours"].inlets)) / 60
        inlet.plot(hours, outcomes["Ours"].inlets, color="0.3")
        inlet.set_title(f"{scenario.name} (simulated)", fontsize=11)
        outlet.axhspan(scenario.target - 0.5, scenario.target + 0.5, color="0.92")
        for name, colour in (("PI", "0.6"), ("PI+FF", "tab:orange"), ("Ours", "tab:blue")):
            if name != "PI+FF" or scenario.inlet_sensor:
                outlet.plot(outcomes[name].hours, outcomes[name].moistures, color=colour, label=name, linewidth=1.2)
                gate.plot(hours, outcomes[name].holding_times, color=colour, linewidth=1.2)
        gate.set_xlabel("hours")
    for axis, label in zip(axes[:, 0], ("inlet, %", "true outlet, %", "holding time, s"), strict=True):
        axis.set_ylabel(label)
    axes[1, 0].legend(ncols=3, fontsize=9)
    figure.savefig(PLOT, dpi=85)


def speed():
    """Round trips through `dryer cosim` on the scenario with most to estimate, beside a step of the simulator."""
    scenario, times = SCENARIOS[8], {"A decision": [], "A step with no decision": [], "A simulator step": []}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([*DRYER, "cosim", write_site(starter(), Path(folder))], **pipes) as cosim,
    ):
        predicted = [None]

        def timed(line):
            start = time.perf_counter()
            print(json.dumps(line), file=cosim.stdin)
            answer = json.loads(cosim.stdout.readline())
            seconds = time.perf_counter() - start
            predicted.append(answer["predicted_outlet_moisture"])  # only a decision changes it
            if line["time"] > 0:  # the first answer waits for the program to start
                times["A decision" if predicted[-1] != predicted[-2] else "A step with no decision"].append(seconds)
            return answer["holding_time"]

        run(scenario, timed)
    plant = fresh_plant(scenario)
    for _ in range(1000):
        start = time.perf_counter()
        plant.step(60, 85, scenario.mean_conditions, 110)
        times["A simulator step"].append(time.perf_counter() - start)
    yardstick = np.median(times["A simulator step"])
    table(
        ["", "Median, ms", "99th percentile, ms", "Slowest, ms", "Median / simulator step"],
        (
            [
                name,
                *(f"{1000 * t:.2f}" for t in np.percentile(each, [50, 99, 100])),
                f"{np.median(each) / yardstick:.1f}",
            ]
            for name, each in times.items()
        ),
    )


def retune():
    with ProcessPoolExecutor() as pool:
        tuned = dict(zip((scenario.name for scenario in SCENARIOS), pool.map(search, SCENARIOS), strict=True))
    TUNED.write_text("{\n" + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in tuned.items()) + "\n}\n")


def main():
    with ProcessPoolExecutor() as pool:
        results = dict(zip(SCENARIOS, pool.map(score, SCENARIOS), strict=True))
    report(results)
    plot(results)
    speed()
