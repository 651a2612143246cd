"""A sliding window of amounts, and the indexes that it gives."""

from collections import deque

import numpy as np

from drivers.reading import Flaw, Quality
from scada.energy.amounts import Amounts
from scada.energy.indexes import Index, Sums, WithheldError

_QUANTITIES = (
    "seconds",
    "mass",
    "water",
    "water_left",
    "heat",
    "electricity",
    "air_warmth",
    "grain_temperature",
    "air_heat",
)
_COLUMN = {name: column for column, name in enumerate(_QUANTITIES)}
# The flow swings, so in a short stretch the heat and the grain that left do not belong together.
_ENOUGH = 0.75  # of the window

Result = tuple[float | None, Flaw | None]


class Ledger:
    def __init__(self, window: float) -> None:
        self._window = window
        self._entries: deque[Amounts] = deque()
        self._values = np.empty((0, len(_QUANTITIES)))
        self._doubted = np.empty((0, len(_QUANTITIES)), dtype=bool)

    def add(self, amounts: Amounts) -> None:
        self._entries.append(amounts)
        self._values = np.vstack([self._values, [amounts.values.get(name, np.nan) for name in _QUANTITIES]])
        self._doubted = np.vstack([self._doubted, [name in amounts.doubts for name in _QUANTITIES]])

    def forget_before(self, now: float) -> None:
        while self._entries and self._entries[0].end <= now - self._window:
            self._entries.popleft()
            self._values, self._doubted = self._values[1:], self._doubted[1:]

    def evaluate(self, index: Index, standard_moistures: tuple[float, float] | None) -> Result:
        columns = [_COLUMN[name] for name in index.needs]
        seconds = self._values[:, 0]
        rows = np.isfinite(self._values[:, columns].sum(axis=1))
        if not rows.any():
            return None, Flaw(Quality.BAD, "too little has been measured yet")
        doubted = rows & self._doubted[:, columns].max(axis=1)
        if not doubted[-1] and seconds[rows & ~doubted].sum() >= _ENOUGH * self._window:
            rows &= ~doubted
        totals = dict(zip(_QUANTITIES, self._values[rows].sum(axis=0).tolist(), strict=True))
        try:
            value = index.formula(Sums(totals, standard_moistures))
        except WithheldError as reason:
            return None, Flaw(Quality.BAD, str(reason))

        if (rows & doubted).any():
            doubts = self._entries[int(np.flatnonzero(doubted)[-1])].doubts
            doubt = next(doubts[name] for name in index.needs if name in doubts)
        elif totals["seconds"] < _ENOUGH * self._window:
            doubt = f"it rests on only {totals['seconds'] / 60:.0f} minutes of data"
        elif not index.believable[0] <= value <= index.believable[1]:
            doubt = "no dryer gives this; check the meters and the heating value"
        else:
            return value, None
        return value, Flaw(Quality.UNCERTAIN, doubt)
