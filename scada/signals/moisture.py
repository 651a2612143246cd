"""A moisture sensor's corrections: temperature, calibration, and noticing that it is stuck."""

from collections import deque
from collections.abc import Mapping
from statistics import median
from typing import Literal

from config.dryer import MoistureSensorSettings
from drivers.reading import Quality, Reading

Point = Literal["inlet", "outlet"]
POINTS: tuple[Point, ...] = ("inlet", "outlet")

_SAMPLING_TIME = 30.0  # s that it takes to fill a bucket
_LEAST_STUCK_TIME = 600.0
_LEAST_STUCK_STROKES = 5


class StuckWatch:
    """A sound sensor's noise turns it up and down. One that falls still for 12 times its usual turn is stuck.

    A sensor with a coarse or heavily filtered output turns seldom, and is given that much longer.
    """

    def __init__(self) -> None:
        self._value: float | None = None
        self._rising = False
        self._changed_at = self._turned_at = 0.0
        self._usual_turn = 600.0
        self._strokes = 0

    def still_for(self, time: float, value: float, *, stroked: bool) -> float | None:
        """Seconds for which the value has not moved, if that is too long."""
        if self._value is None:
            self._value, self._changed_at, self._turned_at = value, time, time
        if value != self._value:
            if (value > self._value) != self._rising:
                self._usual_turn += 0.1 * (min(time - self._turned_at, 3600) - self._usual_turn)
                self._rising, self._turned_at = not self._rising, time
            self._value, self._changed_at, self._strokes = value, time, 0
        self._strokes += stroked
        still = time - self._changed_at
        # Grain that stands in front of the sensor reads the same with good reason.
        stuck = still > max(_LEAST_STUCK_TIME, 12 * self._usual_turn) and self._strokes >= _LEAST_STUCK_STROKES
        return still if stuck else None


class MoistureSensor:
    def __init__(self, point: Point, settings: MoistureSensorSettings | None) -> None:
        self.role = f"{point}_moisture"
        self.offset = 0.0
        self.stuck_for: float | None = None
        self._temperature_role = f"{point}_grain_temperature"
        self._settings = settings
        self._watch = StuckWatch()
        self._recent: deque[tuple[float, float]] = deque(maxlen=200)

    @property
    def uncalibrated(self) -> float | None:
        """What it has read over the last half minute, before the offset; None unless it is sound."""
        return median(value for _, value in self._recent) if self._recent else None

    def correct(self, readings: Mapping[str, Reading], time: float, *, stroked: bool) -> Reading:
        reading = readings[self.role]
        self.stuck_for = None
        if reading.value is not None:
            if reading.quality is Quality.GOOD:
                self.stuck_for = self._watch.still_for(time, reading.value, stroked=stroked)
            if self.stuck_for:
                reading = reading.no_better_than(
                    Quality.UNCERTAIN, "the sensor seems stuck: its value has stopped moving"
                )
            reading = self._compensated(reading, readings.get(self._temperature_role))
        if reading.value is None or reading.quality is not Quality.GOOD:
            self._recent.clear()
        else:
            self._recent.append((time, reading.value))
            while self._recent[0][0] < time - _SAMPLING_TIME:
                self._recent.popleft()
        return reading if reading.value is None else reading._replace(value=reading.value + self.offset)

    def _compensated(self, reading: Reading, temperature: Reading | None) -> Reading:
        if self._settings is None or reading.value is None:
            return reading
        if temperature is None or temperature.value is None or temperature.quality is not Quality.GOOD:
            return reading.no_better_than(Quality.UNCERTAIN, f"not compensated: {self._temperature_role} is not good")
        warmth = temperature.value - self._settings.reference_temperature
        return reading._replace(value=reading.value + self._settings.temperature_coefficient * warmth)
