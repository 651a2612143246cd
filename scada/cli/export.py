"""The `dryer export` command, which writes stored readings, roll-ups or events as CSV."""

import csv
import sys
from argparse import Namespace
from contextlib import closing

from config.problems import UserError
from config.section import suggest
from scada.cli.files import new_file
from scada.cli.stored import site_store
from scada.history.export import Rows, event_rows, marked_simulated, rollup_rows, sample_rows
from scada.history.origin import is_simulated
from scada.history.store import Store


def main(arguments: Namespace) -> None:
    with site_store(arguments.site) as store, closing(_rows(store, arguments)) as rows:
        if arguments.output is None:
            csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
            return
        # The byte-order mark tells Excel that this is UTF-8.
        with new_file(arguments.output) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file).writerows(rows)


def _rows(store: Store, arguments: Namespace) -> Rows:
    rows = _chosen_rows(store, arguments)
    return marked_simulated(rows) if is_simulated(store) else rows


def _chosen_rows(store: Store, arguments: Namespace) -> Rows:
    first_ms = round(1000 * arguments.since) if arguments.since is not None else -(2**62)
    last_ms = round(1000 * arguments.until) if arguments.until is not None else 2**62
    if first_ms > last_ms:
        raise UserError("--from is after --to; swap them")
    if arguments.events:
        return event_rows(store, first_ms, last_ms)
    layouts = store.layouts()
    names = list(dict.fromkeys(layout.name for layout in layouts.values()))
    dryers = {layout.name for layout in layouts.values() if layout.kind == "dryer"} or set(names)
    name = arguments.name or (dryers.pop() if len(dryers) == 1 else "")
    if name not in names:
        raise UserError(f"give --name with a stored device or dryer; {suggest(name, names)}")
    chosen = {number: layout for number, layout in layouts.items() if layout.name == name}
    return (rollup_rows if arguments.rollups else sample_rows)(store, chosen, first_ms, last_ms)
