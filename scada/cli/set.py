"""`dryer set`."""

from argparse import Namespace

from scada.cli.remote import RunningDryer


def main(arguments: Namespace) -> None:
    dryer = RunningDryer(arguments.site, arguments.dryer)
    settings = {
        "mode": arguments.mode,
        "grain": arguments.grain,
        "target_moisture": arguments.target,
        "holding_time": arguments.holding_time,
    }
    state = dryer.send("POST", "settings", settings)
    print(f"{dryer.name} is in {state['mode']}, drying {state['grain']} to {state['target_moisture_percent']:g} %.")
    if state["obstacle"]:
        print(state["obstacle"])
    if arguments.mode == "auto" and not state["ready_for_auto"]:
        print("The controller is still learning this dryer: watch the outlet until a column of grain has passed.")
