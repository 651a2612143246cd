"""The process of a bin dryer: its batch, its samples and its own alarms."""

from collections.abc import Iterator, Mapping

from config.roles import Role
from config.site import Site
from drivers.reading import Reading
from models.grain import wet_basis
from scada.alarms.batch_checks import BatchChecks
from scada.bench_samples import BenchResult, OpenSamples, Sample
from scada.bin_dryer import tags
from scada.bin_dryer.estimate import Tally
from scada.bin_dryer.watch import BatchWatch, Firing
from scada.dryer.process import StepResults
from scada.sequence.states import BLINK, SequenceStatus
from scada.signals.snapshot import Snapshot
from scada.state_format import SavedProcess
from scada.status import BatchStatus, ProcessStatus

_LEAST_AIR, _LEAST_SHARE = 0.1, 0.2  # kg/s, and of the most seen; below them a manometer shows only its drift


class BinProcess:
    """Follows a bin's batch, and tells the operator when to cool it. The dryer needs a target."""

    def __init__(self, site: Site, name: str, roles: set[str]) -> None:
        self.watch = BatchWatch(site.dryers[name], site.known_grains, roles)
        self.samples = OpenSamples()
        self.units = tags.UNITS
        self._site, self._name, self._roles = site, name, roles
        self._used = False
        self._checks = BatchChecks(name, site.dryers[name])
        self._variances: dict[int, float] = {}
        self._most_air = 0.0

    @property
    def grain(self) -> str:
        return self.watch.grain

    def screen(self, snapshot: Snapshot, utc: float) -> Snapshot:
        return snapshot

    def step(
        self, snapshot: Snapshot, sequence: SequenceStatus, accounts: Mapping[str, Reading], utc: float
    ) -> StepResults:
        efficiency, self._used = accounts.get("burner_efficiency_sensible"), self._used or bool(self.watch.load)
        lit = sequence.has_fired and sequence.unlit_for <= (BLINK if sequence.state in {"drying", "paused"} else 0)
        lit &= sequence.state not in {"stopped", "cooling", "tripped"} or Role.BURNER_ON not in snapshot.readings
        percent = efficiency and efficiency.usable
        warming = lit and sequence.state == "starting"
        firing = Firing(self._blowing(snapshot, lit=lit), lit, warming, percent and percent / 100)
        self.watch.step(snapshot, firing)
        findings = self._checks.findings(self.watch, snapshot, firing, self._site.display(self._name, self.grain))
        return StepResults(tags.readings(self.watch, utc), findings=list(findings))

    def status(self, utc: float) -> ProcessStatus:
        watch, batch = self.watch, None
        if watch.load and watch.moisture is not None and watch.error is not None:
            batch = BatchStatus(watch.load, watch.moisture, watch.error, 100 * wet_basis(watch.stop_at), watch.stage)
        return ProcessStatus(
            watch.grain,
            watch.target,
            tags.sentence(watch),
            continuous=False,
            grains=tuple(watch.grains),
            forecast=tuple(
                (ahead, 100 * wet_basis(each)) for ahead, each in (watch.forecast.curve if watch.forecast else ())
            ),
            takes_batches=True,
            batch=batch,
            waiting_samples=tuple(self.samples.waiting(utc).values()),
            entered_samples=tuple(self.samples.withdrawable(utc).values()),
        )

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
        self._used = True
        self.watch.empty()
        self.samples.clear()

    def save(self, utc: float) -> SavedProcess:
        return {
            "control": None,
            "bin": {
                "watch": self.watch.save(),
                "samples": self.samples.save(),
                "variances": list(self._variances.items()),
                "most_air": self._most_air,
            },
        }

    def restore(self, saved: SavedProcess, saved_at: float, now: float, utc: float) -> None:
        if state := saved.get("bin"):
            self.watch.restore(state["watch"], saved_at)
            self.samples.restore(state["samples"])
            self._variances, self._most_air = dict(state["variances"]), state["most_air"]

    def catch_up(self, saved: SavedProcess, chosen: set[str], saved_at: float, now: float, utc: float) -> Iterator[str]:
        target, stored = self.watch.target, BinProcess(self._site, self._name, self._roles)
        stored.restore(saved, saved_at, now, utc)
        if not (self._used or self.watch.load):
            self.restore(saved, saved_at, now, utc)
        elif stored.watch.load:
            yield "The batch that was in the bin before the start gives way to the one loaded since."
        self.watch.target = target if "target_moisture" in chosen else stored.watch.target
        self.watch.reconsider()

    def stand_down(self) -> None:
        """It sets nothing."""

    def _blowing(self, snapshot: Snapshot, *, lit: bool) -> bool | None:
        fan, flow = snapshot.good(Role.FAN_ON), snapshot.good(Role.DRY_AIR_FLOW)
        if fan is not None:
            return bool(fan)
        if flow is not None:
            self._most_air = max(self._most_air, flow)
            return flow > max(_LEAST_AIR, _LEAST_SHARE * self._most_air)
        return True if lit or snapshot.good(Role.RUNNING) else None
