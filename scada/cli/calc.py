"""The `dryer calc` command, which solves a calculator's case file and prints or plots the result."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from config.problems import UserError
from scada.calculators.case import example, solve_file
from scada.calculators.presentation import as_text, plot
from scada.cli.files import new_file

_PICTURES = (".png", ".svg", ".pdf")


def main(arguments: Namespace) -> None:
    if arguments.example:
        print(example(arguments.name), end="")
        return
    if arguments.case is None:
        raise UserError(f"give a case file; `dryer calc {arguments.name} --example` prints one")
    result = asdict(solve_file(arguments.name, arguments.case))
    try:
        written = json.dumps(result, indent=2, allow_nan=False)
    except ValueError as error:
        raise UserError(f"{arguments.case}: its numbers are too large to work with; check their units") from error
    if arguments.plot:
        _plot(result, arguments, arguments.plot)
    print(written if arguments.json else as_text(result, arguments.units))


def _plot(result: dict[str, Any], arguments: Namespace, path: Path) -> None:
    if not result.get("curve"):
        raise UserError(f"--plot: this {arguments.name} case has no curve")
    if path.suffix.lower() not in _PICTURES:
        raise UserError(f"{path}: end its name in {', '.join(_PICTURES)}")
    with new_file(path) as partial:
        plot(
            result["curve"],
            arguments.units,
            f"{arguments.name}: {arguments.case.name}",
            partial,
            path.suffix[1:].lower(),
        )
    print(f"Wrote {path}.", file=sys.stderr)
