"""What a bin dryer has in place of a control loop: its batch, its samples and its own alarms."""

from typing import Any

from config.display import Display
from config.roles import Role
from config.site import Site
from drivers.reading import Reading
from scada.alarms.batch_checks import BatchChecks
from scada.alarms.definition import Finding
from scada.bin_dryer import tags
from scada.bin_dryer.estimate import Tally
from scada.bin_dryer.watch import BatchWatch, Firing
from scada.dryer.samples import BenchResult, OpenSamples, Sample
from scada.sequence.states import BLINK, Sequence
from scada.signals.snapshot import Snapshot

_LEAST_AIR, _LEAST_SHARE = 0.1, 0.2  # kg/s, and of the most seen; below them a manometer shows only its drift


class BinSupervision:
    """The dryer needs a target."""

    def __init__(self, site: Site, name: str, roles: set[str]) -> None:
        self.watch = BatchWatch(site.dryers[name], site.known_grains, roles)
        self.samples = OpenSamples()
        self._checks = BatchChecks(name, site.dryers[name])
        self._variances: dict[int, float] = {}
        self._most_air = 0.0
        self._firing = Firing(None, False, False, None)

    def step(
        self, snapshot: Snapshot, sequence: Sequence, efficiency: Reading | None, utc: float
    ) -> dict[str, Reading]:
        lit = sequence.has_fired and sequence.unlit_for <= (BLINK if sequence.state in {"drying", "paused"} else 0)
        lit &= sequence.state not in {"stopped", "cooling", "tripped"} or Role.BURNER_ON not in snapshot.readings
        percent = efficiency and efficiency.usable
        warming = lit and sequence.state == "starting"
        self._firing = Firing(self._blowing(snapshot, lit=lit), lit, warming, percent and percent / 100)
        self.watch.step(snapshot, self._firing)
        return tags.readings(self.watch, utc)

    def findings(self, snapshot: Snapshot, display: Display) -> list[Finding]:
        return list(self._checks.findings(self.watch, snapshot, self._firing, display))

    def mark_sample(self, utc: float) -> Sample:
        tally = self.watch.count.tally
        sample = self.samples.mark("outlet", utc, tally.water, None)
        known = [*self.samples.waiting(utc), *(each.sample.number for each in self.samples.results)]
        self._variances = {number: self._variances.get(number, tally.variance) for number in known}
        return sample

    def enter_result(self, sample: Sample, moisture: float, utc: float) -> None:
        self.watch.add_sample(sample.number, self.tally_at(sample), moisture)
        self.samples.close(sample.number)
        self.samples.keep(BenchResult(sample, moisture, utc))

    def withdraw_result(self, result: BenchResult, utc: float) -> None:
        self.watch.withdraw_sample(result.sample.number)
        self.samples.reopen(result, utc)

    def tally_at(self, sample: Sample) -> Tally:
        return Tally(sample.position, self._variances[sample.number])

    def empty(self) -> None:
        self.watch.empty()
        self.samples.clear()

    def save(self) -> dict[str, Any]:
        return {
            "watch": self.watch.save(),
            "samples": self.samples.save(),
            "variances": list(self._variances.items()),
            "most_air": self._most_air,
        }

    def restore(self, saved: dict[str, Any], saved_at: float) -> None:
        self.watch.restore(saved["watch"], saved_at)
        self.samples.restore(saved["samples"])
        self._variances, self._most_air = dict(saved["variances"]), saved["most_air"]

    def _blowing(self, snapshot: Snapshot, *, lit: bool) -> bool | None:
        fan, flow = snapshot.good(Role.FAN_ON), snapshot.good(Role.DRY_AIR_FLOW)
        if fan is not None:
            return bool(fan)
        if flow is not None:
            self._most_air = max(self._most_air, flow)
            return flow > max(_LEAST_AIR, _LEAST_SHARE * self._most_air)
        return True if lit or snapshot.good(Role.RUNNING) else None
