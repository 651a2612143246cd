"""Metering rolls or a sweep: they turn all the time, and pass grain in proportion to their speed."""

from dataclasses import dataclass, replace

from config.roles import Role
from config.rolls import RollsSettings
from models.arrays import Array
from scada.discharge.interface import Wording

_PORTION_TIME = 10.0  # s at full speed. Stored totals are in portions, so this must not change.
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
    key="roll_speed_percent",
    meaning="This is the speed of the metering rolls: the lower it is, the more the grain dries.",
)


def portions_at(speed: Array, seconds: Array) -> Array:
    return speed / _FULL_SPEED * seconds / _PORTION_TIME


@dataclass(frozen=True, slots=True)
class MeteringRolls:
    """A `Discharge` whose setting is the roll speed, in % of full speed.

    Rolls have no natural portion, so it is what they pass in ten seconds at full speed.
    """

    portion: float
    min_speed: float
    max_speed: float

    words = _WORDS
    role = Role.ROLL_SPEED
    setpoint_role = Role.ROLL_SPEED_SETPOINT
    portion_tag = ""

    @classmethod
    def of(cls, settings: RollsSettings) -> "MeteringRolls":
        return cls(settings.capacity * _PORTION_TIME, settings.min_speed, settings.max_speed)

    def limits(self, *, firing: bool = False) -> tuple[float, float]:
        return self.min_speed, self.max_speed

    def pace(self, setting: float) -> float:
        return _PORTION_TIME * _FULL_SPEED / setting

    def setting_at(self, pace: float) -> float:
        return _PORTION_TIME * _FULL_SPEED / pace

    def setting(self, flow: float) -> float:
        speed = _FULL_SPEED * flow * _PORTION_TIME / self.portion
        return min(max(speed, self.min_speed), self.max_speed)

    def heavier(self, factor: float) -> "MeteringRolls":
        return replace(self, portion=self.portion * factor)


# For rolls that the site file does not size. Their speed can still be shown and recorded.
UNSIZED_ROLLS = MeteringRolls(0.0, 0.1, _FULL_SPEED)
