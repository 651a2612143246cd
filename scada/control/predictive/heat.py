"""How hard the air is drying: its wet-bulb depression in K, called the drive."""

import math
from functools import lru_cache

from config.roles import Role
from models import psychrometrics as air
from scada.signals.snapshot import Snapshot

_PRESSURE = 100_000.0  # only changes of the drive matter, so the site's pressure does not
USUAL_DRIVE = 60.0
_LEAST_DRIVE = 0.5
_LEAST_LIFT = 8.0  # K above ambient that show a flame
_GRAIN_LAG = 300.0
_LONGEST_BLINK = 30.0


class Heat:
    """Follows the heat that the grain gets.

    A lost signal keeps its last value. With no thermometer, the burner is taken to supply `assumed`.
    """

    def __init__(self, assumed: float) -> None:
        self.firing = True
        self.lit_for = 0.0
        self.supplied = self._assumed = assumed
        self._blind_for = 0.0
        self.ambient = 12.0
        self._drive: float | None = None
        self._humidity = 75.0
        self._temperature: float | None = None
        self._last_three: list[float] = []

    @property
    def drive(self) -> float:
        """What the grain feels, a little after the air supplies it."""
        return self.supplied if self._drive is None else self._drive

    @property
    def measured(self) -> bool:
        """Whether a thermometer has ever read the hot air."""
        return self._temperature is not None

    def rescale(self, factor: float) -> None:
        self._drive = self.drive * factor

    def update(self, snapshot: Snapshot, seconds: float, *, plc_read: bool) -> None:
        if (ambient := snapshot.good(Role.AMBIENT_TEMPERATURE)) is not None:
            self.ambient = ambient
        if (humidity := snapshot.good(Role.AMBIENT_HUMIDITY)) is not None:
            self._humidity = min(humidity, 100.0)
        flame, measured = snapshot.good(Role.BURNER_ON), snapshot.good(Role.DRYING_AIR_TEMPERATURE)
        if measured is not None:
            self._last_three = [*self._last_three[-2:], min(measured, 200.0)]
            measured = sorted(self._last_three)[len(self._last_three) // 2]
            self.firing = measured > self.ambient + _LEAST_LIFT
        if flame is not None:
            self.firing = bool(flame)
        # A burner that cannot be seen may have been lit, and the cap on the pace must then hold.
        blind = flame is None and measured is None and plc_read
        self._blind_for = self._blind_for + seconds if blind else 0.0
        self.firing |= self._blind_for > _LONGEST_BLINK
        self.lit_for = self.lit_for + seconds if self.firing else 0.0
        if measured is not None and self.firing and measured > self.ambient + _LEAST_LIFT:
            self._temperature = measured
        temperature = measured if measured is not None else self._temperature if self.firing else self.ambient
        if temperature is None:
            self.supplied = self._assumed
        else:
            wet_bulb = _wet_bulb(round(temperature), round(self.ambient), 2 * round(self._humidity / 2))
            self.supplied = max(temperature - wet_bulb, _LEAST_DRIVE)
        self._drive = self.drive + (self.supplied - self.drive) * -math.expm1(-seconds / _GRAIN_LAG)

    def cooling(self, snapshot: Snapshot, role: Role) -> float | None:
        """ln of how far the exhaust or the hot grain is below the air, over the drive. It rises with the moisture."""
        hot, cooler = snapshot.good(Role.DRYING_AIR_TEMPERATURE), snapshot.good(role)
        settled = self.firing and abs(self.supplied / self.drive - 1) < 0.05
        if hot is None or cooler is None or not settled or not 0.1 < (share := (hot - cooler) / self.supplied) < 2:
            return None
        return math.log(share)


@lru_cache(maxsize=4096)
def _wet_bulb(temperature: int, ambient: int, humidity: int) -> float:
    ratio = air.humidity_ratio(min(ambient, temperature), humidity / 100, _PRESSURE)
    return air.wet_bulb(temperature, ratio, _PRESSURE)
