"""What the controllers are put through. All of it is simulated, and seeded."""

from dataclasses import dataclass, replace

from simulators.surroundings import Conditions, Surroundings

HOUR = 3600


@dataclass(frozen=True)
class Scenario:
    """The true plant. The controllers are always told the data sheet of `dryer init`: 19 t, and 75 kg a stroke."""

    name: str
    grain: str = "maize"
    plant: str = "thompson"
    hours: int = 36
    seed: int = 1
    load_spread: float = 1.5
    inlet_step: float = 0.0  # points, at 10 h
    air_step: float = 0.0  # K, at 10 h
    blind_hours: tuple[float, float] = (0, 0)
    inlet_sensor: bool = True
    inlet_error: float = 0.0
    cold: bool = False
    holdup: float = 19_000
    stroke_mass: float = 75

    @property
    def target(self):
        return 15.0 if self.grain == "maize" else 14.0

    @property
    def mean_conditions(self):
        inlet = (28.0 if self.inlet_step else 31.0) if self.grain == "maize" else 20.0
        return Conditions(inlet / 100, 9.0 if self.grain == "maize" else 18.0, 0.78, 100_000)

    def air_setpoint(self, time):
        return (110 if self.grain == "maize" else 75) + (self.air_step if time >= 10 * HOUR else 0)

    def surroundings(self):
        loads = Surroundings(self.mean_conditions, self.load_spread / 100, self.seed)

        def at(time):
            now = loads.at(time)
            step = self.inlet_step / 100 if time >= 10 * HOUR else 0
            return replace(now, inlet_moisture_wb=now.inlet_moisture_wb + step)

        return at

    def as_sensed(self, time, readings):
        readings["inlet_moisture"] = readings["inlet_moisture"] + self.inlet_error if self.inlet_sensor else None
        if self.blind_hours[0] * HOUR <= time < self.blind_hours[1] * HOUR:
            readings["outlet_moisture"] = None
        return readings


WHEAT = {"grain": "wheat", "plant": "two-layer", "hours": 24}
SCENARIOS = [
    Scenario("Truck loads, maize", hours=48, seed=1),
    Scenario("Truck loads, wheat", seed=2, **WHEAT),
    Scenario("6-point step", seed=3, load_spread=0, inlet_step=6),
    Scenario("Air falls 20 K", seed=4, plant="two-layer", air_step=-20),
    Scenario("Outlet blind for 8 h", seed=5, blind_hours=(14, 22)),
    Scenario("Wrong data sheet", seed=6, holdup=22_800, stroke_mass=60, inlet_error=1),
    Scenario("Truck loads, thin-layer plant", seed=7, plant="thin-layer"),
    Scenario("6-point step, thin-layer plant", seed=8, plant="thin-layer", load_spread=0, inlet_step=6),
    Scenario("No inlet sensor, maize", hours=48, seed=9, inlet_sensor=False),
    Scenario("No inlet sensor, wheat", seed=10, inlet_sensor=False, **WHEAT),
    Scenario("No inlet sensor, thin-layer plant", seed=11, plant="thin-layer", inlet_sensor=False),
    Scenario("Cold start", hours=24, seed=12, cold=True),
]
