"""The data folder, which one process holds at a time."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from config.problems import UserError
from scada.history.store import FILE_NAME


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


def set_aside(folder: Path, close: Callable[[], None]) -> Path:
    """Renames a damaged store, with its log, and returns its new name.

    It is moved before it is closed, because closing would write the log into it. Windows cannot move an open file.
    """
    kept = next(path for number in count(1) if not (path := folder / f"history-damaged-{number}.sqlite").exists())
    if os.name == "nt":
        close()
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            (folder / f"{FILE_NAME}{suffix}").rename(f"{kept}{suffix}")
    close()
    return kept
