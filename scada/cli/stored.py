"""What the commands that read a site's store share."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from config.load import OUTPUTS, load_site
from config.problems import UserError
from scada.history.store import FILE_NAME, Store


@contextmanager
def site_store(path: Path) -> Iterator[Store]:
    """`path` is a site file, or a data folder."""
    folder = path if path.is_dir() else load_site(path, without=(*OUTPUTS, "devices", "dryers")).site.data_dir
    if not (folder / FILE_NAME).exists():
        raise UserError(f"{folder}: there is no history here; `dryer run` makes it")
    try:
        with Store(folder, on_bad_row=lambda: print("A damaged run of samples is left out.", file=sys.stderr)) as store:
            yield store
    except sqlite3.Error as error:
        raise UserError(f"{folder / FILE_NAME}: {error}") from error


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yields a name to write to. The file appears at `path` only once it is whole, and never replaces another."""
    if path.exists():
        raise UserError(f"{path}: exists already; give another name")
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        try:
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.rename(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"{path}: cannot be written ({error.strerror})") from error
