"""The batch that is in a bin: its count, its estimate and its forecast, with all that a restart must keep."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Literal, NamedTuple, cast

from config.dryer import DryerSettings
from config.roles import Role
from models.grain import Grain, dry_basis, specific_heat, wet_basis
from models.psychrometrics import LATENT_HEAT_AT_ZERO
from scada.bin_dryer import forecast
from scada.bin_dryer.air import WATER_ROLES, BinAir, bin_air
from scada.bin_dryer.estimate import BatchEstimate, Observation, Tally, bench_error, estimate
from scada.bin_dryer.forecast import Forecast, Trail
from scada.bin_dryer.tally import WaterCount
from scada.signals.snapshot import Snapshot
from scada.state_format import SavedBatch, SavedLoad

# `due` is dry enough, with the burner still on or, where there never was one, the fan.
Stage = Literal["empty", "standing", "drying", "due", "cooling", "cooled", "dry"]

_REVIEW_PERIOD = 60.0
_LONGEST_STEP = 300.0  # s that one reading may stand for
_MOST_SAMPLES = 50
_FAR = 3.0  # standard errors
_SURE = 0.7  # points
_LATE = 0.7  # of the batch's water must have gone for a sample to confirm its end
_COOLING_SHARE = 0.3  # of the grain's warmth, that evaporates water while it is cooled; our own guess
_COOL = 5.0  # K above ambient
_AFTER_DUE = 0.002  # by which it must be wetter again to be due no longer


@dataclass(frozen=True, slots=True)
class Load:
    """A batch as it was loaded, in kg and % wet basis. `lot` is its number, and `start` is UTC."""

    lot: int
    start: float
    grain: str
    mass: float
    moisture: float

    @property
    def dry_matter(self) -> float:
        return self.mass * (1 - self.moisture / 100)


@dataclass(frozen=True, slots=True)
class Firing:
    """The state of a bin's fan and burner.

    `blowing` is None while it cannot be told. `efficiency` is the burner's on the sensible basis, as a fraction.
    """

    blowing: bool | None
    lit: bool
    warming: bool
    efficiency: float | None


class _Entry(NamedTuple):
    """A sample as it was entered, with how many samples counted until then, and which was the suspect."""

    number: int
    sample: Observation
    counted: int
    suspect: Observation | None


class BatchWatch:
    """Follows the batch in a bin from loading to dry.

    `target` is in % wet basis. `stop_at` is where the heat should end, as a dry-basis fraction.
    """

    def __init__(self, settings: DryerSettings, grains: dict[str, Grain], roles: set[str]) -> None:
        assert settings.target_moisture
        self.grains = grains
        self.target: float = settings.target_moisture
        self.grain = settings.grain
        self.by_air, self.by_scale = roles >= WATER_ROLES, Role.BATCH_MASS in roles
        self._sees_fan = bool(roles & {Role.FAN_ON, Role.DRY_AIR_FLOW})
        self.air: BinAir | None = None
        self._settings = settings
        self._time: float | None = None
        self._blowing = False
        self.empty()

    def empty(self) -> None:
        self.load: Load | None = None
        self.count = WaterCount()
        self.samples: list[Observation] = []
        self.suspect: Observation | None = None
        self._entries: list[_Entry] = []
        self.estimate: BatchEstimate | None = None
        self.forecast: Forecast | None = None
        self.stage: Stage = "empty"
        self.heated = False
        self.stop_at = dry_basis(self.target / 100)
        self._trail = Trail()
        self._lit = False
        self._reviewed_at = -math.inf

    def fill(self, load: Load) -> None:
        """With a batch in the bin, it corrects what was entered for it and keeps the count."""
        self.load, self.grain = load, load.grain
        self.stage = "standing" if self.stage == "empty" else self.stage
        self.reconsider()

    def add_sample(self, number: int, at: Tally, moisture: float) -> None:
        self._judge(number, Observation(*at, dry_basis(moisture / 100)))
        self.reconsider()

    def withdraw_sample(self, number: int) -> None:
        """Goes back to before it, and judges the later ones again: it may have borne one out, or made one suspect."""
        index = [entry.number for entry in self._entries].index(number)
        withdrawn, *later = self._entries[index:]
        del self._entries[index:], self.samples[withdrawn.counted :]
        self.suspect = withdrawn.suspect
        for entry in later:
            self._judge(entry.number, entry.sample)
        self.reconsider()

    def estimate_at(self, tally: Tally) -> BatchEstimate:
        assert self.load
        samples = self.samples[-_MOST_SAMPLES:]
        return estimate(self.load.mass, self.load.moisture / 100, tally, samples, self.count.scale)

    def reconsider(self) -> None:
        """The estimate follows at once, and the rest at the next scan."""
        self.estimate, self._reviewed_at = self.estimate_at(self.count.tally) if self.load else None, -math.inf

    @property
    def moisture(self) -> float | None:
        """% wet basis."""
        return 100 * wet_basis(self.estimate.moisture) if self.estimate else None

    @property
    def error(self) -> float | None:
        """In points."""
        return 100 * self.estimate.error / (1 + self.estimate.moisture) ** 2 if self.estimate else None

    @property
    def confirmed(self) -> bool:
        """Whether a late sample or the scale bears the estimate out."""
        count = self.count
        checks = [*self.samples, *([count.scale] if count.scale else [])]
        late = any(each.water >= _LATE * count.water and each.variance >= _LATE * count.variance for each in checks)
        return late and not self.suspect and (self.error or 0) <= _SURE

    @property
    def equilibrium(self) -> float | None:
        """The % that the drying air would bring the grain to."""
        return 100 * wet_basis(self.air.equilibrium_db(self.grains[self.grain])) if self.air else None

    @property
    def blind_for(self) -> float:
        """Seconds of drying since anything measured it."""
        return min(self.count.blind_for, self.count.scale_age if self.by_scale else math.inf) * self._blowing

    @property
    def evaporation(self) -> float | None:
        """kg/s, lately."""
        if not self._blowing or not self.estimate:
            return 0.0
        if self.by_air:
            return None if self.count.rate is None or self.count.blind_for else self.estimate.gain * self.count.rate
        return found[0] if (found := self._trail.rate()) else None

    def step(self, snapshot: Snapshot, firing: Firing) -> None:
        seconds, self._time = 0.0 if self._time is None else snapshot.time - self._time, snapshot.time
        was_blowing, unwatched = self._blowing, seconds > _LONGEST_STEP
        # A fan that nothing shows may always be running.
        self._blowing = (was_blowing or not self._sees_fan) if firing.blowing is None else firing.blowing
        self.air = bin_air(snapshot, self._settings, lit=firing.lit, efficiency=firing.efficiency)
        if self.load is None:
            return
        water, mass, count = self.air.water if self.air else None, self.load.mass, self.count
        if unwatched:
            count.add_unseen(seconds, mass, (was_blowing + self._blowing) / 2)
        elif self._blowing and water is not None:
            count.add_measured(water, seconds, mass)
        elif self._blowing:
            count.add_unseen(seconds, mass, 1.0)
        count.weigh(snapshot.good(Role.BATCH_MASS), seconds, mass, drying=self._blowing or unwatched)
        self.heated |= firing.lit and self._blowing
        changed, self._lit = firing.lit != self._lit or was_blowing != self._blowing, firing.lit
        if changed or unwatched or firing.warming or not self._blowing:
            self._trail.clear()
        elif self.by_air or (self.by_scale and count.scale_age == 0):
            self._trail.add(snapshot.time, count.water if self.by_air else count.scale_loss)
        if changed or snapshot.time - self._reviewed_at >= _REVIEW_PERIOD:
            self._review(self.load, snapshot)

    def save(self) -> SavedBatch:
        return {
            "site": (self._settings.target_moisture, self._settings.grain),
            "target_moisture": self.target,
            "grain": self.grain,
            "load": cast(SavedLoad, asdict(self.load)) if self.load else None,
            "count": asdict(self.count),
            "samples": list(self.samples),
            "suspect": self.suspect,
            "entries": list(self._entries),
            "heated": self.heated,
            "blowing": self._blowing,
        }

    def restore(self, saved: SavedBatch, saved_at: float) -> None:
        """Where the site file has been edited since, the edit is the later word, except on a batch's grain."""
        target, grain = saved["site"]
        if target == self._settings.target_moisture:
            self.target = saved["target_moisture"]
        if grain == self._settings.grain and saved["grain"] in self.grains:
            self.grain = saved["grain"]
        if saved["load"]:
            self.count, self.samples = WaterCount(**saved["count"]), [Observation(*each) for each in saved["samples"]]
            self.suspect = saved["suspect"] and Observation(*saved["suspect"])
            self._entries = [
                _Entry(number, Observation(*sample), counted, suspect and Observation(*suspect))
                for number, sample, counted, suspect in saved.get("entries", ())
            ]
            self.heated, self._blowing, self._time = saved["heated"], saved["blowing"], saved_at
            load = Load(**saved["load"])
            self.fill(load if load.grain in self.grains else replace(load, grain=self.grain))

    def _judge(self, number: int, sample: Observation) -> None:
        """One that is far off may be a slip. It is the `suspect` until the next one bears it out, or does not."""
        earlier, surprise = self.suspect, self._surprise(sample)
        self._entries.append(_Entry(number, sample, len(self.samples), earlier))
        borne_out = [earlier] if earlier and self._surprise(earlier) * surprise > 0 and abs(surprise) > _FAR else []
        self.suspect = sample if abs(surprise) > _FAR and not borne_out else None
        if not self.suspect:
            self.samples += [*borne_out, sample]

    def _surprise(self, sample: Observation) -> float:
        """In standard errors."""
        expected = self.estimate_at(Tally(sample.water, sample.variance))
        return (sample.value - expected.moisture) / math.hypot(expected.error, bench_error(sample.value))

    def _review(self, load: Load, snapshot: Snapshot) -> None:
        self.estimate, self._reviewed_at = self.estimate_at(self.count.tally), snapshot.time
        moisture, target = self.estimate.moisture, dry_basis(self.target / 100)
        ambient, exhaust = snapshot.good(Role.AMBIENT_TEMPERATURE), snapshot.good(Role.EXHAUST_AIR_TEMPERATURE)
        warmth = None if ambient is None or exhaust is None else exhaust - ambient
        if not self._lit:
            self.stop_at = target
        elif self.air and ambient is not None and warmth is not None:
            grain_warmth = max(warmth + self.air.temperature - ambient, 0.0) / 2
            held = grain_warmth * specific_heat(self.target / 100) * (1 + target)
            self.stop_at = target + _COOLING_SHARE * held / LATENT_HEAT_AT_ZERO
        wettest = dry_basis((self.target + self._settings.alarms.moisture_band) / 100)
        cool = warmth is not None and warmth < _COOL
        if self._blowing and cool and not self._lit and moisture > wettest:
            self.heated = False  # it goes on drying on air alone
        if not self._blowing:
            self.stage = "dry" if moisture <= wettest else "standing"
        elif self.heated and not self._lit:
            self.stage = "cooled" if cool else "cooling"
        else:
            self.stage = "due" if moisture <= self.stop_at + _AFTER_DUE * (self.stage == "due") else "drying"
        self.forecast = self._look_ahead(load, self.estimate, snapshot) if self.stage == "drying" else None

    def _look_ahead(self, load: Load, now: BatchEstimate, snapshot: Snapshot) -> Forecast | None:
        grain, entering = self.grains[load.grain], self.air
        if self.blind_for > _LONGEST_STEP and (self.by_air or self.by_scale):
            return None
        if found := self._trail.rate():
            rate = found[0] * (now.gain if self.by_air else 1.0) / load.dry_matter
            equilibrium = entering.equilibrium_db(grain) if entering else self.stop_at / 3
            return forecast.measured(now.moisture, self.stop_at, equilibrium, rate, found[1])
        if entering is None or (ambient := snapshot.good(Role.AMBIENT_TEMPERATURE)) is None:
            return None
        if self._lit and (setpoint := snapshot.good(Role.DRYING_AIR_SETPOINT)):
            entering = replace(entering, temperature=min(max(setpoint, entering.temperature), 150.0))
        sizes = load.mass, load.moisture / 100, now.moisture, self.stop_at
        return forecast.by_day(self._settings.bin, grain, entering, ambient, *sizes)
