"""The outlet moisture of a dryer that has only bench samples: a blend of the model and of the recent samples."""

_FOLLOWING = 0.35  # of the way to each new sample
_STALE = 5400.0  # s after a sample from which the model takes over; after twice that it stands alone
_MEMORY = 0.95  # of the track record, at each sample
_HEAD_START = 0.3  # points squared, for which the model is taken to have been right before any sample came


class SampleBlend:
    """Gives the model as much weight as its track record against the samples has earned.

    With a sample every half hour, the model rests on little. Where the outlet is steadier than it expects, the mean
    of the last few samples is the better guess.
    """

    def __init__(self) -> None:
        self._mean: float | None = None
        self._sampled_at = 0.0
        self._claimed = self._borne_out = _HEAD_START

    def blend(self, modelled: float, time: float) -> float:
        if self._mean is None:
            return modelled
        weight = min(max(self._borne_out / self._claimed, 0.0), 1.0)
        weight = max(weight, min((time - self._sampled_at) / _STALE - 1, 1.0))
        return self._mean + weight * (modelled - self._mean)

    def add(self, sample: float, modelled: float, time: float) -> None:
        """`modelled` is what the model said just before the sample was known."""
        stale, self._sampled_at = time - self._sampled_at > 2 * _STALE, time
        if self._mean is None or stale:
            self._mean = sample
            return
        claim = min(max(modelled - self._mean, -1.0), 1.0)
        self._claimed = _MEMORY * self._claimed + claim**2 + (1 - _MEMORY) * _HEAD_START
        self._borne_out = _MEMORY * self._borne_out + claim * (sample - self._mean) + (1 - _MEMORY) * _HEAD_START
        self._mean += _FOLLOWING * (sample - self._mean)
