"""One controller on a whole simulated dryer, with its PLC, its untidy loads and sensors, and its stops."""

import copy
from functools import cache

import numpy as np

from simulators.plc import ROLLS_STROKE
from tests.bench.outcome import STEP, Outcome
from tests.support.dryers import simulated

_DRY_ENOUGH = 0.5  # points above the target, at which the operator ends the recirculation
_EMPTYING_HOURS = 10  # before a whole run's last hour: time enough for the slowest controller


@cache
def _settled(scenario):
    dryer = simulated(scenario.data_sheet, *scenario.roles, simulation=scenario.simulation)
    plc = dryer.plc
    plc.setting = plc.local_setting = plc.setting * scenario.first_pace ** (1 if scenario.tower else -1)
    plc.inputs.recirculating = scenario.whole_run
    return dryer


def run_untidy(scenario, controller, meddle=None):
    """Recirculated grain is scored once, when it leaves. A whole run ends when the column is empty."""
    dryer = copy.deepcopy(_settled(scenario))
    plant, plc, roles, strokes, steps = dryer.plant, dryer.plc, scenario.roles, [], []
    for time in range(0, scenario.hours * 3600, STEP):
        if scenario.whole_run:
            plc.inputs.recirculating &= 100 * plant.last_stroke.moisture_wb > scenario.target + _DRY_ENOUGH
            plc.inputs.emptying = time >= (scenario.hours - _EMPTYING_HOURS) * 3600
            if not plc.running and plc.inputs.emptying and not plant.level:
                break
        line = {"time": time} | {role: dryer.read(role) for role in roles}
        if getattr(controller, "spared_chute_spells", False):
            line |= {role: None for role in roles if dryer.instruments.errors.chute_share(role) < 1}
        if meddle:
            meddle(time, dryer, line)
        plc.heartbeat, plc.setpoint = plc.heartbeat + 1, round(controller(line), 6)  # rounding must not pass a limit
        before = plant.totals.grain_out
        dryer.step(STEP)
        if mass := plant.totals.grain_out.mass - before.mass:
            strokes.append((time / 3600, mass, 100 * (plant.totals.grain_out.water - before.water) / mass))
        strokes_a_second = plc.setting / 100 / ROLLS_STROKE if scenario.tower else 1 / plc.setting
        flow = plc.discharging * strokes_a_second * plant.design.stroke_mass
        steps.append((plc.setting, flow, 100 * plant.conditions.inlet_moisture_wb))
    return Outcome(scenario.target, *np.transpose(strokes), *np.transpose(steps), plant.totals.fired)
