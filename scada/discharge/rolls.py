"""Metering rolls or a sweep: they turn all the time, and pass grain in proportion to their speed."""

from dataclasses import dataclass, replace

from config.roles import Role
from config.rolls import RollsSettings
from scada.discharge.interface import Wording

_PORTIONS_IN_COLUMN = 256
_QUICKEST_WITHOUT_HOLDUP = 10.0  # s
_FULL_SPEED = 100.0

_WORDS = Wording(
    name="discharge",
    setting="roll speed",
    unit="%",
    slowest="lowest",
    fastest="highest",
    slow_down="lower the roll speed",
    speed_up="raise the roll speed",
    standing="The rolls are passing no grain",
    unstick="Check the rolls' drive and chain, and look for a blockage above them.",
    per_portion="",
    portion_mass="the rolls' capacity",
    unweighed="the roll speed and the rolls' capacity",
)


@dataclass(frozen=True, slots=True)
class MeteringRolls:
    """A `Discharge` whose setting is the roll speed, in % of full speed.

    Rolls have no natural portion, so it is a fixed share of the hold-up. `quickest` is its seconds at full speed.
    """

    portion: float
    quickest: float
    min_speed: float
    max_speed: float

    words = _WORDS
    role = Role.ROLL_SPEED
    setpoint_role = Role.ROLL_SPEED_SETPOINT
    portion_tag = ""

    @classmethod
    def of(cls, settings: RollsSettings, holdup: float | None) -> "MeteringRolls":
        portion = holdup / _PORTIONS_IN_COLUMN if holdup else settings.capacity * _QUICKEST_WITHOUT_HOLDUP
        return cls(portion, portion / settings.capacity, settings.min_speed, settings.max_speed)

    def limits(self, *, firing: bool = False) -> tuple[float, float]:
        return self.min_speed, self.max_speed

    def pace(self, setting: float) -> float:
        return self.quickest * _FULL_SPEED / setting

    def setting(self, flow: float) -> float:
        speed = _FULL_SPEED * flow * self.quickest / self.portion
        return min(max(speed, self.min_speed), self.max_speed)

    def heavier(self, factor: float) -> "MeteringRolls":
        return replace(self, portion=self.portion * factor)


# For rolls that the site file does not size. Their speed can still be shown and recorded.
UNSIZED_ROLLS = MeteringRolls(0.0, _QUICKEST_WITHOUT_HOLDUP, 0.1, _FULL_SPEED)
