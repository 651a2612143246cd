"""The operator's token. Whoever can read the data folder may command the dryers."""

import os
import secrets
from pathlib import Path

from config.problems import UserError

FILE_NAME = "operator.token"
_SHORTEST = 32


def read_token(folder: Path) -> str:
    try:
        return (folder / FILE_NAME).read_text("utf-8-sig").strip()
    except (OSError, UnicodeDecodeError) as error:
        raise UserError(
            f"{folder / FILE_NAME}: cannot be read; `dryer run` makes it, and only its user may read it"
        ) from error


def ensure_token(folder: Path) -> str:
    """Makes a new token if there is none, or if a crash left only part of one."""
    path = folder / FILE_NAME
    if not path.exists() or len(read_token(folder)) < _SHORTEST:
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(secrets.token_urlsafe(32) + "\n")
    return read_token(folder)
