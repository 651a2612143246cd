"""`dryer set`."""

from argparse import Namespace

from scada.cli.remote import RunningDryer


def main(arguments: Namespace) -> None:
    dryer = RunningDryer(arguments.site, arguments.dryer)
    settings = {
        "mode": arguments.mode,
        "target_moisture": arguments.target,
        "holding_time": arguments.holding_time,
    }
    state = dryer.send("POST", "settings", settings)
    print(f"{dryer.name} is in {state['mode']}, drying {state['grain']} to {state['target_moisture_percent']:g} %.")
    if state["obstacle"]:
        print(state["obstacle"])
