"""A dryer's lots, batches, and which grain it held when. A lot is the grain that left between two UTC times."""

import math
from dataclasses import asdict, dataclass, replace
from typing import cast

from scada.energy.batches import Batch
from scada.state_format import VERSION, SavedEndedBatch, SavedLot, SavedLots

MIXED = "mixed"
_MOST = 5000


@dataclass(frozen=True, slots=True)
class Lot:
    """The grain that left between two times, under a name. It is still open if it has no end."""

    number: int
    name: str
    start: float
    end: float | None = None


class LotBook:
    """One dryer's lots, ended batches and entered fuel. Its parts are tuples, so a shallow copy never changes."""

    def __init__(self, saved: SavedLots | None = None) -> None:
        saved = saved or {"lots": [], "grains": [], "fuel_entered": 0.0}
        self.lots = tuple(Lot(**each) for each in saved["lots"])
        self.batches = tuple(Batch(**each) for each in saved.get("batches", ()))
        self.fuel_entered = float(saved["fuel_entered"])
        self._grains: tuple[tuple[float, str], ...] = tuple((float(time), grain) for time, grain in saved["grains"])

    def save(self) -> SavedLots:
        return {
            "version": VERSION,
            "lots": [cast(SavedLot, asdict(lot)) for lot in self.lots],
            "grains": list(self._grains),
            "fuel_entered": self.fuel_entered,
            "batches": [cast(SavedEndedBatch, asdict(batch)) for batch in self.batches],
        }

    @property
    def current(self) -> Lot | None:
        return self.lots[-1] if self.lots and self.lots[-1].end is None else None

    def find(self, number: int) -> Lot | None:
        return next((lot for lot in self.lots if lot.number == number), None)

    def open(self, name: str, utc: float, unnamed: str = "Lot") -> Lot:
        """It closes the one that is open."""
        self.close(utc)
        number = self.lots[-1].number + 1 if self.lots else 1
        self.lots = (*self.lots[1 - _MOST :], Lot(number, name or f"{unnamed} {number}", utc))
        return self.lots[-1]

    def close(self, utc: float) -> None:
        if lot := self.current:
            self.lots = (*self.lots[:-1], replace(lot, end=max(utc, lot.start)))

    def rename(self, number: int, name: str) -> None:
        self.lots = tuple(replace(lot, name=name) if lot.number == number else lot for lot in self.lots)

    def add_batch(self, batch: Batch) -> None:
        self.batches = (*self.batches[1 - _MOST :], batch)

    def note_grain(self, grain: str, utc: float) -> None:
        if not self._grains or self._grains[-1][1] != grain:
            self._grains = (*self._grains[1 - _MOST :], (utc, grain))

    @property
    def grain_since(self) -> float:
        return self._grains[-1][0] if len(self._grains) > 1 else -math.inf

    def grain_between(self, start: float, end: float) -> str | None:
        """The first that was noted also stands for the time before it."""
        times = [-math.inf, *(time for time, _ in self._grains[1:]), math.inf]
        held = {
            grain
            for (_, grain), since, until in zip(self._grains, times, times[1:], strict=False)
            if since < end and until > start
        }
        return MIXED if len(held) > 1 else next(iter(held), None)
