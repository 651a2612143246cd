"""The controller against its baselines. Prints the tables of docs/control-benchmark.md and draws its plot."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tests.bench import real_log
from tests.bench.baselines import Pi, tuned_pi
from tests.bench.scenarios import SCENARIOS, UNTIDY
from tests.bench.tables import table
from tests.bench.trial import STEP, predictive, run

PLOT = Path(__file__).parents[2] / "docs" / "control-benchmark.png"
NAMES = ("Fixed", "PI", "PI+FF", "Ours")
_MEASURES = "RMS / travel / peak"


def controller(name, scenario, shift=0.0):
    if name == "Ours":
        return predictive(scenario, scenario.target + shift)
    if name == "Fixed":
        return Pi(scenario.target, bias=-0.08 * shift)
    return tuned_pi(scenario, name, shift)


def score(scenario):
    return {name: run(scenario, controller(name, scenario)) for name in (NAMES[2:] if scenario in UNTIDY else NAMES)}


def measures(outcome, digits):
    return f"{outcome.rms:.{digits}f} / {outcome.travel:.0f} / {outcome.peak:.2f}"


def _row(scenario, outcomes, names, digits):
    ratio = outcomes["Ours"].rms / outcomes["PI+FF"].rms
    return [f"{scenario.name} ({scenario.hours} h)", *(measures(outcomes[n], digits) for n in names), f"{ratio:.2f}"]


def report(results):
    print("Simulated. RMS is in points of moisture, travel in % an hour, and peak in times the mean flow.")
    table(
        ["Untidy scenario", f"PI: {_MEASURES}", f"Ours: {_MEASURES}", "Ours / PI"],
        (_row(scenario, results[scenario], NAMES[2:], 2) for scenario in UNTIDY),
    )
    table(
        [
            "Tidy scenario",
            "Fixed: RMS",
            *(f"{name}: {_MEASURES}" for name in NAMES[1:]),
            "Ours / best PI",
            "Ours within 0.5 points, %",
        ],
        (
            [name, f"{outcomes['Fixed'].rms:.3f}", *rest, f"{100 * outcomes['Ours'].within_half_a_point:.0f}"]
            for scenario, outcomes in ((scenario, results[scenario]) for scenario in SCENARIOS)
            for name, *rest in [_row(scenario, outcomes, NAMES[1:], 3)]
        ),
    )


def _broken_at_stops(outcome):
    """The outlet's hours and moistures, with a gap in the line wherever no grain left for a quarter of an hour."""
    stops = np.flatnonzero(np.diff(outcome.hours) > 0.25) + 1
    return np.insert(outcome.hours, stops, np.nan), np.insert(outcome.moistures, stops, np.nan)


def plot(results, path=PLOT):
    import matplotlib.pyplot as plt

    shown = [UNTIDY[0], UNTIDY[2], UNTIDY[5], SCENARIOS[0]]
    figure, axes = plt.subplots(3, 4, figsize=(15, 7), sharex="col", height_ratios=(1, 2, 1.3), layout="constrained")
    for scenario, (inlet, outlet, flow) in zip(shown, axes.T, strict=True):
        outcomes = results[scenario]
        hours = np.arange(len(outcomes["Ours"].inlets)) * STEP / 3600
        inlet.plot(hours, outcomes["Ours"].inlets, color="0.3")
        inlet.set_title(f"{scenario.name} ({'' if scenario in UNTIDY else 'tidy, '}simulated)", fontsize=11)
        outlet.axhspan(scenario.target - 0.5, scenario.target + 0.5, color="0.92")
        for name, label, colour in (
            ("PI+FF", "Tuned PI with feed-forward", "tab:orange"),
            ("Ours", "Ours", "tab:blue"),
        ):
            outcome = outcomes[name]
            outlet.plot(*_broken_at_stops(outcome), color=colour, label=label, linewidth=1.2)
            flow.plot(hours, np.where(outcome.flows > 0, 3.6 * outcome.flows, np.nan), color=colour, linewidth=1.2)
        flow.set_ylim(bottom=0)
        flow.set_xlabel("hours")
    for axis, label in zip(axes[:, 0], ("true inlet, %", "true outlet, %", "discharge, t/h"), strict=True):
        axis.set_ylabel(label)
    figure.legend(*axes[1, 0].get_legend_handles_labels(), ncols=2, loc="outside lower center")
    figure.savefig(path, dpi=80)


def main(log=None):
    scenarios = [*UNTIDY, *SCENARIOS]
    with ProcessPoolExecutor() as pool:
        results = dict(zip(scenarios, pool.map(score, scenarios), strict=True))
    report(results)
    plot(results)
    if log:
        real_log.report(log)
