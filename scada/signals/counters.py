"""Running totals from counters that wrap, are reset, or read nonsense for a moment."""

from collections.abc import Mapping
from dataclasses import dataclass

from config.dryer import DryerSettings
from config.roles import Role
from drivers.reading import Reading
from scada.discharge.interface import Discharge, flow_limits
from scada.signals.snapshot import Total
from scada.state_format import SavedCounter

_PATIENCE = 30.0  # s for which an unbelievable value must last before it counts as a new start
_LONGEST_COUNT = 600.0  # s; a counter that shows 0 for longer was reset, and did not wrap to it
_LARGEST_BURNER = 30_000.0  # kW
_LARGEST_DRIVES = 2_000.0  # kW


@dataclass
class Counter:
    """Turns a meter's running total into a total that survives wraps and resets.

    It believes a rise of `lump` plus `rate` a second. `wrap` is the counter's span, if it has one.
    """

    rate: float
    lump: float
    wrap: float | None = None
    _last: tuple[float, float] | None = None
    _doubted_since: float | None = None
    _doubts: int = 0
    _rested_at_zero: bool = False
    _total: float = 0.0
    _run: int = 0

    def update(self, time: float, value: float) -> Total | None:
        last_time, last_value = self._last or (time, value)
        rise = value - last_value
        # A sudden 0 is more often a glitch than a wrap, and a true wrap shows with the next count. A fall that would
        # take more than half a turn is a reset, or a meter that has lost its last counts in a power cut.
        if self.wrap and value != 0 and not self._rested_at_zero and rise < -self.wrap / 2:
            rise += self.wrap
        believed = self.lump + self.rate * (time - last_time)
        if not 0 <= rise <= believed:
            if self._doubted_since is None:
                self._doubted_since = time
            self._doubts += 1
            self._rested_at_zero |= value == 0 and time - self._doubted_since > _LONGEST_COUNT
            # A counter that stays at 0 may be dead. One that was reset shows it by counting.
            if value == 0 or self._doubts < 3 or time - self._doubted_since < _PATIENCE:
                return None
            # After a reset it has counted up from 0. What came just before is not known, so a new run begins.
            rise, self._run = value if 0 <= value <= min(believed, last_value / 2) else 0.0, self._run + 1
        self._last, self._doubted_since, self._doubts = (time, value), None, 0
        self._rested_at_zero = False
        self._total += rise
        return Total(self._total, self._run)

    def save(self, now: float) -> SavedCounter | None:
        return None if self._last is None else (now - self._last[0], self._last[1], self._total)

    def restore(self, saved: SavedCounter, saved_at: float) -> None:
        """What the meter counted meanwhile is added with its next reading."""
        self._last, self._total = (saved_at - saved[0], saved[1]), saved[2]


class Counters:
    """A dryer's counters, each believed as far as the dryer's size allows."""

    def __init__(self, dryer: DryerSettings, discharge: Discharge, wraps: Mapping[str, float | None]) -> None:
        # Twice the discharge's limit, because the PLC's local setting is not bound by it.
        portions = 2 * flow_limits(discharge)[1] / discharge.portion if discharge.portion else 1.0
        mass = 2 * portions * discharge.portion or 100.0
        heat_per_fuel = dryer.fuel.heating_value.kilojoules if dryer.fuel else 10_000.0
        limits = {
            Role.DISCHARGE_COUNT: (portions, 2.0),
            Role.DISCHARGED_MASS: (
                mass,
                max(0.1 * (dryer.holdup or 50_000), 3 * discharge.portion),
            ),
            Role.FUEL_TOTAL: (_LARGEST_BURNER / heat_per_fuel, 30 * _LARGEST_BURNER / heat_per_fuel),
            Role.ELECTRIC_ENERGY: (_LARGEST_DRIVES, 30 * _LARGEST_DRIVES),
        }
        self.by_role = {role: Counter(*limit, wraps.get(role)) for role, limit in limits.items()}

    def update(self, time: float, readings: Mapping[str, Reading]) -> dict[str, Total]:
        totals: dict[str, Total] = {}
        for role, counter in self.by_role.items():
            value = readings[role].usable if role in readings else None
            if value is not None and (total := counter.update(time, value)):
                totals[role] = total
        return totals
