"""User accounts and their access levels.

Every call blocks. Each change is reported to `audit(who, message, old, new)`.
"""

import sqlite3
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from config.problems import UserError
from config.section import suggest
from scada.auth.callers import OPERATOR_TOKEN, AccessLevel
from scada.auth.passwords import hash_password, matches
from scada.auth.schema import transaction

Audit = Callable[[str, str, str, str], None]
_COLUMNS = "SELECT number, name, role, password FROM users"


@dataclass(frozen=True, slots=True)
class User:
    """One person's or program's account. `password` is a hash, or None if the account has no password."""

    number: int
    name: str
    role: AccessLevel
    password: str | None = field(repr=False)


def folded(name: str) -> str:
    """A name in the form in which names are compared.

    Case and outer spaces are dropped, because a phone capitalises a name and adds a space after it.
    """
    return unicodedata.normalize("NFKC", name).strip().casefold()


def checked_text(what: str, text: str) -> str:
    if not (1 <= len(text.strip()) <= 64 and text.isprintable()):
        raise UserError(f"a {what} needs 1 to 64 printable characters")
    return unicodedata.normalize("NFC", text.strip())


def user_numbered(db: sqlite3.Connection, number: int) -> User | None:
    row = db.execute(f"{_COLUMNS} WHERE number = ?", (number,)).fetchone()
    return User(*row) if row else None


class Users:
    """Finds, adds, changes and removes the user accounts in a data folder."""

    def __init__(self, folder: Path, audit: Audit) -> None:
        self._folder = folder
        self._audit = audit

    def all(self) -> list[User]:
        with transaction(self._folder, writes=False) as db:
            return [User(*row) for row in db.execute(f"{_COLUMNS} ORDER BY folded_name")]

    def find(self, name: str) -> User | None:
        return next((user for user in self.all() if folded(user.name) == folded(name)), None)

    def named(self, name: str) -> User:
        if (user := self.find(name)) is None:
            raise UserError(f"there is no account {name[:64]!r}; {suggest(name, (each.name for each in self.all()))}")
        return user

    def numbered(self, number: int) -> User:
        with transaction(self._folder, writes=False) as db:
            if (user := user_numbered(db, number)) is None:
                raise UserError(f"there is no account number {number}")
            return user

    def with_password(self, name: str, password: str) -> User | None:
        user = self.find(name)
        return user if matches(user.password if user else None, password) else None

    def check_free(self, name: str) -> None:
        if folded(checked_text("name", name)) == OPERATOR_TOKEN or self.find(name):
            raise UserError(f"the name {name!r} is taken")

    def add(self, by: str, name: str, role: AccessLevel, password: str | None) -> User:
        """Adds an account. With no password, the account works only through tokens and links."""
        self.check_free(name)
        name, hashed = checked_text("name", name), None if password is None else hash_password(password)
        with transaction(self._folder, writes=True) as db:
            query = "INSERT INTO users (name, folded_name, role, password) VALUES (?, ?, ?, ?)"
            number = db.execute(query, (name, folded(name), role, hashed)).lastrowid
        self._audit(by, f"The account {name} was added as {role}.", "", role)
        return User(number or 0, name, role, hashed)

    def change(self, by: str, user: User, role: AccessLevel | None = None, password: str | None = None) -> None:
        """Changes an account's role or password. A new password ends its logins and links, but not its tokens."""
        hashed = None if password is None else hash_password(password)
        with transaction(self._folder, writes=True) as db:
            query = "UPDATE users SET role = coalesce(?, role), password = coalesce(?, password) WHERE number = ?"
            db.execute(query, (role, hashed, user.number))
            if hashed:
                db.execute("DELETE FROM credentials WHERE user = ? AND kind != 'token'", (user.number,))
        if role:
            self._audit(by, f"The role of {user.name} changed from {user.role} to {role}.", user.role, role)
        if hashed:
            self._audit(by, f"The password of {user.name} was changed.", "", "")

    def remove(self, by: str, user: User) -> None:
        with transaction(self._folder, writes=True) as db:
            db.execute("DELETE FROM users WHERE number = ?", (user.number,))
        self._audit(by, f"The account {user.name} was removed.", user.role, "")
