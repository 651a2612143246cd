"""`dryer calc`."""

import json
from argparse import Namespace

from config.calculations import example_case, load_case
from config.problems import UserError

_UNITS = {"_kj_kg": "kJ/kg", "_kg_s": "kg/s", "_kg": "kg", "_kw": "kW", "_s": "s"}


def main(arguments: Namespace) -> None:
    if arguments.example:
        print(example_case(arguments.name), end="")
        return
    if arguments.case is None:
        raise UserError(f"give a case file; `dryer calc {arguments.name} --example` prints one")
    results = load_case(arguments.name, arguments.case).results()
    if arguments.json:
        print(json.dumps(results, indent=2))
        return
    for key, value in results.items():
        suffix = next(suffix for suffix in _UNITS if key.endswith(suffix))
        number = f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
        print(f"{key.removesuffix(suffix).replace('_', ' '):<28}{number:>9} {_UNITS[suffix]}")
