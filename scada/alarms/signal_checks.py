"""Alarms on the signals themselves. What a dead link explains is left to the link's one alarm."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from config.roles import ROLES, Role
from config.site import Site
from drivers.reading import Quality
from scada.alarms.catalogue import built_in, subjects
from scada.alarms.definition import Finding, flag
from scada.alarms.routing_rules import allowing_for
from scada.status import DryerStatus

# Without these, control or a safety alarm is blind. The loss of any other only spoils the accounts.
_VITAL = {
    Role.OUTLET_MOISTURE,
    Role.DRYING_AIR_TEMPERATURE,
    Role.EXHAUST_AIR_TEMPERATURE,
    Role.DISCHARGE_COUNT,
}


def sensor_findings(status: DryerStatus, signals: Mapping[str, list[str]], dead: Collection[str]) -> list[Finding]:
    """`signals` gives each role's tags, and `dead` are the devices that give nothing."""
    return allowing_for(status.routing.route, _of_sensors(status, signals, dead))


def _of_sensors(status: DryerStatus, signals: Mapping[str, list[str]], dead: Collection[str]) -> Iterator[Finding]:
    name, readings, dissents, state = status.name, status.snapshot.readings, status.dissents, status.sequence.presumed
    verdict = status.process.decision.verdict
    for role, tags in signals.items():
        if ROLES[role].kind == "output":
            continue
        reading, dissent = readings[role], dissents.get(role, "")
        cut_off = all(tag.partition(".")[0] in dead for tag in tags)
        vital = role in _VITAL or role == status.discharge.role or ROLES[role].kind == "flag"
        # In an idle dryer chutes are empty and meters drift below zero. Only the watch for fire must go on.
        idle = (
            state in {"stopped", "cooling", "tripped"}
            and ROLES[role].kind != "flag"
            and role != Role.EXHAUST_AIR_TEMPERATURE
        )
        suppressed = f"the dryer is {state}" if idle else ""
        # A moisture that only lacks its temperature is that thermometer's alarm.
        failed = reading.quality is not Quality.GOOD and role not in status.snapshot.uncompensated
        if verdict and role in subjects("doubt"):
            doubt = verdict.doubts.get(Role(role)) or verdict.lost.get(Role(role), "")
            yield Finding(
                built_in(name, "doubt", role, status.discharge.words),
                None if cut_off else flag(doubt),
                doubt,
                suppressed,
            )
            failed &= not (doubt and reading.quality is Quality.UNCERTAIN)  # one alarm for one cause
        # Sensors that all disagree leave the role without a good reading, which is the graver of the two.
        yield Finding(
            built_in(name, "sensor", role, priority="high" if vital else "low"),
            None if cut_off else flag(failed),
            reading.reason,
            suppressed,
        )
        if len(tags) > 1:
            yield Finding(
                built_in(name, "disagreement", role),
                None if cut_off else flag(dissent and not failed),
                dissent,
                suppressed,
            )


class LinkChecks:
    """Units that share a gateway or a serial line, and are all silent, are one alarm."""

    def __init__(self, site: Site) -> None:
        self._links: dict[object, list[str]] = defaultdict(list)
        for name, device in site.devices.items():
            self._links[device.link].append(name)

    def findings(self, dead: Mapping[str, str]) -> Iterator[Finding]:
        """`dead` gives each dead device's fault."""
        for names in self._links.values():
            whole = len(names) > 1 and all(name in dead for name in names)
            if len(names) > 1:
                yield Finding(built_in("system", "link", ", ".join(names)), flag(whole), dead.get(names[0], ""))
            for name in names:
                shared = "its whole link is down" if whole else ""
                yield Finding(built_in(name, "link"), flag(name in dead), dead.get(name, ""), shared)
