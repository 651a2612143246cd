"""Cooling the drying air while the grain is so dry that even the greatest flow over-dries it."""

from scada.control.interface import Advice

_STEP, _PERIOD = 2.0, 600.0  # K, and s between two steps
_SAME = 0.6  # K by which a PLC may round a set-point
_ROOM_TO_RAISE = 0.8  # of the greatest flow


class AirTrim:
    """Lowers the set-point step by step, and raises it again as far as `ceiling`: the one that a person last set.

    Any set-point that it did not ask for itself is a person's, whether it came from the console or from the panel.
    """

    def __init__(self) -> None:
        self.ceiling: float | None = None
        self.own: float | None = None  # the last that it asked for, or else the person's
        self._before: float | None = None
        self._waits_from: float | None = None

    def person_set(self, setpoint: float) -> None:
        self.ceiling = self.own = setpoint
        self._before = self._waits_from = None

    def step(self, time: float, setpoint: float, advice: Advice | None, limits: tuple[float, float]) -> float | None:
        """The set-point to ask for, if any. Give `advice` only while the air may be moved."""
        if self.own is not None and abs(setpoint - self.own) <= _SAME:
            self._before = None
        elif self._before is None or abs(setpoint - self._before) > _SAME:  # else the PLC has not taken ours yet
            self.person_set(setpoint)
        assert self.ceiling is not None
        wanted = setpoint
        if advice and advice.needs_cooler_air:
            wanted = min(max(setpoint - _STEP, limits[0]), setpoint)
        elif advice and advice.share_of_most < _ROOM_TO_RAISE:
            wanted = max(min(setpoint + _STEP, self.ceiling, limits[1]), setpoint)
        if abs(wanted - setpoint) <= _SAME or self._waits_from is None:
            self._waits_from = time
        if time - self._waits_from < _PERIOD:
            return None
        self.own, self._before, self._waits_from = wanted, setpoint, time
        return wanted
