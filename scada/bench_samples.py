"""Bench samples: marked when they are taken, entered when the result is there, and withdrawn if that was a slip."""

from dataclasses import dataclass
from itertools import dropwhile

from scada.state_format import SamplingPoint, SavedKnowledge, SavedSample, SavedSamples

_LIFETIME = 12 * 3600.0
_MOST_OPEN = 20
_MOST_RESULTS = 50
_TRUST = 0.7  # a bench meter errs too, so one result corrects only this share of the difference
LARGEST_STEP = 2.0
LARGEST_OFFSET = 3.0
LARGEST_DIFFERENCE = 5.0


@dataclass(frozen=True, slots=True)
class Sample:
    """Grain taken for the bench. `sensed` is what the sensor read before its offset, if it gave a sound reading."""

    number: int
    point: SamplingPoint
    utc: float
    position: float
    sensed: float | None

    def save(self) -> SavedSample:
        return SavedSample(
            number=self.number, point=self.point, utc=self.utc, position=self.position, sensed=self.sensed
        )


@dataclass(frozen=True, slots=True)
class BenchResult:
    """A sample's moisture as it was entered at `utc`, with its sensor's offset and the saved learning until then."""

    sample: Sample
    moisture: float
    utc: float
    offset_before: float = 0.0
    knowledge_before: SavedKnowledge | None = None


class OpenSamples:
    """The samples that wait for a result, and the latest results in the order of their entry."""

    def __init__(self) -> None:
        self._last_number = 0
        self.clear()

    def clear(self) -> None:
        self.results: list[BenchResult] = []
        self._samples: dict[int, Sample] = {}
        self._reopened: dict[int, float] = {}

    def waiting(self, utc: float) -> dict[int, Sample]:
        return {
            number: sample
            for number, sample in self._samples.items()
            if utc - self._reopened.get(number, sample.utc) < _LIFETIME
        }

    def withdrawable(self, utc: float) -> dict[int, BenchResult]:
        return {each.sample.number: each for each in self.results if utc - each.utc < _LIFETIME}

    def mark(self, point: SamplingPoint, utc: float, position: float, sensed: float | None) -> Sample:
        self._last_number += 1
        sample = Sample(self._last_number, point, utc, position, sensed)
        self._samples = dict([*self.waiting(utc).items(), (sample.number, sample)][-_MOST_OPEN:])
        self._reopened = {number: at for number, at in self._reopened.items() if number in self._samples}
        return sample

    def close(self, number: int) -> None:
        del self._samples[number]

    def keep(self, result: BenchResult) -> None:
        recent = dropwhile(lambda each: result.utc - each.utc >= _LIFETIME, self.results)
        self.results = [*recent, result][-_MOST_RESULTS:]

    def reopen(self, result: BenchResult, utc: float) -> None:
        """Forgets the result. Its sample waits for another, as long as if it had been marked now."""
        self.results.remove(result)
        self._samples[result.sample.number] = result.sample
        self._reopened[result.sample.number] = utc

    def save(self) -> SavedSamples:
        return {
            "last_number": self._last_number,
            "open": [sample.save() for sample in self._samples.values()],
            "reopened": list(self._reopened.items()),
            "results": [
                {
                    "sample": each.sample.save(),
                    "moisture": each.moisture,
                    "utc": each.utc,
                    "offset_before": each.offset_before,
                    "knowledge_before": each.knowledge_before,
                }
                for each in self.results
            ],
        }

    def restore(self, saved: SavedSamples) -> None:
        self._last_number = saved["last_number"]
        self._samples = {each["number"]: Sample(**each) for each in saved["open"]}
        self._reopened = dict(saved.get("reopened", ()))
        self.results = [
            BenchResult(
                Sample(**each["sample"]), each["moisture"], each["utc"], each["offset_before"], each["knowledge_before"]
            )
            for each in saved.get("results", ())
        ]


def calibrated_offset(offset: float, difference: float) -> float:
    """A sensor's next offset, after a bench result `difference` points above what it showed."""
    step = min(max(_TRUST * difference, -LARGEST_STEP), LARGEST_STEP)
    return min(max(offset + step, -LARGEST_OFFSET), LARGEST_OFFSET)
