"""A continuous dryer's logic with no devices behind it, as co-simulation and replay drive it."""

from collections.abc import Mapping
from dataclasses import replace

from config.dryer import GATE_ROLES, Mode
from config.roles import ROLES, SAMPLE_ROLES
from config.site import Site
from drivers.reading import Reading
from scada.alarms.board import Alarm, AlarmBoard
from scada.alarms.guard_checks import following_finding
from scada.alarms.signal_checks import sensor_findings
from scada.discharge.kinds import discharge_of
from scada.dryer.continuous import ContinuousProcess
from scada.dryer.logic import DryerLogic
from scada.signals.conditioning import Conditioning
from scada.signals.voting import believable
from scada.status import DryerStatus

_NO_READING = Reading.bad(0.0, "no value came")


class OfflineDryer:
    """The controller, the guard and the alarm checks of one dryer, fed with values by role.

    The dryer has the instruments that have given a value so far. One that never has raises no alarm.
    """

    def __init__(self, site: Site, name: str, mode: Mode, *, dated: bool = True) -> None:
        self._conditioning = Conditioning(site.dryers[name], discharge_of(site, name), {})
        process = ContinuousProcess(site, name, self._conditioning.sensors, mode, may_write=True, dated=dated)
        self.control = process.control
        self._logic = DryerLogic(site, name, process)
        self.status = self._logic.status(0.0)
        self._foreign = GATE_ROLES if site.dryers[name].has_rolls else ()
        self._board = AlarmBoard()
        self._instruments: dict[str, list[str]] = {}

    @property
    def alarms(self) -> list[Alarm]:
        """Those that are active, the most pressing first."""
        return [alarm for alarm in self._board.standing() if alarm.active]

    def step(
        self, time: float, values: Mapping[str, float | None], assumed: Mapping[str, float] | None = None
    ) -> DryerStatus:
        """One scan at `time`, in seconds. Bench results are entered after it, so the decision does not know them.

        `assumed` values stand in for roles that have no reading.
        """
        given = {role: value for role, value in values.items() if value is not None and role not in self._foreign}
        self._instruments |= {role: [role] for role in given if role in ROLES and role not in self._instruments}
        readings = {
            role: believable(ROLES[role], Reading(given[role], 0.0)) if role in given else _NO_READING
            for role in self._instruments
        }
        missing = {
            role: value for role, value in (assumed or {}).items() if readings.get(role, _NO_READING).value is None
        }
        unbelievable = {role: readings[role] for role in missing if role in given}
        readings |= {role: Reading(value, 0.0) for role, value in missing.items()}
        self._logic.step(self._conditioning.snapshot(time, readings), {}, time)
        self.status = self._logic.status(time)
        self._check(self.status, unbelievable)
        for point in self.control.sensors:
            role, moisture = SAMPLE_ROLES[f"{point}_sample"], given.get(f"{point}_sample")
            if moisture is not None and role.low <= moisture <= role.high:
                self.control.enter_result(self.control.mark_sample(point, time), moisture)
        return self.status

    def _check(self, status: DryerStatus, unbelievable: Mapping[str, Reading]) -> None:
        findings, snapshot = self._logic.checks.findings(status), status.snapshot
        if status.discharge.role in self._instruments:
            findings.append(following_finding(status, status.process.decision.obstacle))
        if unbelievable:
            status = replace(status, snapshot=replace(snapshot, readings={**snapshot.readings, **unbelievable}))
        findings += sensor_findings(status, self._instruments, ())
        self._board.update(findings, snapshot.time, snapshot.time)
        for alarm in self._board.standing():  # nobody is there to answer, and some alarms end only once answered
            alarm.move("acknowledge")
