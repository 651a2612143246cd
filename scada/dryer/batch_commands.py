"""The commands of a bin dryer's batch."""

from dataclasses import replace

from models.grain import wet_basis
from scada.batch.watch import Load
from scada.dryer.auditing import Auditing
from scada.dryer.bin import BinSupervision
from scada.dryer.checks import check_grain, check_moisture, checked_sample, loaded, supervised
from scada.dryer.orders import BatchCorrection, NewBatch, RefusedError
from scada.dryer.samples import LARGEST_DIFFERENCE, Sample
from scada.dryer.unit import DryerUnit
from scada.energy.batches import Batch
from scada.people import Caller

_MASS_LIMITS = (50.0, 2e6)


class BatchCommands(Auditing):
    def load_batch(self, caller: Caller, name: str, order: NewBatch) -> None:
        """It opens a lot for the batch."""
        with self._attempt(caller, name, f"load a batch: {order.model_dump_json(exclude_defaults=True)}"):
            dryer = self._dryer(name)
            watch = supervised(dryer).watch
            if watch.load:
                raise RefusedError("a batch is in the bin; end it first")
            grain, mass = order.grain or watch.grain, order.mass
            check_grain(grain, watch.grains)
            if mass is None and (mass := dryer.snapshot.good("batch_mass")) is None:
                raise RefusedError("give the batch's mass: no scale reads it")
            _check(dryer, mass, order.moisture)
        lot = dryer.lots.open(order.name, self._clock.utc(), unnamed="Batch")
        dryer.load_batch(Load(lot.number, lot.start, grain, mass, order.moisture))
        told = _told(dryer, mass, order.moisture)
        self._audit(caller, name, f"{lot.name} was loaded with {grain}: {told}.", "", told)

    def correct_batch(self, caller: Caller, name: str, change: BatchCorrection) -> None:
        with self._attempt(caller, name, f"correct the batch: {change.model_dump_json(exclude_none=True)}"):
            dryer = self._dryer(name)
            old = loaded(supervised(dryer))
            new = replace(old, **change.model_dump(exclude_none=True))
            _check(dryer, new.mass, new.moisture)
        dryer.load_batch(new)
        self._changed(
            caller, name, "The batch as loaded", *(_told(dryer, each.mass, each.moisture) for each in (old, new))
        )

    def end_batch(self, caller: Caller, name: str) -> str:
        """It closes the batch's lot, and enters its grain in the accounts. Returns its result, in a sentence."""
        with self._attempt(caller, name, "end the batch"):
            dryer = self._dryer(name)
            load = loaded(bin_ := supervised(dryer))
        watch, utc = bin_.watch, self._clock.utc()
        final, confirmed = watch.estimate_at(watch.count.tally), watch.confirmed
        mass = load.mass * (1 + final.moisture) / (1 + final.initial)
        inlet, outlet = 100 * wet_basis(final.initial), 100 * wet_basis(final.moisture)
        dryer.lots.add_batch(Batch(load.start, max(utc, load.start + 1), mass, inlet, outlet, confirmed))
        dryer.lots.close(utc)
        bin_.empty()
        told = _told(dryer, mass, outlet)
        message = f"The batch was ended: {told}{'' if confirmed else ', by an estimate that nothing has confirmed'}."
        self._audit(caller, name, message, _told(dryer, load.mass, load.moisture), told)
        return message

    def _mark_batch_sample(self, caller: Caller, name: str, point: str) -> Sample:
        with self._attempt(caller, name, f"mark a sample at the {point}"):
            loaded(bin_ := supervised(self._dryer(name)))
            if point != "batch":
                raise RefusedError('a bin has no inlet or outlet; the point is "batch"')
        sample = bin_.mark_sample(self._clock.utc())
        self._audit(caller, name, f"Sample {sample.number} was taken from the batch.")
        return sample

    def _enter_batch_result(self, caller: Caller, name: str, number: int, moisture: float, note: str) -> str:
        with self._attempt(caller, name, f"sample {number}: {moisture:g} %"):
            bin_ = supervised(self._dryer(name))
            sample = checked_sample(bin_.samples, number, moisture, self._clock.utc())
            _check_sample(bin_, sample, moisture)
        old = f"{bin_.watch.moisture:.1f} %"
        bin_.watch.add_sample(bin_.tally_at(sample), moisture)
        bin_.samples.close(number)
        new = f"{bin_.watch.moisture:.1f} %"
        message = f"Sample {number} is {moisture:g} %: the batch's estimate goes from {old} to {new}."
        if bin_.watch.suspect:
            message = f"Sample {number} is {moisture:g} %, which is far from the estimate. It counts if another agrees."
        self._audit(caller, name, message, old, new, note)
        return message


def _told(dryer: DryerUnit, mass: float, moisture: float) -> str:
    return f"{dryer.display().text(mass, 'mass')} at {moisture:.1f} %"


def _check(dryer: DryerUnit, mass: float, moisture: float) -> None:
    (least, most), usual = _MASS_LIMITS, dryer.settings.holdup
    if usual:
        least, most = max(least, usual / 50), 2 * usual
    if not least <= mass <= most:
        raise RefusedError(
            f"the mass must be from {' to '.join(dryer.display().text(each, 'mass') for each in (least, most))}"
        )
    check_moisture(moisture)


def _check_sample(bin_: BinSupervision, sample: Sample, moisture: float) -> None:
    then = bin_.watch.estimate_at(bin_.tally_at(sample))
    expected = 100 * wet_basis(then.moisture)
    if abs(moisture - expected) > LARGEST_DIFFERENCE + 200 * then.error:
        raise RefusedError(
            f"{moisture:g} % is too far from the estimate of {expected:.1f} %; check the entry, "
            "then what was entered for the batch"
        )
