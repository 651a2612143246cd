"""The stops of a working day, and the night."""

from typing import Literal

from simulators.plc import Plc
from simulators.spells import Spells

_DAY = 86_400.0
_SHORTEST, _LONGEST = 300.0, 2700.0
_FANS_ON_SHARE = 0.6

_Stop = Literal["take-away", "fans", "night"]


class Stops:
    """Stops a simulated dryer for a full take-away, with its fans switched off, or for the last `night` s of each day.

    It touches the PLC only as a stop begins and ends, so that scripted faults and people can use the same switches.
    """

    def __init__(self, seed: int, per_day: float, night: float) -> None:
        self._spells = Spells(f"stops {seed}", per_day, _SHORTEST, _LONGEST)
        self._night = night
        self._current: _Stop | None = None
        self._was_running = False

    def work(self, time: float, plc: Plc) -> None:
        due = self._due(time)
        if due != self._current:
            self._switch(plc, stopped=False)
            self._current = due
            self._switch(plc, stopped=True)

    def _due(self, time: float) -> _Stop | None:
        if time % _DAY >= _DAY - self._night:
            return "night"
        if spell := self._spells.at(time):
            return "take-away" if spell.draws[0] < _FANS_ON_SHARE else "fans"
        return None

    def _switch(self, plc: Plc, *, stopped: bool) -> None:
        match self._current:
            case "take-away":
                plc.inputs.take_away_full = stopped
            case "fans":
                plc.inputs.fan_switch = not stopped
            case "night" if stopped:
                self._was_running = plc.running
                plc.stop()
            case "night" if self._was_running:
                plc.start()
