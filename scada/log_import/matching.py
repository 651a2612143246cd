"""Matching a log's columns to signal roles, and converting their units."""

import re
from collections.abc import Sequence

import numpy as np

from config.problems import UserError
from config.roles import Role
from config.units import conversion, spellings
from models.arrays import Array
from scada.energy.roles import RECORDED
from scada.log_import.cells import as_unit
from scada.log_import.header import Column
from scada.log_import.options import Options
from scada.signals.accumulated import GRAIN_COUNTERS

_MENDED = {tag: role for role, tag in RECORDED.items() if tag != role}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def is_called(column: Column, wanted: str) -> bool:
    return wanted == f"#{column.place + 1}" or _plain(wanted) in {_plain(column.title), _plain(column.name)}


def roles_of(columns: Sequence[Column], options: Options) -> dict[Column, list[str]]:
    """The roles that each column plays.

    A mapping given by the user wins over the column's name. `dryer export` writes each counter twice, and the mended
    one is taken.
    """
    found: dict[Column, list[str]] = {}
    for role, wanted in options.mapped:
        exact = [column for column in columns if column.title == wanted]
        for column in exact or [column for column in columns if is_called(column, wanted)]:
            found.setdefault(column, []).append(role)
    taken = {role for roles in found.values() for role in roles}
    named = {column: re.split(r"[.\\]", _plain(column.name)) for column in columns if column not in found}
    named = {column: parts for column, parts in named.items() if _MENDED.get(parts[-1], parts[-1]) in options.roles}
    owners = {".".join(parts[:-1]) for parts in named.values()} - {""}
    if len(owners) > 1:
        if _plain(options.dryer or "") not in owners:
            raise UserError(f"it has columns of {' and '.join(sorted(owners))}; give --dryer with one of them")
        named = {
            column: parts
            for column, parts in named.items()
            if ".".join(parts[:-1]) in {"", _plain(options.dryer or "")}
        }
    names = {parts[-1] for parts in named.values()}
    if Role.RECIRCULATING in names:  # the mended totals leave out what went round, but a replay must see it move
        raw = {RECORDED[role] for role in GRAIN_COUNTERS if role in names}
        named = {column: parts for column, parts in named.items() if parts[-1] not in raw}
    mended = {_MENDED[parts[-1]] for parts in named.values() if parts[-1] in _MENDED}
    for column, (*_, name) in named.items():
        if name not in mended and (role := _MENDED.get(name, name)) not in taken:
            found[column] = [role]
    return found


def to_inside(values: Array, role: str, column: Column, suffix: str | None, options: Options) -> tuple[Array, str]:
    """The values in the role's inside unit, and that unit."""
    inside = options.roles[role].units
    written = options.units.get(role) or suffix or column.unit
    if inside == ("",):
        return values, ""
    if inside == ("%",):
        return _percent(values, role, column, as_unit(written) or written if written else None), "%"
    cure = f"give --unit {role}=UNIT, such as {spellings(*inside)}"
    if not written:
        raise UserError(f"the column {column.title!r} has no unit; {cure}")
    try:
        found = conversion(as_unit(written) or written, *inside)
    except ValueError as error:
        raise UserError(f"the column {column.title!r}: {error}; {cure}") from error
    if found.unit not in inside:
        raise UserError(f"the column {column.title!r} is in {written!r}, which does not fit {role}; {cure}")
    return values * found.factor + found.shift, found.unit


def _percent(values: Array, role: str, column: Column, unit: str | None) -> Array:
    if unit == "fraction":
        return 100 * values
    if unit == "%db" and role.endswith(("moisture", "sample")):
        return 100 * values / (100 + values)
    if unit not in {None, "%", "-"}:
        raise UserError(
            f"the column {column.title!r} is in {unit!r}; give --unit {role}=%, =fraction or, for dry basis, =%db"
        )
    small = role != Role.DRYING_AIR_HUMIDITY and np.isfinite(values).any() and 0 < np.nanmax(values) <= 1
    if small and (unit != "%" or role.endswith("humidity")):
        raise UserError(
            f"the column {column.title!r} is never above 1, so it may not be in %; give --unit {role}=fraction"
        )
    return values
