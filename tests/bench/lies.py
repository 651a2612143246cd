"""Signals that lie, and what the guard must make of them."""

import random
from dataclasses import dataclass, replace

import numpy as np

from tests.bench.scenarios import HOUR, Scenario
from tests.bench.trial import STEP, cosimulation, run

PLANTS = {
    "maize, Thompson": Scenario("lie"),
    "wheat, two-layer": Scenario("lie", grain="wheat", plant="two-layer"),
    "maize, thin-layer": Scenario("lie", plant="thin-layer"),
}
AFTERMATH = 7  # hours, in which the grain that met the lie leaves


def stuck(true, first, line, noise):
    return first


def noisy(deviation):
    return lambda true, first, line, noise: noise.gauss(true, deviation)


def offset(amount):
    return lambda true, first, line, noise: true + amount


def reads(value, scatter=0.0):
    return lambda true, first, line, noise: value + noise.uniform(-scatter, scatter)


def ambient(true, first, line, noise):
    return noise.gauss(line["ambient_temperature"], 0.2)


def scaled(factor):
    return lambda true, first, line, noise: first + factor * (true - first)


def _rails(low, high):
    return {"at its lower rail": reads(low), "at its upper rail": reads(high)}


def _temperature(step, **more):
    lies = {"stuck": stuck, "noisy": noisy(step), f"{step} high": offset(step), f"{step} low": offset(-step)}
    return lies | more


def _total(unit):
    lies = {"stuck": stuck, "noisy": noisy(20 * unit), "offset": offset(5000 * unit), "counts double": scaled(2)}
    return lies | {"counts half": scaled(0.5)} | _rails(0, 65_535 * unit)


_MOISTURE = {"stuck": stuck, "noisy": noisy(3), "in air": reads(6, 0.2), "in a part-empty chute": reads(6.5, 3.5)}
LIES = {
    "outlet_moisture": _MOISTURE
    | {"reads 21": reads(21, 0.2), "3 high": offset(3), "3 low": offset(-3), "2 high": offset(2), "2 low": offset(-2)}
    | _rails(0, 50),
    "inlet_moisture": _MOISTURE
    | {"10 high": offset(10), "10 low": offset(-10), "4 high": offset(4), "4 low": offset(-4)}
    | _rails(0, 50),
    "drying_air_temperature": _temperature(15, **{"at ambient": ambient}) | _rails(-50, 400),
    "exhaust_air_temperature": _temperature(12, **{"at ambient": ambient}) | _rails(-50, 400),
    "ambient_temperature": _temperature(15) | _rails(-50, 60),
    "ambient_humidity": {"stuck": stuck, "noisy": noisy(20), "45 low": offset(-45)} | _rails(0, 100),
    "burner_on": {"at 0": reads(0), "flickers": lambda true, first, line, noise: noise.choice((0, 1))},
    "recirculating": {"at 1": reads(1)},
    "emptying": {"at 1": reads(1)},
    "discharge_count": _total(1),
    "discharged_mass": _total(75),
    "holding_time": {"stuck": stuck, "noisy": noisy(20), "60 high": offset(60), "half": lambda true, *_: true / 2}
    | _rails(0, 6553.5),
}


# These can pass for the truth: they look like a new field, a new load, a reset meter or a person's choice.
UNSEEN = {
    ("inlet_moisture", "4 high"),
    ("inlet_moisture", "4 low"),
    ("discharge_count", "offset"),
    ("discharged_mass", "offset"),
    ("recirculating", "at 1"),
    ("outlet_moisture", "2 high"),
    ("outlet_moisture", "2 low"),
}


@dataclass(frozen=True)
class Case:
    """One lie on one plant. With no `role` the dryer is healthy."""

    plant: str
    role: str = ""
    lie: str = ""
    start: float = 8.0
    hours: float = 6.0
    seed: int = 1
    without: tuple[str, ...] = ()

    @property
    def scenario(self):
        return replace(PLANTS[self.plant], seed=self.seed, hours=round(self.start + self.hours + AFTERMATH))


@dataclass(frozen=True)
class Result:
    """`reach` is the holding time's greatest factor from its median before the lie; times are minutes."""

    worst: float
    reach: float
    named_after: float | None
    alarms: frozenset[str]
    left_standing: frozenset[str]
    step_on_return: float

    @property
    def misses(self):
        """Which of the guard's promises were not kept."""
        kept = {
            "grain": self.worst <= 2,
            "pace": self.reach <= 2,
            "alarm": self.named_after is not None and self.named_after <= 30,
            "return": not self.left_standing,
        }
        return [promise for promise, is_kept in kept.items() if not is_kept]


def high(answer):
    return {alarm["key"] for alarm in answer["alarms"] if alarm["priority"] != "low"}


def answers_to(scenario, meddle=None, **dryer):
    """The outcome of a run through co-simulation, and each line's answer."""
    cosim, answers = cosimulation(scenario, **dryer), []

    def controller(line):
        answers.append(cosim.step(line))
        return answers[-1]["holding_time"]

    return run(scenario, controller, meddle), answers


def tell(case):
    noise, first = random.Random(case.seed), []
    begins, ends = case.start * HOUR, (case.start + case.hours) * HOUR

    def lie(time, plant, line):
        line.update(burner_on=1, recirculating=0, emptying=0, grain_level_low=0)
        for role in case.without:
            del line[role]
        if case.role and begins <= time < ends:
            first.append(line[case.role])
            line[case.role] = LIES[case.role][case.lie](line[case.role], first[0], line, noise)

    outcome, answers = answers_to(case.scenario, lie)
    start, end = round(begins / STEP), round(ends / STEP)
    holding = outcome.holding_times
    proven = np.median(holding[max(start - 360, 0) : start + 1])
    names = {f"doubt-{case.role}", f"sensor-{case.role}"} | (
        {"not-in-control"} if case.role == "holding_time" else set()
    )
    named = [index - start for index in range(start, end) if names & high(answers[index])]
    cleared = next((index for index in range(end, len(answers)) if not names & high(answers[index])), end)
    return Result(
        worst=float(np.abs(outcome.moistures[outcome.hours >= case.start] - outcome.target).max()),
        reach=float(np.exp(np.abs(np.log(holding[start:end] / proven)).max())),
        named_after=named[0] * STEP / 60 if named else None,
        alarms=frozenset().union(*map(high, answers)),
        left_standing=frozenset(names & high(answers[end + 45])),
        step_on_return=float(np.abs(np.diff(np.log(holding[cleared - 1 : cleared + 5]))).max()),
    )
