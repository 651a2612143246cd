"""One reading for a role, from the tags that are bound to it."""

from collections.abc import Mapping
from statistics import median

from config.roles import Role
from drivers.reading import Quality, Reading


def believable(role: Role, reading: Reading) -> Reading:
    if reading.value is None or role.low <= reading.value <= role.high:
        return reading
    return Reading.bad(reading.time, f"{reading.value:g} is not believable ({role.low:g} to {role.high:g})")


def vote(role: Role, readings: Mapping[str, Reading]) -> Reading:
    """The median of the best readings. It is uncertain unless most of them agree with it."""
    checked = {tag: believable(role, reading) for tag, reading in readings.items()}
    best_tag, best = min(checked.items(), key=lambda item: item[1].quality)
    if best.quality is not Quality.GOOD:
        best = best._replace(reason=f"{best_tag}: {best.reason}")
    values = [r.value for r in checked.values() if r.quality is best.quality and r.value is not None]
    if len(values) < 2:
        return best
    middle = median(values)
    allowed = role.agreement + role.relative_agreement * abs(middle)
    agreeing = sum(abs(value - middle) <= (allowed / 2 if len(values) == 2 else allowed) for value in values)
    result = best._replace(value=middle)
    if 2 * agreeing > len(values):
        return result
    quality = Quality.BAD if role.kind == "flag" else Quality.UNCERTAIN
    return result.no_better_than(quality, f"{', '.join(readings)} disagree")
