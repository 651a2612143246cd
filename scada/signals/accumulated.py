"""Each counter as a total that never falls, not even across a restart."""

from collections.abc import Mapping

from drivers.reading import Reading
from scada.signals.counters import Counters
from scada.signals.snapshot import Snapshot
from scada.state_format import SavedCounter


class Accumulated:
    """The totals of a dryer's counters since the site began.

    `sources` gives each counted role's tag, because a total is not carried over to another meter.
    """

    def __init__(self, counters: Counters, sources: Mapping[str, list[str]], units: Mapping[str, str]) -> None:
        self._counters = {role: counter for role, counter in counters.by_role.items() if role in sources}
        self._keys = {role: f"{role} {sources[role][0]} {units[role]}" for role in self._counters}
        self.units = {f"{role}_accumulated": units[role] for role in self._counters}

    def readings(self, snapshot: Snapshot, utc: float) -> dict[str, Reading]:
        readings = {}
        for role in self._counters:
            source, total = snapshot.readings[role], snapshot.totals.get(role)
            missing = Reading.bad(utc, source.reason or f"{role} has jumped, and is being watched")
            readings[f"{role}_accumulated"] = source._replace(value=total.value) if total else missing
        return readings

    def save(self, now: float) -> dict[str, SavedCounter | None]:
        return {self._keys[role]: counter.save(now) for role, counter in self._counters.items()}

    def restore(self, saved: Mapping[str, SavedCounter | None], saved_at: float) -> None:
        for role, counter in self._counters.items():
            if state := saved.get(self._keys[role]):
                counter.restore(state, saved_at)
