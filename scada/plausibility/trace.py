"""What one signal's own recent past says of it: whether it is noisy, has frozen, or has jumped."""

import math
from collections import deque
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

import numpy as np

_SAMPLE_PERIOD = 10.0  # s
_KEPT_TIME, _KEPT_SAMPLES = 600.0, 12
_SUDDEN = 60.0  # s within which a change counts as one jump
_WIDEST_GAP = 150.0  # s between samples, beyond which a jump cannot be told from a slope
_SETTLING = 180.0  # s after a jump at which its shape is known
_FROZEN_TIME, _FROZEN_SAMPLES = 480.0, 8
_LIVELY = 0.85  # the share of samples that differ from the one before, where noise exceeds the resolution
_NOISE_MEMORY = 4 * 3600.0
_SECOND_DIFFERENCE = 1.65  # the median size of second differences, in standard deviations of the noise


class Tolerance(NamedTuple):
    """The jump and the noise (a standard deviation) that are never suspect, in the signal's unit."""

    jump: float
    noise: float
    refresh: float = 0.0  # s for which such a sensor may hold each value
    cycles: bool = False  # it may swing to and fro by nature, as the air of an on/off burner does


@dataclass(frozen=True, slots=True)
class Jump:
    """A sudden change that has been neither explained nor undone. One from before a restart has no `time`."""

    time: float | None
    before: float
    after: float

    @property
    def size(self) -> float:
        return self.after - self.before

    def age(self, now: float) -> float:
        return _KEPT_TIME if self.time is None else now - self.time


class Trace:
    """The last ten minutes of one signal. `jump` stands until the signal comes back, or until it is set to None."""

    def __init__(self, tolerance: Tolerance) -> None:
        self.jump: Jump | None = None
        self.noise = 0.0
        self.noisy = False
        self._tolerance = tolerance
        self._samples: deque[tuple[float, float]] = deque()
        self._usual_noise, self._learned_for = 0.6 * tolerance.noise, 0.0
        self._fresh: deque[tuple[float, float]] = deque()  # samples far enough apart to be new readings
        self._returning: tuple[float, float] | None = None  # when a jump was undone, and to what value
        self._swing = 0.0
        self._changing = 0.0
        self._changed_at = 0.0
        self._repeats = 0

    @property
    def level(self) -> float | None:
        """The present value, without spikes."""
        return median(value for _, value in list(self._samples)[-3:]) if self._samples else None

    @property
    def frozen(self) -> bool:
        """Only a signal that used to change at nearly every sample can be told to have frozen."""
        still_for = self._samples[-1][0] - self._changed_at if self._samples else 0.0
        return self._changing > _LIVELY and self._repeats >= _FROZEN_SAMPLES and still_for >= _FROZEN_TIME

    def add(self, time: float, value: float, excused: tuple[float, float] = (0.0, 0.0)) -> None:
        """`excused` is the fall and the rise that something else explains."""
        if self._samples and time - self._samples[-1][0] < _SAMPLE_PERIOD:
            return
        if self.jump and self.jump.time is None:  # it is from before a restart, and ages from now
            self._resume(self.jump, time, value)
        self._look_for_jump(time, value, excused)
        _keep(self._samples, time, value)
        seconds = time - self._fresh[-1][0] if self._fresh else 0.0
        if not self._fresh or seconds >= self._tolerance.refresh:
            self._note_change(time, value)
            _keep(self._fresh, time, value)
            self._judge_noise(seconds)
            self._swing *= max(1 - seconds / _NOISE_MEMORY, 0.0)

    def change_since(self, time: float) -> float:
        """How far the level has moved since `time`, or since the oldest sample."""
        earlier = [value for then, value in self._samples if then <= time][-3:] or [v for _, v in self._samples][:1]
        return (self.level or 0.0) - median(earlier) if earlier else 0.0

    def spread_since(self, time: float) -> float:
        values = [value for then, value in self._samples if then >= time]
        return max(values) - min(values) if values else 0.0

    def jump_was_gradual(self) -> bool:
        """Whether the change went on after its first minute, as that of a burner does and that of a fault does not."""
        if self.jump is None or self.jump.time is None:
            return False
        if not _SETTLING <= self.jump.age(self._samples[-1][0]) < _KEPT_TIME - _WIDEST_GAP:
            return False
        times, values = np.transpose(self._samples)
        starts = times[(times >= self.jump.time - _WIDEST_GAP) & (times <= self.jump.time + _SETTLING - _SUDDEN)]
        steps = np.interp(starts + _SUDDEN, times, values) - np.interp(starts, times, values)
        whole = np.interp(self.jump.time + _SETTLING, times, values) - self.jump.before
        return len(steps) > 0 and float(np.abs(steps).max()) < 0.75 * abs(float(whole))

    def clear(self) -> None:
        self._samples.clear()
        self._fresh.clear()
        self.jump, self.noisy = None, False

    def shift(self, change: float) -> None:
        """Moves the whole past, so that a calibration is no jump."""
        self._samples = deque((time, value + change) for time, value in self._samples)
        self._fresh = deque((time, value + change) for time, value in self._fresh)

    def _resume(self, jump: Jump, time: float, value: float) -> None:
        mended = abs(value - jump.before) < min(0.4 * abs(jump.size), self._tolerance.jump)
        self.jump = None if mended else Jump(time - _KEPT_TIME, jump.before, jump.after)

    def _look_for_jump(self, time: float, value: float, excused: tuple[float, float]) -> None:
        earlier = [each for then, each in self._samples if then <= time - _SUDDEN / 2][-3:]
        recent = earlier and time - self._samples[-1][0] <= _WIDEST_GAP
        step = value - median(earlier) if recent else 0.0
        allowed = self._tolerance.jump + 3 * min(self.noise, self._usual_noise)
        if self.jump is None:
            undone_at, old = self._returning or (-math.inf, value)
            still_returning = time - undone_at < _SETTLING and abs(value - old) < abs(value - step - old)
            if abs(step) > allowed + self._swing + excused[1 if step > 0 else 0] and not still_returning:
                self.jump = Jump(time, value - step, value)
            return
        # Much later, the true value may have wandered to where the false one meets the old, so only a jump counts.
        trusted = self.jump.age(time) < _KEPT_TIME or not recent
        came_back = trusted and abs(value - self.jump.before) < min(0.4 * abs(self.jump.size), allowed)
        undone = -step / self.jump.size > 0.6 and abs(value - self.jump.before) < max(2 * allowed, abs(step) / 2)
        soon = self.jump.age(time) < _SETTLING + _SUDDEN
        swung = self._tolerance.cycles and soon and (undone or (value - self.jump.before) / self.jump.size < 0.4)
        if swung:
            self._swing = min(self._swing + allowed / 2, 2 * self._tolerance.jump)
        if came_back or undone or swung:
            self._returning = (time, self.jump.before)
            self.jump = None
            self._samples = deque(each for each in self._samples if abs(each[1] - value) < allowed)

    def _note_change(self, time: float, value: float) -> None:
        if self._fresh and value == self._fresh[-1][1]:
            self._repeats += 1
            return
        # A long standstill is one event, and must not hide that the signal is lively.
        self._changing *= 0.95 ** min(self._repeats, 2)
        self._changing += 0.05 * (1 - self._changing)
        self._changed_at, self._repeats = time, 0

    def _judge_noise(self, seconds: float) -> None:
        values = [value for _, value in self._fresh]
        bends = [abs(a - 2 * b + c) for a, b, c in zip(values, values[1:], values[2:], strict=False)]
        if len(bends) < 5:
            return
        self.noise = median(bends) / _SECOND_DIFFERENCE
        limit = max(self._tolerance.noise, 4 * self._usual_noise)
        self.noisy = self.noise > limit * (0.6 if self.noisy else 1.0)
        # A sensor that was always a little noisy is allowed for, but noise that sets in never becomes the usual.
        if not self.noisy and self.noise < max(3 * self._usual_noise, self._tolerance.noise / 2):
            self._learned_for = min(self._learned_for + seconds, _NOISE_MEMORY)
            self._usual_noise += (self.noise - self._usual_noise) * min(seconds / self._learned_for, 0.5)


def _keep(samples: deque[tuple[float, float]], time: float, value: float) -> None:
    samples.append((time, value))
    while len(samples) > _KEPT_SAMPLES and samples[0][0] < time - _KEPT_TIME:
        samples.popleft()
