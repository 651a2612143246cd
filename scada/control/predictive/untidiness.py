"""How far this dryer's loads and sensors stray from the model. It is learned, so a tidy dryer is steered closely."""

import math
from typing import NamedTuple


class Untidiness(NamedTuple):
    """The sizes that the fit assumes. The defaults are those of a typical farm, where learning starts."""

    exhaust_gain: float = 1.5  # ln(cooling) for each unit of dry-basis moisture in the drying zone
    exhaust_noise: float = 1.0  # a factor on the usual
    rate: float = 0.06  # the standard deviation of a load's drying rate, as a share
    inlet: float = 0.4  # that of the inlet sensor's error by load, in points
    outlet: float = 0.08  # that of what the model misses at the outlet for a while, in points
    hot_grain_gain: float = 3.0
    hot_grain_noise: float = 1.0

    def nudged(self, turn: int, fields: list[str]) -> "Untidiness":
        """A neighbour to try in one of the `fields`, another at each turn."""
        field, rounds = fields[turn // 2 % len(fields)], turn // (2 * len(fields))
        step = (1.6, 1.2)[rounds % 2]
        return self._replace(**{field: getattr(self, field) * (step if turn % 2 else 1 / step)})

    @property
    def oddness(self) -> float:
        """-2 ln of its prior probability."""
        return sum(
            (math.log(now / usual) / spread) ** 2
            for now, usual, spread in zip(self, Untidiness(), _SPREADS, strict=True)
        )


# Of each logarithm. The noises' are narrow, so that a noiseless thermometer is not trusted without end.
_SPREADS = (1.0, 0.25, 0.7, 0.7, 0.5, 0.8, 0.35)
