"""The faults injected into a simulation, kept apart from the plant and from its protocols."""

from collections.abc import Collection, Iterable

from config.scenario import Fault


class Faults:
    """The schedule of injected faults, and those that are active now. Times are seconds of the simulation."""

    def __init__(self, script: Iterable[Fault] = ()) -> None:
        self.active: list[Fault] = []
        self._script = list(script)

    def inject(self, fault: Fault) -> None:
        self._script.append(fault)

    def advance(self, time: float) -> list[Fault]:
        """Returns those that have begun since the last call."""
        begun = [fault for fault in self._script if fault.at <= time and fault not in self.active]
        self._script = [fault for fault in self._script if time < fault.at + fault.lasts]
        self.active = [fault for fault in self._script if fault.at <= time]
        return sorted(begun, key=lambda fault: fault.at)

    def find(self, kind: str, targets: Collection[str]) -> Fault | None:
        return next((fault for fault in self.active if fault.kind == kind and fault.target in targets), None)
