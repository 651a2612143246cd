"""The operator's token. Whoever can read the data folder may command the dryers."""

import logging
import os
import secrets
from pathlib import Path

from config.problems import UserError
from scada.auth.callers import OPERATOR_TOKEN

_SHORTEST = 32


def read_token(folder: Path) -> str:
    try:
        return (folder / OPERATOR_TOKEN).read_text("utf-8-sig").strip()
    except (OSError, UnicodeDecodeError) as error:
        raise UserError(
            f"{folder / OPERATOR_TOKEN}: cannot be read; `dryer run` makes it, and only its user may read it"
        ) from error


def ensure_token(folder: Path) -> str:
    """Makes a new token if there is none, or if a crash left only part of one.

    On a full disk the token is kept in memory: nobody can give commands, but control starts.
    """
    path = folder / OPERATOR_TOKEN
    if not path.exists() or len(read_token(folder)) < _SHORTEST:
        token = secrets.token_urlsafe(32)
        try:
            path.unlink(missing_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(token + "\n")
        except OSError as error:
            logging.getLogger(__name__).error(
                "%s cannot be written (%s), so no command can be given.", path, error.strerror
            )
        return token
    return read_token(folder)
