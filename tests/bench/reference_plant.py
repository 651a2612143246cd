"""A second, much simpler plant that shares no physics with the simulator, so that the controller meets another kind.

Layers of equal dry mass dry as thin layers in the plenum air, up to what the air can carry. Nothing shrinks.
"""

import math
import random

import numpy as np

from simulators.column import Portion

LATENT = 2600.0


class ThinLayerPlant:
    discharging = True  # it has no PLC to stop it

    def __init__(self, scenario, conditions, air_temperature):
        self.scenario = scenario
        self.holdup, self.stroke_mass = scenario.holdup, scenario.stroke_mass
        self.target_db = scenario.target / (100 - scenario.target)
        self.layers = round(self.holdup / self.stroke_mass)
        self.heated = slice(round(0.2 * self.layers), None)
        self.layer_dry = self.stroke_mass / (1 + self.target_db)
        self.random = random.Random(scenario.seed)
        self.air, self.conditions, self.fired = air_temperature, conditions, 0.0
        inlet_db = conditions.inlet_moisture_wb / (1 - conditions.inlet_moisture_wb)
        self.holding_time = 85.0 if scenario.grain == "maize" else 50.0
        self.design_air, self.exhaust = air_temperature, conditions.ambient_temperature
        seconds = 0.8 * self.layers * self.holding_time
        self.constant = math.log((inlet_db - 0.04) / (self.target_db - 0.04)) / seconds
        self.air_capacity = 1.7 * (inlet_db - self.target_db) / seconds
        self.air_flow = (
            LATENT * self.layer_dry * (inlet_db - self.target_db) / self.holding_time / (0.62 * (self.air - 9))
        )
        self.moisture = np.full(self.layers, inlet_db)
        self.since_stroke, self.count, self.weighed, self.last = 0.0, 0, 0.0, inlet_db
        if not scenario.cold:
            for _ in range(2 * self.layers):
                self.step(self.holding_time, self.holding_time, conditions, air_temperature)
                # The air's limit takes a little off, which the constant makes up for.
                self.constant *= 1 + 0.01 * (self.last - self.target_db) * (self.count > 0.8 * self.layers)

    def step(self, seconds, holding_time, conditions, air_setpoint):
        """Returns the strokes that fell."""
        self.conditions, self.holding_time = conditions, holding_time
        self.air += (air_setpoint - self.air) * -math.expm1(-seconds / 120)
        constant = self.constant * math.exp(-2500 * (1 / (self.air + 273) - 1 / (self.design_air + 273)))
        capacity = self.air_capacity * (self.air - 9) / (self.design_air - 9)
        rate = np.minimum(constant * (self.moisture[self.heated] - 0.04), capacity)
        self.moisture[self.heated] -= rate * seconds
        self.exhaust = self.air - LATENT * self.layer_dry * rate.sum() / self.air_flow
        self.fired += self.air_flow * (self.air - conditions.ambient_temperature) * seconds
        self.since_stroke, strokes = min(self.since_stroke, holding_time) + seconds, []
        while self.since_stroke >= holding_time:
            self.since_stroke -= holding_time
            self.last = self.moisture[0]
            self.moisture = np.append(
                self.moisture[1:], conditions.inlet_moisture_wb / (1 - conditions.inlet_moisture_wb)
            )
            strokes.append(Portion(self.layer_dry, self.layer_dry * self.last))
            self.count, self.weighed = self.count + 1, self.weighed + strokes[-1].mass
        return strokes

    def readings(self):
        noisy, now = self.random.gauss, self.conditions
        return {
            "holding_time": self.holding_time,
            "discharge_count": self.count,
            "discharged_mass": self.weighed,
            "inlet_moisture": noisy(100 * now.inlet_moisture_wb, 0.2),
            "outlet_moisture": noisy(100 * self.last / (1 + self.last), 0.1),
            "drying_air_temperature": noisy(self.air, 0.2),
            "exhaust_air_temperature": noisy(self.exhaust, 0.2),
            "ambient_temperature": noisy(now.ambient_temperature, 0.05),
            "ambient_humidity": noisy(100 * now.ambient_humidity, 0.5),
        }
