"""A moisture sensor's corrections: temperature, calibration, and noticing that it is stuck."""

from collections import deque
from collections.abc import Mapping
from statistics import median

from config.dryer import MoistureSensorSettings
from config.roles import Role
from drivers.reading import Quality, Reading
from scada.signals.stuck import StuckWatch
from scada.state_format import SamplingPoint

_SAMPLING_TIME = 30.0  # s that it takes to fill a bucket


class MoistureSensor:
    """Corrects one in-line sensor's readings. Its `offset` comes from bench samples."""

    def __init__(self, point: SamplingPoint, settings: MoistureSensorSettings | None) -> None:
        self.role = Role(f"{point}_moisture")
        self.offset = 0.0
        self.stuck_for: float | None = None
        self.uncompensated = False
        self._temperature_role = f"{point}_grain_temperature"
        self._settings = settings
        self._watch = StuckWatch()
        self._recent: deque[tuple[float, float]] = deque(maxlen=200)

    @property
    def uncalibrated(self) -> float | None:
        """What it has read over the last half minute, before the offset; None unless it is sound."""
        return median(value for _, value in self._recent) if self._recent else None

    def correct(self, readings: Mapping[str, Reading], time: float, *, moved_on: bool) -> Reading:
        reading = readings[self.role]
        self.stuck_for, self.uncompensated = None, False
        if reading.value is not None:
            if reading.quality is Quality.GOOD:
                # Grain that stands in front of the sensor reads the same with good reason.
                self.stuck_for = self._watch.still_for(time, reading.value, should_move=moved_on)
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
            self.uncompensated = reading.quality is Quality.GOOD
            return reading.no_better_than(Quality.UNCERTAIN, f"not compensated: {self._temperature_role} is not good")
        warmth = temperature.value - self._settings.reference_temperature
        return reading._replace(value=reading.value + self._settings.temperature_coefficient * warmth)
