"""The `dryer batch` command, which loads, corrects, ends or shows the batch in a running bin dryer."""

from argparse import Namespace

from config.problems import UserError
from scada.cli.quantities import option_in
from scada.cli.remote import RunningDryer
from scada.cli.warnings import print_warnings


def main(arguments: Namespace) -> None:
    dryer = RunningDryer(arguments.site, arguments.dryer)
    mass = option_in("kg", "--mass", arguments.mass)
    given = {"mass": mass, "moisture": arguments.moisture, "grain": arguments.grain, "name": arguments.name}
    given = {key: value for key, value in given.items() if value is not None}
    allowed = set(given) if arguments.load else {"mass", "moisture"} if arguments.correct else set()
    if extra := sorted(given.keys() - allowed):
        raise UserError(f"--{extra[0]} goes with --load{' or --correct' * (extra[0] in {'mass', 'moisture'})}")
    if arguments.load and "moisture" not in given:
        raise UserError("--load needs the grain's --moisture")
    if arguments.end:
        print(dryer.send("DELETE", "batch")["message"])
        return
    state = (
        dryer.send("POST" if arguments.load else "PUT", "batch", given)
        if arguments.load or arguments.correct
        else dryer.state()
    )
    if not state["takes_batches"]:
        raise UserError(f'{dryer.name} has no batches: that needs kind = "bin" and a target_moisture')
    if batch := state["batch"]:
        print(
            f"{state['grain'].capitalize()}, loaded at {batch['loaded_moisture_percent']:g} %, is now at "
            f"{batch['moisture_percent']:.1f} % (+/- {batch['uncertainty_percent']:.1f})."
        )
    print_warnings(state)
    if not (arguments.load or arguments.correct):
        print(state["reason"])
