"""The inlet moisture that the grain now leaving had, hours ago."""

from collections import deque
from typing import NamedTuple


class Entry(NamedTuple):
    """`moisture` is in % wet basis, or None if it was not read. `doubt` is empty if there is none."""

    moisture: float | None
    doubt: str = ""


class InletQueue:
    """First in, first out, by the mass that has been discharged."""

    def __init__(self, holdup: float | None) -> None:
        self._holdup = holdup
        self._entries: deque[tuple[float, Entry]] = deque()
        self._position = 0.0
        self._first: float | None = None

    def advance(self, mass: float, entering: Entry) -> Entry:
        """`mass` kg have left and as much has entered. Returns what the grain that left came in with."""
        if self._holdup is None:
            return Entry(entering.moisture, "with no holdup, outlet grain cannot be paired with its inlet moisture")
        if self._first is None:
            self._first = entering.moisture
        middle = self._position + mass / 2 - self._holdup
        self._position += mass
        if mass > 0:
            self._entries.append((self._position, entering))
        if middle < 0:
            return Entry(self._first, "the grain now leaving entered before its inlet moisture was recorded")
        while self._entries[0][0] < middle:
            self._entries.popleft()
        return self._entries[0][1]
