"""What came of a replay: the advice, the predictions and the alarms, and the figures that sum them up."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from config.site import Site
from scada.alarms.definition import Definition
from scada.discharge.interface import Discharge
from scada.discharge.kinds import discharge_of
from scada.energy.recording import Series
from scada.log_import.reading import Log

AGREEMENT = 0.1  # advice within this share of the setting in force agrees with it
FRESH_SAMPLE = 6 * 3600.0  # s; nobody would go by an older sample, so it is no fair rival to a prediction


class Moment(NamedTuple):
    """The advice at one time, beside the setting that was `in_force`. It stands for `seconds` of the log."""

    time: float
    seconds: float
    drying: bool
    in_force: float
    advised: float
    flow: float
    predicted: float | None
    target: float
    ready: bool
    reason: str


class OutletSample(NamedTuple):
    """A bench result, and what was predicted just before it was known."""

    time: float
    measured: float
    predicted: float | None


@dataclass(slots=True)
class Sounding:
    """One time that an alarm was raised, with its detail as it was then. It has no `end` if it still stood."""

    name: str
    definition: Definition
    detail: str
    start: float
    end: float | None = None
    ended_by: Literal["cleared", "gap"] | None = None


class PredictionScore(NamedTuple):
    """RMS errors in points, of the prediction and of repeating the last sample, over the same samples."""

    samples: int
    predicted: float
    repeated: float


class AdviceScore(NamedTuple):
    """The advice against what was done, over the `seconds` of drying, and the shares of those that differ.

    `in_force` and `advised` are the 5th, 50th and 95th percentiles of the discharge's setting.
    """

    seconds: float
    in_force: list[float]
    advised: list[float]
    faster: float
    agreeing: float
    slower: float


@dataclass
class Replay:
    """A log that has been run through a dryer's logic. Times are UTC. `signals` are what the logic was given."""

    site: Site
    dryer: str
    log: Log
    signals: dict[str, Series]
    start: float
    end: float
    gaps: list[tuple[float, float]]
    notes: list[str]
    moments: list[Moment] = field(default_factory=list)
    samples: list[OutletSample] = field(default_factory=list)
    alarms: list[Sounding] = field(default_factory=list)

    @property
    def discharge(self) -> Discharge:
        return discharge_of(self.site, self.dryer)

    @property
    def logged_seconds(self) -> float:
        return self.end - self.start - sum(end - start for start, end in self.gaps)

    @property
    def why_no_advice(self) -> str:
        """Empty if there is some."""
        if not self.moments:
            counter = ", discharge_count" if self.discharge.portion_tag else ""
            return (
                "There is no advice and no prediction, because the log does not show how fast the dryer was "
                f"discharging. Give --map a column for {self.discharge.role}{counter} or discharged_mass."
            )
        if not any(moment.drying and moment.seconds for moment in self.moments):
            return "There is no advice to compare, because the log never shows the dryer drying."
        return ""

    def prediction_score(self) -> PredictionScore | None:
        errors = [
            (sample.predicted - sample.measured, last.measured - sample.measured)
            for last, sample in pairwise(self.samples)
            if sample.predicted is not None and sample.time - last.time <= FRESH_SAMPLE
        ]
        return PredictionScore(len(errors), *np.sqrt(np.mean(np.square(errors), axis=0)).tolist()) if errors else None

    def advice_score(self) -> AdviceScore | None:
        if self.why_no_advice:
            return None
        seconds, in_force, advised = np.array([(m.seconds, m.in_force, m.advised) for m in self.moments if m.drying]).T
        usual_in_force, usual_advised = (
            np.percentile(each, (5, 50, 95), weights=seconds, method="inverted_cdf").tolist()
            for each in (in_force, advised)
        )
        change = advised / in_force - 1
        lower, agreeing, higher = (
            float(np.average(each, weights=seconds))
            for each in (change < -AGREEMENT, np.abs(change) <= AGREEMENT, change > AGREEMENT)
        )
        faster, slower = (lower, higher) if self.discharge.pace(1) < self.discharge.pace(2) else (higher, lower)
        return AdviceScore(float(seconds.sum()), usual_in_force, usual_advised, faster, agreeing, slower)
