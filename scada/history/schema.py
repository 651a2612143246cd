"""Opening the store, and its format."""

import sqlite3
from pathlib import Path

from config.problems import UserError

FORMAT_VERSION = 1
_APPLICATION_ID = 0x44525952  # "DRYR"

_SCHEMA = f"""
PRAGMA auto_vacuum = INCREMENTAL;
BEGIN;
CREATE TABLE layouts (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    tags TEXT NOT NULL,
    units TEXT NOT NULL,
    UNIQUE (kind, name, tags, units)
);
CREATE TABLE samples (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    layout INTEGER NOT NULL REFERENCES layouts,
    first_ms INTEGER NOT NULL,
    last_ms INTEGER NOT NULL,
    count INTEGER NOT NULL,
    merged INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX samples_by_time ON samples (layout, last_ms);
CREATE INDEX samples_to_merge ON samples (layout) WHERE NOT merged;
CREATE TABLE events (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    time_ms INTEGER NOT NULL,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    message TEXT NOT NULL,
    warning INTEGER NOT NULL,
    who TEXT NOT NULL,
    old TEXT NOT NULL,
    new TEXT NOT NULL
);
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


def connect(path: Path) -> sqlite3.Connection:
    """Opens the store, making it if there is none. A file that is not ours, or is newer, is left untouched."""
    connection = None
    try:
        connection = sqlite3.connect(path, timeout=2.0, check_same_thread=False)
        _prepare(connection, path)
    except (sqlite3.Error, UserError) as error:
        if connection:
            connection.close()
        if isinstance(error, UserError):
            raise
        raise UserError(f"{path}: cannot be opened ({error}); move it aside, or set site.data_dir") from error
    return connection


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        connection.executescript(_SCHEMA)
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise UserError(f"{path}: not a dryer-scada store; move it aside, or set site.data_dir")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise UserError(f"{path}: format {version} is from a newer dryer-scada; upgrade to open it")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # a power cut then loses no more than a crash does
