"""One dryer's live energy account, from measured signals only."""

from collections.abc import Collection

from config.dryer import DryerSettings
from drivers.reading import Flaw, Quality, Reading
from scada.energy.amounts import Bookkeeper
from scada.energy.indexes import INDEXES
from scada.energy.intervals import Interval, OpenInterval
from scada.energy.ledger import Ledger, Result
from scada.energy.pairing import Entry, InletQueue
from scada.signals.snapshot import Snapshot, Total

_SHORTEST_INTERVAL = 30.0
_LONGEST_INTERVAL = 900.0
_RECENT = 1800.0  # s, the window of throughput, heat input and burner efficiency


class EnergyAccount:
    def __init__(self, dryer: DryerSettings, grain: str, roles: Collection[str], stroke_mass: float | None) -> None:
        self._standard_moistures = dryer.energy.standard_moistures(grain)
        self._books = Bookkeeper(roles, dryer.fuel, stroke_mass)
        self._inlet = InletQueue(dryer.holdup)
        self._ledgers = {
            "firing": Ledger(_RECENT),
            "strokes": Ledger(_RECENT),
            "drying": Ledger(dryer.energy.window),
        }
        self._timed: OpenInterval | None = None
        self._stroked: OpenInterval | None = None
        self._mass: Total | None = None
        self._queued: float | None = None
        self._results: dict[str, Result] = {}
        self._sources: dict[str, list[str]] = {}
        for name, index in INDEXES.items():
            sources = list(dict.fromkeys(role for need in index.needs for role in self._books.sources[need]))
            if missing := [role for role in sources if role not in roles]:
                self._results[name] = None, Flaw(Quality.BAD, f"it needs {', '.join(missing)}")
            else:
                self._sources[name] = sources
        for ledger in self._ledgers:
            self._evaluate(ledger, 0.0)

    def update(self, snapshot: Snapshot, utc: float) -> dict[str, Reading]:
        self._book_by_time(snapshot)
        self._book_by_strokes(snapshot)
        return {name: self._reading(name, snapshot, utc) for name in INDEXES}

    def _book_by_time(self, snapshot: Snapshot) -> None:
        self._timed = self._timed or OpenInterval(snapshot)
        self._timed.add(snapshot)
        if self._timed.seconds >= _SHORTEST_INTERVAL:
            self._ledgers["firing"].add(self._books.amounts(self._timed.close(), Entry(None)))
            self._timed = OpenInterval(snapshot)
            self._evaluate("firing", snapshot.time)

    def _book_by_strokes(self, snapshot: Snapshot) -> None:
        """These intervals run from one discharge to another, so that no stroke is split or counted early."""
        total = snapshot.totals.get(self._books.mass_role)
        discharged = bool(total and total.since(self._mass))
        self._mass = total or self._mass
        if self._stroked is None:
            self._stroked = OpenInterval(snapshot)
        self._stroked.add(snapshot)
        first_stroke = discharged and self._queued is None
        if first_stroke and total:
            self._queued, self._stroked = total.value, OpenInterval(snapshot)
        elif self._stroked.seconds >= (_SHORTEST_INTERVAL if discharged else _LONGEST_INTERVAL):
            self._book_grain(self._stroked.close())
            self._stroked = OpenInterval(snapshot)

    def _book_grain(self, interval: Interval) -> None:
        counted = 0.0
        if self._mass and self._queued is not None:  # from the first stroke on
            counted, self._queued = self._mass.value - self._queued, self._mass.value
        entering = Entry(interval.means.get("inlet_moisture"), interval.doubts.get("inlet_moisture", ""))
        inlet = self._inlet.advance(self._books.mass(counted), entering)
        amounts = self._books.amounts(interval, inlet)
        self._ledgers["strokes"].add(amounts)
        if amounts.values.get("mass") != 0 or amounts.values.get("heat"):  # an idle dryer is not a slow one
            self._ledgers["drying"].add(amounts)
        self._evaluate("strokes", interval.end)
        self._evaluate("drying", interval.end)

    def _evaluate(self, ledger: str, now: float) -> None:
        self._ledgers[ledger].forget_before(now)
        for name in self._sources:
            if INDEXES[name].ledger == ledger:
                self._results[name] = self._ledgers[ledger].evaluate(INDEXES[name], self._standard_moistures)

    def _reading(self, name: str, snapshot: Snapshot, utc: float) -> Reading:
        value, flaw = self._results[name]
        reading = Reading(value, utc, *flaw) if flaw else Reading(value, utc)
        for role in self._sources.get(name, ()):
            source = snapshot.readings[role]
            # The window's figure still stands, but while a source is lost it no longer follows the dryer.
            reading = reading.no_better_than(min(source.quality, Quality.STALE), source.reason)
        return reading
