"""Between the number on the wire and the value in inside units."""

import math

from config.devices import TagSettings
from drivers.reading import Flaw, Quality


def to_value(tag: TagSettings, raw: float) -> float | Flaw:
    """The tag's value, or why there is none. Fault codes are matched before any scaling."""
    if not math.isfinite(raw):
        return Flaw(Quality.BAD, "the device sent no number (NaN or infinity)")
    if raw in tag.invalid:
        return Flaw(Quality.BAD, f"the device sent its fault code {raw:g}")
    # Rounding hides binary residue such as 1102 x 0.1 = 110.20000000000002.
    value = round(tag.from_raw.inside(raw), 10)
    low, high = tag.limits
    if not low - 1e-9 < value < high + 1e-9:
        return Flaw(Quality.BAD, f"{value:g} is outside the tag's range of {low:g} to {high:g}")
    return value


def to_raw(tag: TagSettings, value: float) -> float:
    return (value - tag.from_raw.shift) / tag.from_raw.factor
