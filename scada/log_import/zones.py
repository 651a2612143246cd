"""Converting a logger's local times to UTC, whether or not it followed a change of summer time."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from config.problems import UserError
from models.arrays import Array

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def _offset(zone: tzinfo, utc: float) -> float:
    return ((_EPOCH + timedelta(seconds=utc)).astimezone(zone).utcoffset() or timedelta()).total_seconds()


def _changes(zone: tzinfo, local: Array) -> list[tuple[float, float, float]]:
    """When, and the offsets before and after."""
    found = []
    for year_part in np.arange(local.min() - 86_400, local.max() + 86_400, 7 * 86_400).tolist():
        early, late = int(year_part), int(year_part) + 7 * 86_400
        if (before := _offset(zone, early)) != (after := _offset(zone, late)):
            while late - early > 1:
                middle = (early + late) // 2
                early, late = (middle, late) if _offset(zone, middle) == before else (early, middle)
            found.append((float(late), before, after))
    return found


def to_utc(local: Array, zone: tzinfo, notes: list[str]) -> Array:
    """Converts local times, given in the order of the file, to UTC. A row that cannot be placed gets NaN."""
    if not np.isfinite(local).any():
        return local
    known = local[np.isfinite(local)]
    changes = _changes(zone, known)
    utc = local - _offset(zone, float(known.min()) - 86_400)
    explained = np.zeros(len(local), bool)
    for when, before, after in changes:
        start, end = when + min(before, after), when + max(before, after)
        inside = np.flatnonzero((local >= start) & (local < end))
        explained[inside] = True
        later = local >= end
        if (
            known.min() < start
            and known.max() >= end
            and not _was_followed(local, len(inside), start, end, after > before)
        ):
            notes.append("its clock was not changed for summer time, so its first offset from UTC is kept throughout")
            continue
        utc[later] -= after - before
        if after < before and len(inside):
            second = _second_pass(local[inside])
            utc[inside] = np.nan if second is None else utc[inside] + second * (before - after)
            if second is None:
                notes.append("the hour that the end of summer time repeats is out of order, and is left out")
    _refuse_repeated_hour(local, explained, zone)
    return utc


def _was_followed(local: Array, inside: int, start: float, end: float, forward: bool) -> bool:
    """A logger that changes its clock has no rows in the lost hour, and twice as many in the repeated one."""
    if forward:
        return not inside
    around = int(np.count_nonzero((local >= 2 * start - end) & (local < 2 * end - start))) - inside
    return not inside or inside > 0.75 * around


def _second_pass(times: Array) -> Array | None:
    """1 for the rows of the repeated hour's second time round."""
    steps = np.diff(times)
    for sign in (1, -1):  # oldest or newest first
        turns = np.flatnonzero(sign * steps < 0) if len(times) > 2 else np.arange(len(steps))
        if len(turns) == 1:
            return np.where((np.arange(len(times)) > turns[0]) == (sign > 0), 1.0, 0.0)
    return None


def _refuse_repeated_hour(local: Array, explained: Array, zone: tzinfo) -> None:
    steps = np.diff(local)
    back = np.flatnonzero(steps < 0)
    for place in back.tolist() if len(back) <= 2 else ():
        restart = local[place + 1]
        when = _EPOCH + timedelta(seconds=restart)
        on_the_hour = when.weekday() == 6 and when.hour <= 3 and restart // 3600 == local[place] // 3600
        if -3600 <= steps[place] <= -1800 and on_the_hour and not explained[place]:
            raise UserError(
                f"its clock goes back to {when:%Y-%m-%d %H:%M}, as at the end of summer time, but not in {zone}; "
                "give --time-zone, such as Europe/Berlin"
            )
