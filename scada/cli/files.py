"""Writing a command's output file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from config.problems import UserError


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
