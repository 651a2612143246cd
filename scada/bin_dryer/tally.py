"""Counting the water that leaves a batch, by the air and by the scale, through gaps in either."""

import math
from dataclasses import dataclass

from scada.bin_dryer.estimate import AIR_SHARE, Observation, Tally

_DRIFT = 0.03  # standard error that the count gains, as a share of a tenth of the batch's mass
_BLIND_SHARE = 0.5  # of the water presumed while the air is not read
_FASTEST = 0.02 / 3600  # of the batch's mass a second; with no rate to go by, half of it may be going unseen
_RATE_LAG = 900.0
_SCALE_PERIOD, _SCALE_STEP = 60.0, 0.002  # s; and the share of the mass by which it may seem to jump
_MOST_LOSS = 0.15  # of the mass, in one gap of the scale
_SLOWING = 4 * 3600.0  # s in which a rate that cannot be read is presumed to fall to a third


@dataclass
class WaterCount:
    """The running count of the water that has left a batch, by the air and by the scale.

    Its fields are in kg and seconds, and are saved as they are.
    """

    water: float = 0.0
    variance: float = 0.0
    rate: float | None = None
    blind_for: float = 0.0
    blind_error: float = 0.0
    scale_loss: float = 0.0
    scale_water: float | None = None
    scale_variance: float = 0.0
    scale_doubt: float = 0.0
    scale_mass: float | None = None
    scale_age: float = 0.0

    @property
    def tally(self) -> Tally:
        return Tally(self.water, self.variance)

    @property
    def scale(self) -> Observation | None:
        return (
            None
            if self.scale_water is None
            else Observation(self.scale_water, self.scale_variance, self.scale_loss, self.scale_doubt)
        )

    def add_measured(self, rate: float, seconds: float, mass: float) -> None:
        self.water += rate * seconds
        self.variance += _DRIFT**2 * mass / 10 * abs(rate) * seconds
        self.rate = rate if self.rate is None else self.rate + (rate - self.rate) * -math.expm1(-seconds / _RATE_LAG)
        self.blind_for = self.blind_error = 0.0

    def add_unseen(self, seconds: float, mass: float, blowing: float) -> None:
        """Adds the water presumed to have left while the air was not measured.

        `blowing` is how likely it is that the fan ran. Within one gap the error keeps its sign, so it adds up.
        """
        before, after = (math.exp(-time / _SLOWING) for time in (self.blind_for, self.blind_for + seconds))
        presumed = (self.rate or 0.0) * _SLOWING * (before - after)
        possible = max(abs(self.rate or 0.0), (0.2 if self.rate else 1.0) * _FASTEST * mass) * seconds
        error = self.blind_error + _BLIND_SHARE * possible
        self.water += blowing * presumed
        self.variance += error**2 - self.blind_error**2
        self.blind_for, self.blind_error = self.blind_for + seconds, error

    def weigh(self, weight: float | None, seconds: float, mass: float, *, drying: bool) -> None:
        """Takes in a reading of the scale.

        Only changes count, so no tare is needed. A change that drying cannot explain is taken for grain that was moved.
        """
        self.scale_age += seconds * drying
        if weight is None or (drying and self.scale_mass is not None and self.scale_age < _SCALE_PERIOD):
            return
        if self.scale_age:
            lost = math.inf if self.scale_mass is None else self.scale_mass - weight
            most = min(3 * _FASTEST * self.scale_age, _MOST_LOSS)
            if not -_SCALE_STEP - most / 20 <= lost / mass <= _SCALE_STEP + most:
                lost = self.water - (self.scale_water or 0.0)
                # The count stands in for the scale here, so its error becomes the scale's too.
                self.scale_doubt += self.variance - self.scale_variance + (AIR_SHARE * lost) ** 2
            self.scale_loss += lost
            self.scale_water, self.scale_variance = self.water, self.variance
        self.scale_mass, self.scale_age = weight, 0.0
