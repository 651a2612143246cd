"""One dryer's logic: signals, sequence, control, energy and alarm checks, scanned together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, get_args

from config.display import Display, UnitSystem
from config.dryer import Mode
from config.roles import Role
from config.site import Site
from drivers.reading import Block, Layout, Quality, Reading
from scada.alarms.definition import Finding
from scada.alarms.dryer_checks import DryerChecks, Facts
from scada.bin_dryer.tags import UNITS as BATCH_UNITS
from scada.bin_dryer.watch import Load
from scada.control.loop import Decision
from scada.control.predictive.advising import PROFILE_DEPTHS
from scada.dryer.bin import BinSupervision
from scada.dryer.control import DryerControl
from scada.dryer.lots import LotBook
from scada.dryer.resumption import Resumption
from scada.energy.account import DOUBT_FLAGS, LIVE_UNITS, EnergyAccount
from scada.energy.batches import Batch
from scada.energy.slices import Setup
from scada.events import Event
from scada.sequence.requests import Requests
from scada.sequence.states import STATES, Sequence
from scada.signals.accumulated import Accumulated
from scada.signals.binding import Signals
from scada.signals.snapshot import Snapshot
from scada.signals.strokes import StrokeWatch

_STATE_KEEPS = 1800.0  # s for which the state before a restart tells what fans without a flame mean
_MODES: tuple[Mode, ...] = get_args(Mode)
_PROFILE = [f"column_moisture_{tenth}" for tenth in range(len(PROFILE_DEPTHS))]
_ESTIMATES = {"wanted_flow": "kg/s", "suggested_holding_time": "s", "predicted_outlet_moisture": "%"}
_ESTIMATES |= dict.fromkeys(_PROFILE, "%")
_STATES = {"mode": "", "target_moisture": "%", "ready_for_auto": "", "target_reachable": "", "stroke_mass": "kg"}
_STATES |= {"inlet_moisture_offset": "%", "outlet_moisture_offset": "%"}


@dataclass(frozen=True, slots=True)
class Scan:
    block: Block
    events: list[Event]
    findings: list[Finding]


class DryerUnit:
    """A mixed-flow dryer has `control` and a bin dryer `bin`; one that is only recorded has neither."""

    def __init__(self, site: Site, name: str) -> None:
        self.name = name
        self.settings = dryer = site.dryers[name]
        self.devices = sorted({tag.partition(".")[0] for tags in dryer.signals.values() for tag in tags})
        self._site = site
        self._grains = site.known_grains
        self._signals = Signals(site, name)
        self.control = None
        if dryer.kind == "mixed-flow" and dryer.gate and dryer.holdup and dryer.target_moisture:
            mode = dryer.initial_mode if self.can_write else "monitor"
            self.control = DryerControl(site, name, self._signals.conditioning.sensors, mode)
        self.bin = BinSupervision(site, name, set(self._signals.units)) if dryer.takes_batches else None
        self._accounted: tuple[Batch, ...] | None = None
        self._efficiency: Reading | None = None
        self.decision = Decision(None, None)
        self._resumption: Resumption | None = None
        self.sequence = Sequence()
        self.strokes = StrokeWatch(dryer.holdup)
        polls = (site.devices[tag.partition(".")[0]].poll for tag in dryer.signals.get(Role.REMOTE, ()))
        self.requests = Requests(max(polls, default=1.0))
        self.snapshot = Snapshot(0.0, {})
        self._checks = DryerChecks(name, dryer)
        self.lots = LotBook()
        self._accumulated = Accumulated(self._signals.conditioning.counters, dryer.signals, self._signals.units)
        self.dissents: dict[str, str] = {}
        units = self._signals.units | self._accumulated.units | (_STATES | _ESTIMATES if self.control else {})
        units |= {"fuel_entered": "kg"} if dryer.fuel and dryer.fuel.entered else {}
        units |= BATCH_UNITS if self.bin else {}
        self.energy = EnergyAccount(replace(Setup.of(site, name), batches=() if self.bin else None), list(units))
        units |= LIVE_UNITS | dict.fromkeys((*DOUBT_FLAGS, "state"), "")
        self.layout = Layout("dryer", name, tuple(units), tuple(units.values()))

    @property
    def grain(self) -> str:
        return self.control.grain if self.control else self.bin.watch.grain if self.bin else self.settings.grain

    @property
    def target(self) -> float | None:
        if self.bin:
            return self.bin.watch.target
        return self.control.loop.target if self.control else self.settings.target_moisture

    def air_limits(self, grain: str | None = None) -> tuple[float, float]:
        return self.settings.air_limits(self._grains[grain or self.grain])

    def display(self, units: UnitSystem | None = None) -> Display:
        return self._site.display(self.name, self.grain, units)

    @property
    def discharging(self) -> bool:
        """Whether the gate should be stroking, as far as is known."""
        return not self.bin and self.sequence.discharging

    @property
    def can_write(self) -> bool:
        return {Role.HOLDING_TIME_SETPOINT, Role.REMOTE} <= self.settings.signals.keys()

    @property
    def setpoint(self) -> float | None:
        """The holding time to write, if any. A change to monitor counts at once, not from the next scan."""
        return self.decision.setpoint if self.control and self.control.loop.mode != "monitor" else None

    @property
    def in_control(self) -> bool:
        """Whether this system is setting the discharge."""
        return self.setpoint is not None

    def scan(self, read: Callable[[str], Reading], now: float, utc: float) -> Scan:
        snapshot, before = self._signals.snapshot(read, now, utc), self.decision
        demotion = self._resumption.check(now, utc) if self._resumption else ""
        if self.control:
            self.decision = self.control.step(snapshot)
            snapshot = self.control.marked(snapshot)
        self.snapshot = snapshot
        readings = {
            **snapshot.readings,
            "fuel_entered": Reading(self.lots.fuel_entered, utc),
            **self._accumulated.readings(snapshot, utc),
        }
        earlier, self.dissents = self.dissents, self._signals.dissents()
        events = [
            Event(
                utc,
                self.name,
                "quality",
                f"{role}: {self.dissents.get(role, 'its tags agree again')}.",
                role in self.dissents,
            )
            for role in earlier | self.dissents
            if earlier.get(role) != self.dissents.get(role)
        ]
        if self.control:
            readings |= self._control_readings(self.control, snapshot, utc)
            events += [Event(utc, self.name, "control", *news) for news in self._news(self.control, before)]
        if demotion:
            events.append(Event(utc, self.name, "control", f"The mode is monitor: {demotion}.", warning=True))
        events += self._follow_plc(snapshot, utc)
        findings = self._checks.findings(self._facts(snapshot))
        if self._resumption:
            findings.append(self._resumption.finding(self.name, now))
        if self.bin:
            readings |= self.bin.step(snapshot, self.sequence, self._efficiency, utc)
            findings += self.bin.findings(snapshot, self.display())
            if self._accounted is not self.lots.batches:
                self._accounted = self.lots.batches
                self.energy.take_batches(self._accounted, now - utc)
        readings |= self.energy.update(now, readings, utc)
        self._efficiency = readings["burner_efficiency_sensible"]
        readings["state"] = self._state_reading(utc)
        block = Block.of(self.layout, utc, (readings[tag] for tag in self.layout.tags))
        return Scan(block, events, findings)

    def load_batch(self, load: Load) -> None:
        assert self.bin
        if load.grain != self.grain:
            self.energy.change_grain(Setup.of(self._site, self.name, load.grain))
        self.bin.watch.fill(load)

    def change_grain(self, name: str) -> None:
        if self.control and name != self.grain:
            self.control.change_grain(name)
            self.energy.change_grain(Setup.of(self._site, self.name, name))

    def save(self, now: float, utc: float) -> dict[str, Any]:
        """What a restart needs, as JSON."""
        control = self.control and self.control.save(utc)
        return {
            "utc": utc,
            "counters": self._accumulated.save(now),
            "control": control,
            "bin": self.bin and self.bin.save(),
            "checks": self._checks.save(now),
            "state": self.sequence.state,
        }

    def restore(self, saved: dict[str, Any], now: float, utc: float) -> None:
        # A clock that has gone back says nothing of the time between, so a day is allowed for.
        saved_at = now - (utc - saved["utc"] if utc >= saved["utc"] else 86_400)
        self._accumulated.restore(saved["counters"], saved_at)
        if "checks" in saved:
            self._checks.restore(saved["checks"], saved_at)
        if now - saved_at < _STATE_KEEPS and saved.get("state") in STATES:
            self.sequence.state = saved["state"]
        if self.bin and saved.get("bin"):
            self.bin.restore(saved["bin"], saved_at)
            self.energy.change_grain(Setup.of(self._site, self.name, self.grain))
        if self.control and saved["control"]:
            self.control.restore(saved["control"], utc)
            self.energy.change_grain(Setup.of(self._site, self.name, self.grain))
            if not self.can_write:
                self.control.loop.change_mode("monitor")
            self._resumption = Resumption(self.control.loop, saved["control"], self.control.setup, now)

    def _follow_plc(self, snapshot: Snapshot, utc: float) -> Iterator[Event]:
        sequence, before = self.sequence, self.sequence.state
        sequence.step(snapshot)
        self.strokes.update(snapshot, discharging=self.discharging)
        if before and sequence.state and sequence.state != before:
            message = f"The dryer is {sequence.state}{': ' if sequence.cause else ''}{sequence.cause}."
            yield Event(utc, self.name, "state", message, sequence.state == "tripped", "", before, sequence.state)
        for request in self.requests.step(snapshot, sequence):
            missed = request.outcome != "taken"
            yield Event(utc, self.name, "command", request.message, missed, request.who, "waiting", request.outcome)

    def _state_reading(self, utc: float) -> Reading:
        if self.sequence.known and self.sequence.state:
            return Reading(float(STATES.index(self.sequence.state)), utc)
        return Reading.bad(utc, "no signal shows whether the dryer is running")

    def _facts(self, snapshot: Snapshot) -> Facts:
        return Facts(
            snapshot,
            self.sequence,
            self.strokes,
            self.decision,
            self._grains[self.grain],
            self.display(),
            self.target if self.settings.kind == "mixed-flow" else None,
            self.energy.setup.stroke_mass,
            mismatch=self.energy.mismatch,
        )

    def _news(self, control: DryerControl, before: Decision) -> Iterator[tuple[str, bool]]:
        obstacle, advice = self.decision.obstacle, self.decision.advice
        if obstacle != before.obstacle and (obstacle or control.loop.mode != "monitor"):
            yield obstacle or "The PLC is taking the holding time again.", bool(obstacle)
        if advice and advice.reachable != (before.advice is None or before.advice.reachable):
            yield ("The target is within reach again.", False) if advice.reachable else (advice.reason, True)

    def _control_readings(self, control: DryerControl, snapshot: Snapshot, utc: float) -> dict[str, Reading]:
        advice = self.decision.advice
        states = (
            _MODES.index(control.loop.mode),
            control.loop.target,
            bool(advice and advice.ready),
            advice is None or advice.reachable,
            control.controller.travel.stroke_mass,
            *(sensor.offset for sensor in control.sensors.values()),
        )
        readings = {tag: Reading(float(value), utc) for tag, value in zip(_STATES, states, strict=True)}
        if advice is None or snapshot.holding_time is None:
            return readings | dict.fromkeys(_ESTIMATES, Reading.bad(utc, "the holding time in force is not known"))
        doubt = (Quality.GOOD, "")
        if not advice.ready:
            doubt = Quality.UNCERTAIN, "the model has not been confirmed by a column of grain"
        elif Role.OUTLET_MOISTURE in snapshot.readings and snapshot.good(Role.OUTLET_MOISTURE) is None:
            doubt = Quality.UNCERTAIN, "there is no good outlet moisture to check the model against"
        estimates = (advice.flow, advice.holding_time, advice.predicted_outlet_moisture, *advice.profile)
        return readings | {tag: Reading(value, utc, *doubt) for tag, value in zip(_ESTIMATES, estimates, strict=True)}
