"""The site file's alarm limits, which can be checked only once its dryers' result tags are known."""

from config.problems import refuse
from config.site import Site
from scada.alarms.limits import Limit, resolve_limits
from scada.dryer.unit import DryerUnit


def site_limits(site: Site, source: object = "the site file") -> list[Limit]:
    """Raises UserError for a limit on a tag that does not exist, or in a unit that does not fit it."""
    units = {
        f"{device}.{name}": tag.from_raw.unit
        for device, each in site.devices.items()
        for name, tag in each.tags.items()
    }
    for name in site.dryers if site.alarms else ():
        layout = DryerUnit(site, name).layout
        units |= {f"{name}.{tag}": unit for tag, unit in zip(layout.tags, layout.units, strict=True)}
    limits, problems = resolve_limits(site, units)
    if problems:
        raise refuse(source, problems)
    return limits
