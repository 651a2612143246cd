"""The data folder, which one process holds at a time."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from config.problems import UserError
from scada.history.schema import is_lock
from scada.history.store import FILE_NAME

_PATIENCE = 0.2  # s; `is_held` has the lock for a moment


@contextmanager
def hold_folder(folder: Path) -> Iterator[None]:
    """SQLite's lock is used because it works on every system and ends with the process."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(closing(sqlite3.connect(folder / "lock", timeout=_PATIENCE)))
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except (OSError, sqlite3.Error) as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise UserError(f"{folder}: another dryer process is using this data folder; stop it") from error
            raise UserError(f"{folder}: cannot be written ({error}); choose another data folder") from error
        yield


def is_held(folder: Path) -> bool:
    """Whether a process is inside `hold_folder` for it."""
    try:
        with closing(sqlite3.connect(f"{(folder / 'lock').absolute().as_uri()}?mode=ro", uri=True, timeout=0)) as lock:
            lock.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return is_lock(error)
    return False


def move_store(folder: Path, to: Path) -> None:
    """With its write-ahead log."""
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            (folder / f"{FILE_NAME}{suffix}").rename(f"{to}{suffix}")


def has_damaged_stores(folder: Path) -> bool:
    return any(folder.glob("history-damaged-*.sqlite"))


def set_aside(folder: Path, close: Callable[[], None]) -> Path:
    """Renames a damaged store, with its log, and returns its new name.

    It is moved before it is closed, because closing would write the log into it. Windows cannot move an open file.
    """
    kept = next(path for number in count(1) if not (path := folder / f"history-damaged-{number}.sqlite").exists())
    if os.name == "nt":
        close()
    move_store(folder, kept)
    close()
    return kept
