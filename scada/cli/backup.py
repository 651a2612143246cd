"""The `dryer backup` command, which copies a site's history into one file."""

from argparse import Namespace

from scada.cli.files import new_file
from scada.cli.stored import site_store
from scada.history.store import FILE_NAME


def main(arguments: Namespace) -> None:
    with site_store(arguments.site, follow_rehearsal=False) as store, new_file(arguments.file) as partial:
        store.copy_to(partial)
    size = arguments.file.stat().st_size / 1e6
    print(f"Wrote {arguments.file} ({size:.1f} MB). To restore it, put it in an empty data folder as {FILE_NAME}.")
