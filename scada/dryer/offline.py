"""A continuous dryer's logic with no devices behind it, as co-simulation and replay drive it."""

from collections.abc import Mapping

from config.dryer import Mode
from config.roles import ROLES, SAMPLE_ROLES, Role
from config.site import Site
from drivers.reading import Reading
from scada.alarms.board import Alarm, AlarmBoard
from scada.alarms.dryer_checks import DryerChecks, Facts
from scada.alarms.guard_checks import following_finding
from scada.alarms.signal_checks import sensor_findings
from scada.control.loop import Decision
from scada.dryer.control import DryerControl
from scada.sequence.states import Sequence
from scada.signals.conditioning import Conditioning
from scada.signals.snapshot import Snapshot
from scada.signals.strokes import StrokeWatch
from scada.signals.voting import believable

_NO_READING = Reading.bad(0.0, "no value came")


class OfflineDryer:
    """The controller, the guard and the alarm checks of one dryer, fed with values by role.

    The dryer has the instruments that have given a value so far. One that never has raises no alarm.
    """

    def __init__(self, site: Site, name: str, mode: Mode) -> None:
        self._name = name
        dryer = site.dryers[name]
        self._display = site.display(name, dryer.grain)
        self._conditioning = Conditioning(dryer, site.known_grains[dryer.grain].bulk_density, {})
        self.control = DryerControl(site, name, self._conditioning.sensors, mode)
        self.sequence = Sequence()
        self._strokes = StrokeWatch(dryer.holdup)
        self._checks = DryerChecks(name, dryer)
        self._board = AlarmBoard()
        self._instruments: dict[str, list[str]] = {}

    @property
    def alarms(self) -> list[Alarm]:
        """Those that are active, the most pressing first."""
        return [alarm for alarm in self._board.standing() if alarm.active]

    def step(self, time: float, values: Mapping[str, float | None], **assumed: float) -> Decision:
        """One scan at `time`, in seconds. Bench results are entered after it, so the decision does not know them.

        `assumed` values stand in for roles that have no reading.
        """
        given = {role: value for role, value in values.items() if value is not None}
        self._instruments |= {role: [role] for role in given if role in ROLES and role not in self._instruments}
        readings = {
            role: believable(ROLES[role], Reading(given[role], 0.0)) if role in given else _NO_READING
            for role in self._instruments
        }
        lost = {role: readings[role] for role in assumed if role in given and readings[role].value is None}
        readings |= {
            role: Reading(value, 0.0)
            for role, value in assumed.items()
            if readings.get(role, _NO_READING).value is None
        }
        snapshot = self._conditioning.snapshot(time, readings)
        decision = self.control.step(snapshot)
        self._check(self.control.marked(snapshot), decision, lost)
        for point in self.control.sensors:
            role, moisture = SAMPLE_ROLES[f"{point}_sample"], given.get(f"{point}_sample")
            if moisture is not None and role.low <= moisture <= role.high:
                self.control.enter_result(self.control.mark_sample(point, time), moisture)
        return decision

    def _check(self, snapshot: Snapshot, decision: Decision, lost: Mapping[str, Reading]) -> None:
        sequence, sheet = self.sequence, self.control.controller.sheet
        sequence.step(snapshot)
        self._strokes.update(snapshot, discharging=sequence.discharging)
        target, stroke_mass = self.control.loop.target, sheet.gate.stroke_mass
        facts = Facts(snapshot, sequence, self._strokes, decision, sheet.grain, self._display, target, stroke_mass)
        findings = self._checks.findings(facts)
        readings = {**snapshot.readings, **lost}
        findings += sensor_findings(
            self._name, self._instruments, readings, {}, (), sequence.presumed, decision.verdict
        )
        if Role.HOLDING_TIME in self._instruments:
            findings.append(following_finding(self._name, decision.obstacle, sequence))
        self._board.update(findings, snapshot.time, snapshot.time)
        for alarm in self._board.standing():  # nobody is there to answer, and some alarms end only once answered
            alarm.move("acknowledge")
