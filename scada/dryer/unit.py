"""One dryer's logic: signals, control and energy, scanned together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args

from config.dryer import Mode
from config.site import Site
from drivers.reading import Block, Layout, Reading
from scada.control.loop import ControlLoop, Decision
from scada.control.plain import PlainController
from scada.energy.account import EnergyAccount
from scada.energy.indexes import INDEXES
from scada.events import Event
from scada.signals.binding import Signals

_MODES: tuple[Mode, ...] = get_args(Mode)
_CONTROL_UNITS = {
    "mode": "",
    "target_moisture": "%",
    "wanted_flow": "kg/s",
    "suggested_holding_time": "s",
}


@dataclass(frozen=True, slots=True)
class Scan:
    block: Block
    events: list[Event]


class DryerUnit:
    """`loop` is None for a dryer that is only recorded."""

    def __init__(self, site: Site, name: str) -> None:
        self.name = name
        self.settings = dryer = site.dryers[name]
        self.grain = dryer.grain
        self._signals = Signals(site, name)
        gate = dryer.gate.for_grain(site.known_grains[dryer.grain].bulk_density) if dryer.gate else None
        self.loop = None
        if dryer.kind == "mixed-flow" and gate and dryer.holdup and dryer.target_moisture:
            mode = dryer.initial_mode if self.can_write else "monitor"
            self.loop = ControlLoop(PlainController(gate, dryer.holdup), gate, dryer.target_moisture, mode)
        self.decision = Decision(None, None)
        self._energy = EnergyAccount(dryer, dryer.grain, self._signals.units, gate.stroke_mass if gate else None)
        units = self._signals.units | (_CONTROL_UNITS if self.loop else {})
        units |= {name: index.unit for name, index in INDEXES.items()}
        self.layout = Layout("dryer", name, tuple(units), tuple(units.values()))

    @property
    def can_write(self) -> bool:
        return {"holding_time_setpoint", "remote"} <= self.settings.signals.keys()

    @property
    def setpoint(self) -> float | None:
        """The holding time to write, if any. A change to monitor counts at once, not from the next scan."""
        return self.decision.setpoint if self.loop and self.loop.mode != "monitor" else None

    def scan(self, read: Callable[[str], Reading], now: float, utc: float) -> Scan:
        snapshot = self._signals.snapshot(read, now, utc)
        readings = {**snapshot.readings, **self._energy.update(snapshot, utc)}
        events = []
        if self.loop:
            before, self.decision = self.decision, self.loop.step(snapshot)
            readings |= self._control_readings(self.loop, utc)
            if (obstacle := self.decision.obstacle) != before.obstacle and (obstacle or self.loop.mode != "monitor"):
                message = obstacle or "The PLC is taking the holding time again."
                events.append(Event(utc, self.name, "control", message, warning=bool(obstacle)))
        block = Block.of(self.layout, utc, (readings[tag] for tag in self.layout.tags))
        return Scan(block, events)

    def save(self) -> dict[str, Any]:
        """What a restart needs, as JSON."""
        if self.loop is None:
            return {}
        return {
            "mode": self.loop.mode,
            "manual_holding_time": self.loop.manual_holding_time,
            "target_moisture": self.loop.target,
            "site_target_moisture": self.settings.target_moisture,
        }

    def restore(self, saved: dict[str, Any]) -> None:
        if self.loop is None or not saved:
            return
        if self.can_write:
            self.loop.mode, self.loop.manual_holding_time = saved["mode"], saved["manual_holding_time"]
        if saved["site_target_moisture"] == self.settings.target_moisture:  # an edit to the file is the later word
            self.loop.target = saved["target_moisture"]

    def _control_readings(self, loop: ControlLoop, utc: float) -> dict[str, Reading]:
        advice = self.decision.advice
        unknown = Reading.bad(utc, "the holding time in force is not known")
        return {
            "mode": Reading(float(_MODES.index(loop.mode)), utc),
            "target_moisture": Reading(loop.target, utc),
            "wanted_flow": Reading(advice.flow, utc) if advice else unknown,
            "suggested_holding_time": Reading(advice.holding_time, utc) if advice else unknown,
        }
