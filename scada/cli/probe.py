"""The command `dryer probe`, which reads every tag once, and writes nothing."""

import asyncio
import json
from argparse import Namespace

from config.load import OUTPUTS, load_site
from config.problems import UserError
from config.roles import ROLES
from config.site import Site
from drivers.clock import Clock
from drivers.driver import ProbeDetail
from drivers.protocols import make_drivers
from drivers.reading import Quality, Reading
from scada.cli.service import quiet_libraries
from scada.signals.voting import believable
from scada.tags import tag_view

_Found = dict[str, tuple[Reading, str, ProbeDetail]]


def main(arguments: Namespace) -> int:
    site = load_site(arguments.site, without=OUTPUTS)
    if not site.devices:
        raise UserError(f"{arguments.site}: there are no [devices] to probe; `dryer init` writes an example")
    quiet_libraries()
    found = asyncio.run(_probe(site))
    if arguments.json:
        print(json.dumps({tag: tag_view(reading, unit) for tag, (reading, unit, _) in found.items()}, indent=2))
    else:
        _print_table(found)
    return int(any(reading.quality is not Quality.GOOD for reading, _, _ in found.values()))


async def _probe(site: Site) -> _Found:
    drivers = make_drivers(site.devices, Clock()).values()
    try:
        blocks = await asyncio.gather(*(driver.poll() for driver in drivers))
    finally:
        await asyncio.gather(*(driver.close() for driver in drivers))
    roles = {tag: ROLES[role] for dryer in site.dryers.values() for role, tags in dryer.signals.items() for tag in tags}
    found: _Found = {}
    for driver, block in zip(drivers, blocks, strict=True):
        for index, (name, unit) in enumerate(zip(block.layout.tags, block.layout.units, strict=True)):
            tag, reading = f"{block.layout.name}.{name}", block.reading(index)
            found[tag] = believable(roles[tag], reading) if tag in roles else reading, unit, driver.probe_detail(name)
    return found


def _print_table(found: _Found) -> None:
    rows = [("TAG", "WIRE ADDRESS", "RAW", "VALUE", "QUALITY")]
    for tag, (reading, unit, detail) in found.items():
        value = "-" if reading.value is None else f"{reading.value:.7g} {unit}"
        rows.append((tag, detail.address, detail.raw or "-", value, reading.quality.label))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    causes = [
        "",
        *(
            "; ".join([reading.reason, *detail.hints]) if reading.reason else ""
            for reading, _, detail in found.values()
        ),
    ]
    for row, cause, following in zip(rows, causes, [*causes[1:], ""], strict=True):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
        if cause and cause != following:  # a dead link is explained once, under its last tag
            print(f"    ^ {cause}")
    good = sum(not cause for cause in causes[1:])
    print(f"{good} of {len(found)} tags are good.")
