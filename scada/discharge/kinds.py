"""Which discharge a dryer has. A new kind gets a line here."""

from config.site import Site
from scada.discharge.gate import UNSIZED, TimedGate
from scada.discharge.interface import Discharge
from scada.discharge.rolls import UNSIZED_ROLLS, MeteringRolls


def discharge_of(site: Site, name: str, grain: str | None = None) -> Discharge:
    """Sized for `grain`, or else for the site file's. A discharge passes a volume, so masses go with the density."""
    dryer = site.dryers[name]
    usual = site.known_grains[dryer.grain]
    discharge: Discharge = UNSIZED
    if dryer.gate:
        discharge = TimedGate.of(dryer.gate, usual.bulk_density)
    elif dryer.has_rolls:
        discharge = MeteringRolls.of(dryer.rolls) if dryer.rolls else UNSIZED_ROLLS
    return discharge.heavier(site.known_grains.get(grain or "", usual).bulk_density / usual.bulk_density)
