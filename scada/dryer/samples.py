"""Bench samples: marked when they are taken, and entered when the result is there."""

from dataclasses import asdict, dataclass
from typing import Any

from scada.signals.moisture import Point

_LIFETIME = 12 * 3600.0
_MOST_OPEN = 20
_TRUST = 0.7  # a bench meter errs too, so one result corrects only this share of the difference
LARGEST_STEP = 2.0
LARGEST_OFFSET = 3.0
LARGEST_DIFFERENCE = 5.0


@dataclass(frozen=True, slots=True)
class Sample:
    """`sensed` is what the sensor read before its offset, or None if it gave no sound reading."""

    number: int
    point: Point
    utc: float
    position: float
    sensed: float | None


class OpenSamples:
    def __init__(self) -> None:
        self._last_number = 0
        self._samples: dict[int, Sample] = {}

    def waiting(self, utc: float) -> dict[int, Sample]:
        return {number: sample for number, sample in self._samples.items() if utc - sample.utc < _LIFETIME}

    def mark(self, point: Point, utc: float, position: float, sensed: float | None) -> Sample:
        self._last_number += 1
        sample = Sample(self._last_number, point, utc, position, sensed)
        self._samples = dict([*self.waiting(utc).items(), (sample.number, sample)][-_MOST_OPEN:])
        return sample

    def close(self, number: int) -> None:
        del self._samples[number]

    def clear(self) -> None:
        self._samples = {}

    def save(self) -> dict[str, Any]:
        return {"last_number": self._last_number, "open": [asdict(sample) for sample in self._samples.values()]}

    def restore(self, saved: dict[str, Any]) -> None:
        self._last_number = saved["last_number"]
        self._samples = {each["number"]: Sample(**each) for each in saved["open"]}


def calibrated_offset(offset: float, difference: float) -> float:
    """A sensor's next offset, after a bench result `difference` points above what it showed."""
    step = min(max(_TRUST * difference, -LARGEST_STEP), LARGEST_STEP)
    return min(max(offset + step, -LARGEST_OFFSET), LARGEST_OFFSET)
