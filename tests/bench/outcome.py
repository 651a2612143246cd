"""The score of a run: the grain that really left, and how calmly the discharge was worked."""

from dataclasses import dataclass

import numpy as np

STEP = 60


@dataclass
class Outcome:
    """By discharge: hour, kg and true moisture. By step: the setting, its flow and the true inlet moisture.

    A flow is the kg/s that the setting asks for by the data sheet, and 0 while the discharge is stopped.
    """

    target: float
    hours: np.ndarray
    masses: np.ndarray
    moistures: np.ndarray
    settings: np.ndarray
    flows: np.ndarray
    inlets: np.ndarray
    fired: float

    @property
    def holding_times(self):
        """A gate's settings."""
        return self.settings

    @property
    def rms(self):
        return self.rms_between(0, np.inf)

    def rms_between(self, first_hour, last_hour):
        chosen = (self.hours >= first_hour) & (self.hours < last_hour)
        return float(np.sqrt(np.average((self.moistures[chosen] - self.target) ** 2, weights=self.masses[chosen])))

    @property
    def within_half_a_point(self):
        return float(np.average(np.abs(self.moistures - self.target) <= 0.5, weights=self.masses))

    @property
    def travel(self):
        """The summed change of the flow's logarithm while running, in % an hour."""
        changes = np.diff(np.log(np.where(self.flows > 0, self.flows, np.nan)))
        return float(100 * np.nanmean(np.abs(changes)) * 3600 / STEP)

    @property
    def peak(self):
        """The flow's 99th percentile over its mean, while running."""
        running = self.flows[self.flows > 0]
        return float(np.percentile(running, 99) / running.mean())
