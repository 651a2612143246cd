"""`dryer report`."""

import codecs
import json
import math
import sys
from argparse import Namespace
from datetime import datetime
from pathlib import Path

from tqdm import tqdm

from config.load import OUTPUTS, build_site, choose_dryer, load_site
from config.problems import UserError
from config.section import suggest
from config.site import Site, SiteSection
from scada.cli.files import new_file
from scada.cli.quantities import option_in
from scada.cli.stored import site_store
from scada.dryer.lots import LotBook
from scada.history.export import SIMULATED_COLUMN
from scada.logs.options import Options
from scada.logs.reading import Log, read_logs
from scada.logs.source import opened
from scada.reports import periods
from scada.reports.data import as_csv, as_json
from scada.reports.periods import Period
from scada.reports.rendering import as_html, as_plain_text
from scada.reports.report import Report, make_report
from scada.reports.stored import stored_report

_FORMATS = {".html": "html", ".htm": "html", ".csv": "csv", ".json": "json", ".txt": "text"}


def main(arguments: Namespace) -> None:
    output: Path | None = arguments.output
    form = arguments.format or (_FORMATS.get(output.suffix.lower()) if output else "text")
    if form is None:
        raise UserError(f"{output}: end its name in {', '.join(_FORMATS)}, which chooses the format")
    if output and output.exists():  # said before a long read, not after it
        raise UserError(f"{output}: exists already; give another name")
    site, dryer = _site(arguments)
    report = _from_logs(arguments, site, dryer) if arguments.logs else _from_history(arguments, site, dryer)
    text = {
        "text": lambda: as_plain_text(report, arguments.units),
        "html": lambda: as_html(report, arguments.units),
        "csv": lambda: as_csv(report),
        "json": lambda: json.dumps(as_json(report), indent=2, allow_nan=False) + "\n",
    }[form]()
    if output is None:
        sys.stdout.write(text.encode("ascii", "xmlcharrefreplace").decode() if form == "html" else text)
        return
    with new_file(output) as partial:
        partial.write_bytes(text.encode("utf-8-sig" if form == "csv" else "utf-8", "replace"))
    print(f"Wrote {output}.", file=sys.stderr)


def _site(arguments: Namespace) -> tuple[Site, str]:
    if arguments.site:
        site = load_site(arguments.site, without=OUTPUTS if not arguments.logs else (*OUTPUTS, "devices"))
    elif arguments.logs:
        tables = {"site": {"name": "log"}, "dryers": {arguments.dryer or "dryer": {"grain": "maize"}}}
        site = build_site(tables, Path("--dryer"), without=(*OUTPUTS, "devices"))
    else:
        raise UserError("give log files, or --site for a site's own history")
    if arguments.time_zone:
        try:
            zone = SiteSection.model_validate({"name": "log", "time_zone": arguments.time_zone}).time_zone
        except ValueError as error:
            raise UserError(
                f"--time-zone: {arguments.time_zone!r} is no time zone like Europe/Berlin or UTC"
            ) from error
        site = site.model_copy(update={"site": site.site.model_copy(update={"time_zone": zone})})
    return site, choose_dryer(site, arguments.dryer, arguments.site)


def _period(arguments: Namespace, site: Site, whole: str) -> Period:
    def moment(given: datetime | None, otherwise: float) -> float:
        return otherwise if given is None else given.replace(tzinfo=given.tzinfo or site.site.zone).timestamp()

    start, end = moment(arguments.since, -math.inf), moment(arguments.until, math.inf)
    if (arguments.since or arguments.until) and (arguments.day or arguments.season or arguments.lot):
        raise UserError("--from and --to do not go with --day, --season or --lot")
    if start >= end:
        raise UserError("--from is not before --to")
    if arguments.day:
        return periods.day(arguments.day.date(), site.site)
    return periods.season(arguments.season, site.site) if arguments.season else Period(whole, start, end)


def _from_history(arguments: Namespace, site: Site, dryer: str) -> Report:
    with site_store(site.site.data_dir if site.site.data_dir.is_dir() else arguments.site) as store:
        try:
            book = LotBook(store.state(f"lots {dryer}"))
        except (LookupError, TypeError, ValueError) as error:
            raise UserError(f"the lots of {dryer} are damaged; start `dryer run` once to set them aside") from error
        period = _period(arguments, site, "Energy report")
        if wanted := arguments.lot:
            numbered = [lot for lot in book.lots if str(lot.number) == wanted]
            found = numbered or [lot for lot in book.lots if lot.name == wanted]
            if len(found) != 1:
                numbers = ", ".join(str(lot.number) for lot in found)
                cure = (
                    f"give one of the numbers {numbers}" if found else suggest(wanted, (lot.name for lot in book.lots))
                )
                raise UserError(f"--lot: {dryer} has {len(found)} lots called {wanted!r}; {cure}")
            period = periods.of_lot(found[0])
        return stored_report(store, site, dryer, book, period)


def _pairs(flag: str, given: list[str]) -> list[tuple[str, str]]:
    pairs = [(role.strip(), value.strip()) for role, _, value in (each.partition("=") for each in given)]
    if not all(role and value for role, value in pairs):
        raise UserError(f"write {flag} like {flag} drying_air_temperature={'degC' if flag == '--unit' else 'temp1'}")
    return pairs


def _options(arguments: Namespace, site: Site, dryer: str) -> Options:
    gap = option_in("s", "--max-gap", arguments.max_gap or None)
    try:
        if arguments.encoding:
            codecs.lookup(arguments.encoding), "".encode(arguments.encoding)
    except (ValueError, LookupError) as error:
        raise UserError(f"--encoding: {error}") from error
    if gap is not None and gap <= 0:
        raise UserError("--max-gap must be above 0")
    mapped, units = _pairs("--map", arguments.map), dict(_pairs("--unit", arguments.unit))
    for place, (role, column) in enumerate(mapped):  # "temp1 [degC]" gives the unit too
        name, bracket, unit = column.rpartition("[")
        if bracket and name and unit.endswith("]"):
            mapped[place], units[role] = (role, name.strip()), units.get(role, unit[:-1])
    settled = (arguments.date_order, arguments.date, arguments.decimal, arguments.encoding)
    return Options(mapped, units, *settled, site.site.zone, gap, dryer)


def _from_logs(arguments: Namespace, site: Site, dryer: str) -> Report:
    if arguments.lot:
        raise UserError("a log has no lots; give --from and --to")
    period = _period(arguments, site, "Energy report")
    shape = "Reading {percentage:3.0f} % |{bar}| {remaining} left"
    pace = 0.1 if sys.stderr.isatty() else 2.0
    with tqdm(total=1.0, delay=2, mininterval=pace, miniters=0, bar_format=shape, leave=False) as bar:
        log = read_logs(
            arguments.logs, _options(arguments, site, dryer), lambda done: bar.update(min(done, 0.999) - bar.n)
        )
    fuel_unit = _fuel_unit(log, site, dryer, arguments.site)
    report = make_report(site, dryer, period, log.recording, others=log.others)
    report.columns, report.fuel_unit = log.columns, report.fuel_unit or fuel_unit
    report.notes += log.notes
    report.simulated = any(_is_marked_simulated(path, arguments.encoding) for path in arguments.logs)
    if log.others:
        report.notes.append("Columns with no role are only plotted. Give one a role with --map ROLE=COLUMN.")
    if not arguments.site:
        report.notes.append("With no --site, the grain is taken to be maize, and the fuel and hold-up are not known.")
    return report


def _is_marked_simulated(path: Path, encoding: str | None) -> bool:
    """Whether it is a rehearsal's `dryer export`."""
    if path.suffix.lower() != ".csv" or not path.is_file():  # a pipe cannot be read twice
        return False
    with opened(path, encoding) as source:
        return any(column.title == SIMULATED_COLUMN for column in source.header.columns)


def _fuel_unit(log: Log, site: Site, dryer: str, path: Path | None) -> str:
    fuel = site.dryers[dryer].fuel
    roles = ("fuel_total", "fuel_weight", "fuel_flow", "fuel_entered")
    unit = next((log.units[role].removesuffix("/s") for role in roles if role in log.units), "")
    if fuel and unit and unit != fuel.heating_value.per:
        raise UserError(
            f"{path}: the heating value is per {fuel.heating_value.per}, but the log has its fuel in {unit}; give "
            f"it per {unit}"
        )
    return unit
