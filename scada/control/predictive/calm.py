"""The budget for moving the discharge. Owners judge a controller by whether it hunts."""

import math

# The summed change of the flow's logarithm, each hour. A short column meets more loads in that time, and gets more.
_BUDGET, _SHORT_COLUMN_BUDGET = 0.36, 0.70
_LONG_PASSAGE, _SHORT_PASSAGE = 2.5 * 3600, 1.2 * 3600  # s
_OVERSPENT = 1.0  # travel beyond the budget that makes moves e times as dear
_DEAREST = 6.0


class Calm:
    """Makes moves dearer while the discharge has been moving more than its budget, and cheaper again afterwards."""

    def __init__(self) -> None:
        self._debt = 0.0
        self._last: tuple[float, float] | None = None

    @property
    def factor(self) -> float:
        """On the cost of a move."""
        return math.exp(self._debt / _OVERSPENT)

    def note(self, fired_for: float, flow: float, passage: float) -> None:
        """`fired_for` is the seconds under heat so far, and `passage` those that grain takes through the column."""
        if self._last:
            shortness = min(max((_LONG_PASSAGE - passage) / (_LONG_PASSAGE - _SHORT_PASSAGE), 0.0), 1.0)
            allowed = (_BUDGET + shortness * (_SHORT_COLUMN_BUDGET - _BUDGET)) * (fired_for - self._last[0]) / 3600
            spent = abs(math.log(flow / self._last[1]))
            self._debt = min(max(self._debt + spent - max(allowed, 0.0), 0.0), _OVERSPENT * math.log(_DEAREST))
        self._last = fired_for, flow
