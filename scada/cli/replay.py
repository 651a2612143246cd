"""`dryer replay`."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from config.load import require_control_keys
from config.problems import UserError
from scada.cli.files import new_file
from scada.cli.report import _options, _site
from scada.logs.reading import read_logs
from scada.logs.roles import REPLAY_ROLES
from scada.replay.data import as_json
from scada.replay.document import page, summary
from scada.replay.playing import replay
from scada.reports.rendering import document_as_html, document_as_text


def main(arguments: Namespace) -> None:
    output: Path | None = arguments.output
    if output and output.suffix.lower() not in {".html", ".htm"}:
        raise UserError(f"{output}: end its name in .html; for JSON, give --json, which prints it")
    if output and output.exists():  # said before a long replay, not after it
        raise UserError(f"{output}: exists already; give another name")
    site, dryer = _site(arguments)
    if site.dryers[dryer].kind == "bin":
        raise UserError(
            f'{arguments.site}: dryers.{dryer}.kind is "bin", and a bin has no discharge to advise on; `dryer replay` '
            "is for continuous dryers, and `dryer report` reads a bin's log"
        )
    require_control_keys(site, dryer, arguments.site)
    with _progress("Reading") as told:
        log = read_logs(arguments.logs, replace(_options(arguments, site, dryer), roles=REPLAY_ROLES), told)
    with _progress("Replaying") as told:
        found = replay(site, dryer, log, told)
    if output:
        with new_file(output) as partial:
            html = document_as_html(page(found), (found.start, found.end), site.site.zone)
            partial.write_bytes(html.encode("utf-8", "replace"))
        print(f"Wrote {output}.", file=sys.stderr)
    if arguments.json:
        print(json.dumps(as_json(found), indent=2, allow_nan=False))
    else:
        sys.stdout.write(document_as_text(summary(found)))


@contextmanager
def _progress(doing: str) -> Iterator[Callable[[float], None]]:
    """Yields what to tell the share that is done. The bar shows only if the work takes a while."""
    shape = doing + " {percentage:3.0f} % |{bar}| {remaining} left"
    pace = 0.1 if sys.stderr.isatty() else 2.0
    with tqdm(total=1.0, delay=2, mininterval=pace, miniters=0, bar_format=shape, leave=False) as bar:
        yield lambda done: bar.update(min(done, 0.999) - bar.n)
