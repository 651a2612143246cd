"""Reading a TOML file in whatever encoding an editor saved it, with hints for common mistakes."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from config.problems import UserError

_MAX_BYTES = 16 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HINTS = (
    ("[“”„\u2018\u2019]", 'use straight quotes (")'),
    ("[\u00a0\u200b\ufeff]", "it holds an invisible character; type the line again"),
    (r"=\s*-?\d+,\d", "write the number with a decimal point"),
    (r"=\s*-?[\d.]+\s*[A-Za-z%°]", 'put a quantity in quotes, like "19 t"'),
    (r'"[^"]*\\', "put a path with backslashes in single quotes"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true or false in lower case"),
)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    if len(raw) > _MAX_BYTES:
        raise UserError(f"{path}: larger than 16 MiB, so it is not a settings file; check the path")
    lines = re.split(r"\r*\n|\r", _decode(raw, path).rstrip("\x1a"))
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: not valid TOML: {error}{_quote(lines, str(error))}") from error


def _decode(raw: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # The code page is unknown. Comments do not matter, and Windows' pages agree on the degree sign.
        text = raw.decode("cp1252", errors="replace")
        for number, line in enumerate(text.splitlines(), 1):
            code = re.sub(r"""("[^"]*"|'[^']*')|#.*""", lambda match: match[1] or "", line)
            if not re.sub("[°²³]", "", code).isascii():
                raise UserError(f"{path}: line {number} is not UTF-8; save the file as UTF-8") from None
    if "\0" in text:
        raise UserError(f"{path}: not a text file in UTF-8; check the path, or save it as UTF-8")
    return text


def _quote(lines: list[str], message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = lines[int(place[1]) - 1] if place else lines[-1]
    hint = next((f"\n  {cure}" for pattern, cure in _HINTS if re.search(pattern, line)), "")
    secret = re.search("token|password", line, re.IGNORECASE)
    return hint if secret else f"\n  {line.strip()[:200]}{hint}"
