"""Quantities as people write them, turned into the units used inside: SI with degC, kJ and kW."""

import difflib
import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

import pint
from pydantic import BeforeValidator

# Each inside unit, with the spellings that an error message offers for it.
_INSIDE_UNITS = {
    "degC": ("degC", "degF", "K"),
    "s": ("s", "ms", "min", "h"),
    "kg": ("kg", "t", "lb"),
    "kg/s": ("kg/s", "kg/h", "t/h", "lb/min"),
    "m": ("m", "mm", "ft", "in"),
    "m2": ("m2", "ft2"),
    "m3": ("m3", "L", "ft3", "gal"),
    "m3/s": ("m3/h", "m3/s", "cfm", "L/h"),
    "Pa": ("Pa", "hPa", "mbar", "psi", "inH2O"),
    "kW": ("kW", "W", "hp"),
    "kJ": ("kWh", "kJ", "MJ", "Btu"),
    "kg/m3": ("kg/m3", "kg/hL", "lb/ft3"),
    "kJ/kg": ("kJ/kg", "MJ/kg", "Btu/lb"),
    "kJ/m3": ("kJ/m3", "kWh/m3", "MJ/L", "Btu/ft3"),
    "1/s": ("/ min", "/ s", "/ h"),
    "m/s": ("m/s", "ft/min"),
    "m3/kg": ("m3/kg", "ft3/lb"),
    "kJ/(kg*K)": ("kJ/(kg*K)", "Btu/(lb*degF)"),
}
_ON_REQUEST = {"1/s", "m/s", "m3/kg"}
_SPELLINGS = {**_INSIDE_UNITS, "%": ("%",), "rad": ("deg", "rad")}
# Pint would read each of these as something that the writer did not mean.
_TRAPS = {
    "C": "write degC",
    "F": "write degF",
    "T": "write t for tonnes",
    "mt": "write t for tonnes",
    "ton": "write t (1000 kg) or short_ton (2000 lb)",
    "tons": "write t (1000 kg) or short_ton (2000 lb)",
    "Nm3": "write m3 for a gas meter, with the heating value on the same basis; give air as dry_air_flow",
    "MBtu": "write kBtu for a thousand or MMBtu for a million",
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)")


@dataclass(frozen=True, slots=True)
class Conversion:
    """A linear conversion to the unit used inside: inside = written x factor + shift."""

    unit: str
    factor: float = 1.0
    shift: float = 0.0

    def inside(self, written: float) -> float:
        return written * self.factor + self.shift


@cache
def _registry() -> pint.UnitRegistry[float]:
    registry: pint.UnitRegistry[float] = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("cfm = foot ** 3 / minute")  # otherwise a centifermi
    registry.define("MMBtu = 1e6 * Btu")
    return registry


def _plain(text: str) -> str:
    text = text.replace("\N{MASCULINE ORDINAL INDICATOR}", "\N{DEGREE SIGN}").replace("\N{MINUS SIGN}", "-")
    return unicodedata.normalize("NFKC", text).strip()


def _parse(unit: str) -> pint.Unit:
    for word in re.findall(r"(?<![\w°])[A-Za-z]\w*", unit):
        if word in _TRAPS:
            raise ValueError(f"the unit {word!r} is ambiguous: {_TRAPS[word]}")
    try:
        return _registry().parse_units(re.sub(r"(?<=[a-z])([23])\b", r"**\1", unit))
    except Exception as error:  # Pint's parser raises many unrelated kinds
        known = {name.lower(): name for names in _SPELLINGS.values() for name in names}
        close = difflib.get_close_matches(unit.lower(), known, n=1)
        hint = f"did you mean {known[close[0]]!r}?" if close else "write it like degC, kg/s, m3/h or %"
        raise ValueError(f"unknown unit {unit!r}; {hint}") from error


@cache
def conversion(unit: str, *preferred: str) -> Conversion:
    """How to bring `unit` inside. One with no inside counterpart (V, rpm) stays as it is written.

    `preferred` settles a tie: a heating value per volume has the dimension of a pressure.
    """
    unit = _plain(unit)
    if not unit:
        return Conversion("")
    if unit.replace(" ", "").lower() in {"%", "percent", "%rh", "%wb"}:
        return Conversion("%")
    parsed = _parse(re.sub(r"^(/|per )", "1/", unit))
    registry = _registry()
    if parsed in (registry.degree, registry.radian):
        return Conversion("rad", float(registry.convert(1.0, parsed, registry.radian)))
    # A tag in rpm or m/s stays as it is written, so the calculators' own units count only where they are asked for.
    candidates = [name for name in _INSIDE_UNITS if name not in _ON_REQUEST or name in preferred]
    for inside in sorted(candidates, key=lambda name: name not in (*preferred, unit)):
        target = _parse(inside)
        if parsed.is_compatible_with(target) and not str(parsed).startswith("delta_"):
            shift, one = (float(registry.convert(x, parsed, target)) for x in (0.0, 1.0))
            return Conversion(inside, float(f"{one - shift:.13g}"), shift)
    return Conversion(unit)


def spellings(*inside_units: str) -> str:
    """The usual ways to write some inside units, for a message."""
    return ", ".join(name for unit in inside_units for name in _SPELLINGS[unit])


def split_quantity(text: object, usual: str) -> tuple[float, str]:
    """The number and the unit as written. `usual` is the unit that a message offers."""
    match = _QUANTITY.fullmatch(_plain(str(text))) if isinstance(text, str | int | float) else None
    if match is None:
        raise ValueError(f'{text!r} is not a quantity; write a number and a unit, like "1.5 {usual}"')
    number, unit = match.groups()
    if re.match(r"[,.']?\d", unit):
        raise ValueError(f"{text!r} is ambiguous; write the number with a decimal point and no separators")
    if not unit:
        raise ValueError(f'the unit is missing; write it like "{number} {usual}"')
    if not math.isfinite(float(number)):
        raise ValueError(f"{text!r} is too large")
    return float(number), unit


def parse_quantity(text: object, *inside_units: str) -> tuple[float, str]:
    """The value of a quantity such as "19 t", and which of `inside_units` it is in."""
    number, unit = split_quantity(text, _SPELLINGS[inside_units[0]][0])
    found = conversion(unit, *inside_units)
    if found.unit not in inside_units:
        raise ValueError(f"{unit!r} is the wrong kind of unit; use one like {spellings(*inside_units)}")
    value = found.inside(number)
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is too large")
    return value, found.unit


def quantity(inside_unit: str) -> Any:
    """Annotates a float field that is written as a quantity and held in `inside_unit`."""
    return BeforeValidator(lambda text: parse_quantity(text, inside_unit)[0])
