"""What happens to a healthy dryer, and must raise no doubt."""

from dataclasses import dataclass, replace

from tests.bench.lies import PLANTS, answers_to, high
from tests.bench.scenarios import HOUR, Scenario

BEGINS = 10 * HOUR
# These tell of the guard's own suspicions. Others, such as "too wet" after a cold start, are simply true.
DOUBTS = ("doubt-", "sensor-", "heat-disagrees", "too-slow", "not-in-control")


@dataclass(frozen=True)
class Dip(Scenario):
    """The drying air falls by `air_step` for `minutes`; to the ambient temperature if that is more."""

    minutes: float = 20

    def air_setpoint(self, time):
        dipping = BEGINS <= time < BEGINS + 60 * self.minutes
        return max(super().air_setpoint(0) + self.air_step * dipping, self.mean_conditions.ambient_temperature)


def _dip(kelvin, minutes):
    return lambda scenario: Dip(**vars(scenario) | {"air_step": -kelvin, "minutes": minutes})


def _during(minutes, **inputs):
    def meddle(time, plant):
        for name, value in inputs.items():
            setattr(plant.plc.inputs, name, value == (BEGINS <= time < BEGINS + 60 * minutes))

    return meddle


# A change to the scenario, or something done to the simulated PLC.
CHANGES = {
    "ordinary loads": lambda scenario: scenario,
    "a field 6 points wetter": lambda scenario: replace(scenario, inlet_step=6),
    "a field 6 points drier": lambda scenario: replace(scenario, inlet_step=-6),
    "the air 20 K cooler": lambda scenario: replace(scenario, air_step=-20),
    "a dip of 30 K for 20 minutes": _dip(30, 20),
    "no heat for 15 minutes": _dip(200, 15),
    "a cold start": lambda scenario: replace(scenario, cold=True),
}
AT_THE_PLC = {
    "the burner off for 40 minutes": _during(40, burner_switch=False),
    "a full take-away for 8 minutes": _during(8, take_away_full=True),
    "a full take-away for an hour": _during(60, take_away_full=True),
    "a jammed gate for 30 minutes": _during(30, gate_jammed=True),
    "a night's stop": _during(8 * 60, fan_switch=False),
}


def doubts_raised(plant, upset, seed=1, without=()):
    """The guard's high alarms in a healthy run, each with the hour at which it first stood."""
    scenario = replace(PLANTS[plant], seed=seed, hours=26 if "night" in upset else 20)
    scenario = CHANGES.get(upset, CHANGES["ordinary loads"])(scenario)

    def meddle(time, plant, line):
        if upset in AT_THE_PLC:
            AT_THE_PLC[upset](time, plant)
        fired = plant.plc.burner_on if hasattr(plant, "plc") else True
        line["burner_on"] = int(fired and scenario.air_setpoint(time) > 30)
        for role in without:
            del line[role]

    found = {}
    for minute, answer in enumerate(answers_to(scenario, meddle)[1]):
        found |= {key: minute / 60 for key in high(answer) if key.startswith(DOUBTS) and key not in found}
    return found
