"""The guard's campaign: every role, every lie, several moments, three plants. Prints the tables of docs/guard.md."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from tests.bench.lies import LIES, PLANTS, UNSEEN, Case, tell
from tests.bench.tables import table
from tests.bench.upsets import AT_THE_PLC, CHANGES, doubts_raised

MAIZE, WHEAT, THIN = PLANTS
# The hours at which a lie begins: before the controller has seen a column through, and after.
MOMENTS = [(MAIZE, 2.0), (MAIZE, 7.0), (WHEAT, 1.5), (WHEAT, 5.0), (THIN, 4.0)]
LACKING = [
    (),
    ("burner_on",),
    ("inlet_moisture", "discharged_mass", "burner_on"),
    ("exhaust_air_temperature", "ambient_temperature", "ambient_humidity", "discharge_count"),
]


def cases():
    lies = [(role, lie) for role in LIES for lie in LIES[role]]
    return [
        Case(plant, role, lie, start, seed=11 + number % 7)
        for number, ((role, lie), (plant, start)) in enumerate(product(lies, MOMENTS))
    ]


def healthy_runs():
    runs = [(plant, upset) for plant in PLANTS for upset in CHANGES]
    runs += [(plant, upset) for plant in PLANTS for upset in AT_THE_PLC if "thin-layer" not in plant]  # it has no PLC
    return [
        (*run, 11 + number % 7, lacking)
        for number, (run, lacking) in enumerate(product(runs, LACKING))
        if number % 2 == number // 4 % 2
    ]


def row(label, results):
    named = [result.named_after for result in results if result.named_after is not None]
    missed = Counter(promise for result in results for promise in result.misses)
    return [
        label,
        str(len(results)),
        f"{max(result.worst for result in results):.1f}",
        f"{max(result.reach for result in results):.1f}",
        f"{max(named):.0f}" if len(named) == len(results) else f"{len(results) - len(named)} never",
        ", ".join(f"{promise} {count}" for promise, count in missed.items()) or "none",
    ]


def main():
    with ProcessPoolExecutor() as pool:
        results = dict(zip(cases(), pool.map(tell, cases()), strict=True))
        doubts = list(pool.map(doubts_raised, *zip(*healthy_runs(), strict=True)))
    groups = {}
    for case, result in results.items():
        label = f"{case.role}, {case.lie}" if (case.role, case.lie) in UNSEEN else case.role
        groups.setdefault(label, []).append(result)
    heads = ["Lying signal", "Runs", "Worst grain, points", "Pace, times the earlier", "Named within, min", "Misses"]
    table(heads, (row(label, group) for label, group in groups.items()))
    for case, result in results.items():
        if result.misses and (case.role, case.lie) not in UNSEEN:
            print(case, result.misses, f"{result.worst:.2f} {result.reach:.2f} {result.named_after}")
    step = max(result.step_on_return for result in results.values() if "doubt" in " ".join(result.alarms))
    print(f"The largest step of the holding time on a signal's return: {100 * step:.0f} % a minute.")
    print(f"{sum(map(bool, doubts))} of {len(doubts)} healthy runs raised a doubt.")
    for run, found in zip(healthy_runs(), doubts, strict=True):
        if found:
            print(run, found)
