"""One controller on one scenario, and the score of the grain that really left."""

import copy
from dataclasses import dataclass
from functools import cache

import numpy as np

from config.grains import shipped_grains
from models.gate import Gate
from scada.dryer.cosimulation import Cosimulation
from simulators.instruments import Instruments, Metering
from simulators.kernel import ThompsonKernel, TwoLayerKernel
from simulators.plant import Plant, PlantDesign
from simulators.plc import GatePlc
from simulators.steady import settle
from tests.bench.reference_plant import ThinLayerPlant
from tests.support.sites import site_of, starter

STEP = 60
LIMITS = (25, 600)
SENSED = ("inlet_moisture", "outlet_moisture", "drying_air_temperature", "exhaust_air_temperature")
SENSED += ("ambient_temperature", "ambient_humidity", "discharged_mass")


class SimulatorPlant:
    """The simulator, with the same face as ThinLayerPlant."""

    def __init__(self, scenario, conditions, air_setpoint):
        kernel = ThompsonKernel() if scenario.plant == "thompson" else TwoLayerKernel()
        grain = shipped_grains()[scenario.grain].named(scenario.grain)
        design = PlantDesign(grain, kernel, scenario.holdup, scenario.target / 100, 0.2, scenario.stroke_mass, 8.4)
        gate = Gate(scenario.stroke_mass, *LIMITS)
        self.plant = Plant(design, conditions, air_setpoint)
        self.plc = GatePlc(gate, settle(self.plant, gate, scenario.target / 100))
        if scenario.cold:
            self.plant = Plant(design, conditions, air_setpoint)
        self.instruments = Instruments(self.plant, Metering(), set(SENSED), scenario.seed)

    @property
    def fired(self):
        return self.plant.totals.fired

    def step(self, seconds, holding_time, conditions, air_setpoint):
        plant, plc = self.plant, self.plc
        plant.conditions, plant.air_setpoint = conditions, air_setpoint
        plc.heartbeat, plc.setpoint = plc.heartbeat + 1, holding_time
        strokes = plc.scan(seconds, 0)
        plant.step(seconds, fan=plc.fan_on, flame=plc.burner_on)
        portions = [plant.stroke() for _ in strokes]
        self.instruments.step(seconds)
        return portions

    def readings(self):
        in_plc = {"holding_time": self.plc.holding_time, "discharge_count": self.plc.discharge_count}
        return in_plc | {role: self.instruments.read(role) for role in SENSED}


@cache
def _settled(scenario):
    kind = ThinLayerPlant if scenario.plant == "thin-layer" else SimulatorPlant
    return kind(scenario, scenario.mean_conditions, scenario.air_setpoint(0))


def fresh_plant(scenario):
    return copy.deepcopy(_settled(scenario))


def cosimulation(scenario, **dryer):
    tables = starter()
    tables["dryers"]["main"] |= {"grain": scenario.grain, "target_moisture": scenario.target} | dryer
    return Cosimulation(site_of(tables), "main")


def predictive(scenario, target):
    cosim = cosimulation(scenario, target_moisture=target)
    return lambda line: cosim.step(line)["holding_time"]


@dataclass
class Outcome:
    """By stroke: hour, kg and true moisture. By step: the holding time and the true inlet moisture."""

    target: float
    hours: np.ndarray
    masses: np.ndarray
    moistures: np.ndarray
    holding_times: np.ndarray
    inlets: np.ndarray
    fired: float

    @property
    def rms(self):
        return self.rms_between(0, np.inf)

    def rms_between(self, first_hour, last_hour):
        chosen = (self.hours >= first_hour) & (self.hours < last_hour)
        return float(np.sqrt(np.average((self.moistures[chosen] - self.target) ** 2, weights=self.masses[chosen])))

    @property
    def within_half_a_point(self):
        return float(np.average(np.abs(self.moistures - self.target) <= 0.5, weights=self.masses))

    @property
    def activity(self):
        """The holding time's travel in % an hour."""
        return float(100 * np.abs(np.diff(np.log(self.holding_times))).mean() * 3600 / STEP)


def run(scenario, controller, meddle=None):
    """`meddle(time, plant, line)` may change the plant or the readings before the controller sees them."""
    plant, conditions = fresh_plant(scenario), scenario.surroundings()
    fired_before, strokes, holding_times, inlets = plant.fired, [], [], []
    for time in range(0, scenario.hours * 3600, STEP):
        line = {"time": time} | scenario.as_sensed(time, plant.readings())
        if meddle:
            meddle(time, plant, line)
        holding_times.append(min(max(controller(line), LIMITS[0]), LIMITS[1]))
        now = conditions(time)
        inlets.append(100 * now.inlet_moisture_wb)
        for portion in plant.step(STEP, holding_times[-1], now, scenario.air_setpoint(time)):
            strokes.append((time / 3600, portion.mass, 100 * portion.moisture_wb))
    by_stroke = np.transpose(strokes)
    return Outcome(scenario.target, *by_stroke, np.array(holding_times), np.array(inlets), plant.fired - fired_before)
