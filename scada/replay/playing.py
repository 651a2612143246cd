"""Stepping a dryer's logic through a log, in monitor, and noting what it says."""

from collections import Counter
from collections.abc import Callable
from typing import Literal

from config.roles import ROLES, Role
from config.site import Site
from scada.control.loop import Decision
from scada.discharge.kinds import discharge_of
from scada.dryer.offline import OfflineDryer
from scada.log_import.reading import Log
from scada.replay.outcome import Moment, OutletSample, Replay, Sounding
from scada.replay.signals import signals_of
from scada.replay.timeline import LogMoment, Timeline, as_written

_MOMENT = 60.0  # s between two entries of the advice
_LONG_WAIT = 60.0  # s between rows, beyond which a start must not be dated back to the earlier one
_FLAGS = {name for name, role in ROLES.items() if role.kind == "flag"}


def replay(site: Site, name: str, log: Log, progress: Callable[[float], None] = lambda _: None) -> Replay:
    """The dryer needs a gate or rolls, a hold-up and a target. `progress` is told the share that is done."""
    notes = list(log.notes)
    discharge = discharge_of(site, name)
    signals = signals_of(log, discharge, notes)
    timeline = Timeline(signals, log.spans, discharge)
    found = Replay(site, name, log, signals, float(timeline.times[0]), float(timeline.times[-1]), timeline.gaps, notes)
    player = _Player(found)
    for number, scan in enumerate(timeline):
        player.play(scan)
        progress(number / len(timeline.times))
    if samples := signals.get(Role.OUTLET_SAMPLE):
        found.samples = [
            OutletSample(time, measured, player.predictions.get(time))
            for time, measured in zip(samples.times.tolist(), as_written(samples.values), strict=True)
        ]
    notes += [
        f"The log of {role} breaks off {'once' if count == 1 else f'{count} times'} while other columns go on. "
        "Alarms end there, as at a gap, and the replay goes on without it."
        for role, count in player.broken_off.items()
    ]
    return found


class _Player:
    def __init__(self, found: Replay) -> None:
        self.predictions: dict[float, float | None] = {}
        self.broken_off = Counter[str]()
        self._found = found
        self._dryer = OfflineDryer(found.site, found.dryer, "monitor")
        self._standing: dict[str, Sounding] = {}
        self._last: LogMoment | None = None
        self._unbooked = 0.0

    def play(self, scan: LogMoment) -> None:
        if self._last:
            self._come_from(self._last, scan)
        if target := scan.values.get("target_moisture"):
            self._dryer.control.loop.target = round(target, 4)
        if not scan.samples:
            self._step(scan.time, scan.values)
        for role, taken, moisture in sorted(
            scan.samples, key=lambda sample: (sample[1], sample[0] != Role.OUTLET_SAMPLE)
        ):
            advice = self._step(scan.time, scan.values | {role: moisture}).advice
            if role == Role.OUTLET_SAMPLE and advice:
                self.predictions[taken] = advice.predicted_outlet_moisture
        self._last = scan

    def _come_from(self, last: LogMoment, scan: LogMoment) -> None:
        gone = [] if scan.after_gap else sorted(last.values.keys() - scan.values.keys())
        if scan.after_gap or gone:
            self.broken_off.update(gone)
            self._restart(last.time, scan.time)
            return
        self._unbooked += scan.time - last.time
        flags = {role: value for role, value in last.values.items() if role in _FLAGS}
        changed = any(scan.values[role] != value for role, value in flags.items())
        if changed and scan.time - last.time > _LONG_WAIT and not self._dryer.status.sequence.discharging:
            # Else a dryer that has just been lit would be charged with the whole wait, as a gate that stood still.
            self._step(scan.time - 1, scan.values | flags)

    def _restart(self, stopped: float, started: float) -> None:
        """As if the program had been off: it keeps what it had learned, and its alarms and their delays start anew."""
        for key in list(self._standing):
            self._end(key, stopped, "gap")
        saved = self._dryer.control.save(stopped)
        self._dryer, self._unbooked = OfflineDryer(self._found.site, self._found.dryer, "monitor"), 0.0
        self._dryer.control.restore(saved, started)

    def _step(self, time: float, values: dict[str, float | None]) -> Decision:
        decision = self._dryer.step(time, values).process.decision
        active = {alarm.definition.key: alarm for alarm in self._dryer.alarms}
        for key in self._standing.keys() - active.keys():
            self._end(key, time, "cleared")
        for key, alarm in active.items():
            if key not in self._standing:
                self._standing[key] = Sounding(alarm.name, alarm.definition, alarm.detail, time)
                self._found.alarms.append(self._standing[key])
        moments = self._found.moments
        if not moments or time - moments[-1].time >= _MOMENT:
            self._note_advice(time, values, decision)
        return decision

    def _note_advice(self, time: float, values: dict[str, float | None], decision: Decision) -> None:
        status = self._dryer.status
        roles, rolls = (status.discharge.role, status.discharge.setpoint_role), status.snapshot.rolls
        advice, in_force = decision.advice, next(filter(None, map(values.get, roles)), None)
        in_force = in_force or (status.in_force if rolls else None)
        seconds, self._unbooked = self._unbooked, 0.0
        if advice and in_force:
            self._found.moments.append(
                Moment(
                    time=time,
                    seconds=seconds,
                    drying=advice.firing and status.sequence.discharging and (rolls is None or rolls.turning),
                    in_force=in_force,
                    advised=status.discharge.setting(advice.flow),
                    flow=advice.true_flow,
                    predicted=advice.predicted_outlet_moisture,
                    target=self._dryer.control.loop.target,
                    ready=advice.ready,
                    reason=advice.reason,
                )
            )

    def _end(self, key: str, time: float, cause: Literal["cleared", "gap"]) -> None:
        sounding = self._standing.pop(key)
        sounding.end, sounding.ended_by = time, cause
