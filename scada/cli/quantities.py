"""Parsing of command-line options that carry a unit, such as `--mass "12 t"`."""

from config.problems import UserError
from config.units import parse_quantity


def option_in(unit: str, option: str, text: str | None) -> float | None:
    try:
        return None if text is None else parse_quantity(text, unit)[0]
    except ValueError as error:
        raise UserError(f"{option}: {error}") from error
