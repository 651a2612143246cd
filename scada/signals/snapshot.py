"""A dryer's signals at one moment: all that its logic ever sees."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from config.roles import Role
from drivers.reading import Quality, Reading
from scada.discharge.interface import Discharge


class Total(NamedTuple):
    """A counter with its wraps and glitches taken out. Two totals compare only within one `run`."""

    value: float
    run: int

    def since(self, earlier: "Total | None") -> float | None:
        return self.value - earlier.value if earlier and earlier.run == self.run else None


class Rolling(NamedTuple):
    """What metering rolls are doing, by their speed and the dryer's flags. It is no meter of the grain."""

    turning: bool
    portions: float  # a running total
    resumes_at: float | None  # the speed that stays in force while they read 0
    stalled_for: float  # s for which they have read 0 with nothing to explain it


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A dryer's readings by role, at one moment.

    `time` is monotonic. `totals` holds the counters that can be trusted just now.

    `stuck` gives, for a sensor found stuck, the seconds for which it was already so. `doubts` gives, for a signal
    that is uncertain because it cannot be true, the reason.
    """

    time: float
    readings: Mapping[str, Reading]
    totals: Mapping[str, Total] = field(default_factory=dict)
    stuck: Mapping[str, float] = field(default_factory=dict)
    doubts: Mapping[Role, str] = field(default_factory=dict)
    uncompensated: frozenset[str] = frozenset()  # moistures that are uncertain only for want of their temperature
    rolls: Rolling | None = None  # None with a gate, or while their speed cannot be read

    def good(self, role: Role) -> float | None:
        reading = self.readings.get(role)
        return reading.value if reading and reading.quality is Quality.GOOD else None

    def usable(self, role: Role) -> float | None:
        return self.readings[role].usable if role in self.readings else None

    @property
    def held(self) -> bool:
        """Whether a flag says that the discharge is stopped or paused."""
        low = self.good(Role.GRAIN_LEVEL_LOW) and not self.good(Role.EMPTYING)
        return bool(low or self.good(Role.TAKE_AWAY_FULL) or self.good(Role.RUNNING) == 0)

    def setting_of(self, discharge: Discharge) -> float | None:
        """The one in force, such as the holding time. Where the PLC does not report it, its set-point stands in."""
        setting = self.good(discharge.role if discharge.role in self.readings else discharge.setpoint_role)
        if setting == 0 and self.rolls and discharge.role in self.readings:
            return self.rolls.resumes_at
        return setting if setting and setting > 0 else None

    def pace_of(self, discharge: Discharge) -> float | None:
        """The seconds that one portion takes at the setting in force."""
        setting = self.setting_of(discharge)
        return setting and discharge.pace(setting)
