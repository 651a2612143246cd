"""The data folder, which one process holds at a time."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from config.problems import UserError


@contextmanager
def hold_folder(folder: Path) -> Iterator[None]:
    """SQLite's lock is used because it works on every system and ends with the process."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(closing(sqlite3.connect(folder / "lock", timeout=0)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except (OSError, sqlite3.Error) as error:
            if "locked" in str(error):
                raise UserError(f"{folder}: another dryer process is using this data folder; stop it") from error
            raise UserError(f"{folder}: cannot be written ({error}); choose another data folder") from error
        yield
