"""The `dryer set` command, which changes a running dryer's settings or asks it to start or stop."""

import time
from argparse import Namespace

from scada.cli.quantities import option_in
from scada.cli.remote import RunningDryer
from scada.cli.warnings import print_warnings


def main(arguments: Namespace) -> int:
    dryer = RunningDryer(arguments.site, arguments.dryer)
    air = option_in("degC", "--drying-air", arguments.drying_air)
    settings = {
        "mode": arguments.mode,
        "grain": arguments.grain,
        "target_moisture": arguments.target,
        "holding_time": arguments.holding_time,
        "roll_speed": arguments.roll_speed,
        "drying_air_setpoint": air,
    }
    settings = {key: value for key, value in settings.items() if value is not None}
    if not arguments.request or settings:
        state = dryer.send("POST", "settings", settings)
        mode = f"in {state['mode']}, " if state["mode"] else ""
        print(f"{dryer.name} is {mode}drying {state['grain']} to {state['target_moisture_percent']:g} %.")
        print_warnings(state)
        if state["obstacle"]:
            print(state["obstacle"])
        if arguments.mode == "auto" and not state["ready_for_auto"]:
            print("The controller is still learning this dryer: watch the outlet until a column of grain has passed.")
    taken = air is None or _await_outcome(dryer, "drying_air_setpoint")
    if arguments.request and (taken or arguments.request == "stop"):
        dryer.send("POST", "requests", {"request": arguments.request})
        taken &= _await_outcome(dryer, arguments.request)
    return 0 if taken else 1


def _await_outcome(dryer: RunningDryer, what: str) -> bool:
    while True:
        request = next((each for each in dryer.state()["requests"] if each["what"] == what), None)
        if request is None or request["outcome"] != "waiting":
            print(request["message"] if request else "The site was restarted before the PLC answered.")
            return bool(request and request["outcome"] == "taken")
        time.sleep(0.2)
