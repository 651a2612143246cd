"""The alarms that recirculating or emptying would set off by its nature. None that watches for fire is among them."""

from collections.abc import Iterable

from scada.alarms.definition import Finding
from scada.sequence.routing import Route

_OF_THE_INLET = {
    f"{kind}-{role}"
    for kind in ("sensor", "doubt", "disagreement")
    for role in ("inlet_moisture", "inlet_grain_temperature")
}
_OF_THE_SCALE = {"gate-starved", "discharge-starved", "doubt-discharged_mass"}
# With either, no wet grain is fed, so the inlet sensor may be bare.
_WITHOUT_FEED = {"inlet-changed", "out-of-reach", *_OF_THE_INLET, *_OF_THE_SCALE}
_EXPECTED: dict[Route, set[str]] = {
    "through": set(),
    "recirculating": {"too-wet", *_WITHOUT_FEED},
    "emptying": {"low-level", "bed-pressure-low", *_WITHOUT_FEED},
}


def allowing_for(route: Route, findings: Iterable[Finding]) -> list[Finding]:
    """The findings, with those suppressed that are to be expected on this route."""
    expected, reason = _EXPECTED[route], f"the dryer is {route}"
    return [each._replace(suppressed=reason) if each.definition.kind in expected else each for each in findings]
