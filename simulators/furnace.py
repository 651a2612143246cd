"""A direct-fired biomass furnace, with the feed control and efficiency curve of the Montana thesis."""

import math

from models import furnace
from models.psychrometrics import DRY_AIR_SPECIFIC_HEAT
from simulators.air import Stream
from simulators.burner import Burner, BurnerDesign

_USUAL_FIRING = 466.0  # kW of the thesis's furnace; its curve is scaled from that to `rating`
_MOST = 1.5  # of the rating
_CHOKED_SHARE, _CHOKING_LAG = 0.3, 300.0  # assumed; the lag is in seconds


class BiomassFurnace(Burner):
    """A simulated biomass furnace, whose feed slowly follows the air's temperature.

    `fired` is the fuel that is fed, in gross kW. A choked fire burns only a part of it.
    """

    def __init__(self, design: BurnerDesign, rating: float) -> None:
        super().__init__(design)
        self._rating = rating
        self._burning = 1.0
        self._given = 0.0

    def heat(self, air: Stream, setpoint: float | None, seconds: float) -> Stream:
        self._burning += ((_CHOKED_SHARE if self.choked else 1.0) - self._burning) * -math.expm1(
            -seconds / _CHOKING_LAG
        )
        if setpoint is None:
            self.fired = 0.0
        else:
            short = (setpoint - self._after(air).temperature) * air.dry * DRY_AIR_SPECIFIC_HEAT
            self.fired = min(max(self.fired + short * seconds / furnace.DELAY, 0.0), _MOST * self._rating)
        return self._after(air)

    def _after(self, air: Stream) -> Stream:
        burnt = self.fired * self._burning
        self._given = burnt * furnace.efficiency(burnt * _USUAL_FIRING / self._rating)
        return air + Stream(0.0, burnt * (self._design.combustion_water + self._design.fuel_water), self._given)

    @property
    def lost(self) -> float:
        return self.fired - self._given
