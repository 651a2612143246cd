"""`dryer sample`."""

from argparse import Namespace

from scada.cli.remote import RunningDryer


def main(arguments: Namespace) -> None:
    dryer = RunningDryer(arguments.site, arguments.dryer)
    if arguments.mark:
        number = dryer.send("POST", "samples", {"point": arguments.mark})["number"]
        print(f"Sample {number} is marked. Enter its moisture within 12 hours, with --result {number} PERCENT.")
    else:
        number, moisture = arguments.result
        print(dryer.send("PUT", f"samples/{number:.12g}", {"moisture": moisture})["message"])
