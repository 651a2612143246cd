"""Simulated dryers for tests, made from a data sheet alone."""

from simulators.dryer import simulate_dryer
from tests.support.sites import site_of

_SHEET = {"grain": "maize", "target_moisture": 15}
GATE = _SHEET | {
    "holdup": "19 t",
    "gate": {"flow": "75 kg/s", "discharge_time": "1 s", "min_holding_time": "25 s", "max_holding_time": "600 s"},
}
ROLLS = _SHEET | {"holdup": "19 t", "rolls": {"capacity": "40 t/h"}}
TOWER = ROLLS | {"kind": "tower", "holdup": "16 t", "cooling_share": 0.25}


def simulated(dryer, *roles, simulation=None, **keys):
    """It has the sensors of `roles`. Its loads are all equally wet, unless `simulation` says otherwise."""
    table = dryer | keys | {"simulation": {"load_spread": 0} | (simulation or {})}
    site = site_of({"site": {"name": "test"}, "dryers": {"main": table}})
    wired = site.dryers["main"].model_copy(update={"signals": {role: [role] for role in roles}})
    return simulate_dryer(site.model_copy(update={"dryers": {"main": wired}}), "main")
