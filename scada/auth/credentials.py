"""Logins, API tokens and one-time links. Only a digest of each secret is kept. Every call blocks."""

import hashlib
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from config.problems import UserError
from scada.auth.callers import Caller
from scada.auth.schema import AccountsUnavailableError, transaction
from scada.auth.users import Audit, User, checked_text, user_numbered

CredentialKind = Literal["login", "token", "link"]

# In real time, whatever the speed of a simulation.
LIFETIMES: dict[CredentialKind, float | None] = {"login": 30 * 86_400.0, "token": None, "link": 3600.0}
_UNSAVED_LIFETIME = 12 * 3600.0
_MOST_OF_A_KIND = 50
_CURRENT = "(expires IS NULL OR expires > ?)"


@dataclass(frozen=True, slots=True)
class Credential:
    """A login, API token or one-time link as it is listed, without its secret."""

    number: int
    user: str
    kind: CredentialKind
    label: str
    made: float
    expires: float | None


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()


class Credentials:
    """Issues, checks and revokes the logins, API tokens and one-time links in the accounts file."""

    def __init__(self, folder: Path, audit: Audit) -> None:
        self._folder = folder
        self._audit = audit
        self._unsaved: dict[bytes, tuple[User, float]] = {}

    def all(self) -> list[Credential]:
        query = f"""SELECT credentials.number, name, kind, label, made, expires
            FROM credentials JOIN users ON users.number = user WHERE {_CURRENT} ORDER BY made DESC"""
        with transaction(self._folder, writes=False) as db:
            return [Credential(*row) for row in db.execute(query, (time.time(),))]

    def issue(self, by: str, user: User, kind: Literal["token", "link"], label: str) -> str:
        """Makes a token or a link, and returns its secret, which cannot be shown again."""
        label = checked_text("label", label)
        secret = self._keep(user, kind, label)
        self._audit(by, f"A {kind} was made for {user.name}: {label}.", "", label)
        return secret

    def log_in(self, user: User, place: str) -> str:
        """Starts a login and returns its secret.

        On a full disk the login is kept in memory, since that is just when somebody must get in.
        """
        try:
            secret = self._keep(user, "login", place)
        except AccountsUnavailableError:
            secret = secrets.token_urlsafe(32)
            self._unsaved[_digest(secret)] = user, time.time() + _UNSAVED_LIFETIME
        self._audit(user.name, f"Logged in from {place}.", "", "")
        return secret

    def log_out(self, who: str, secret: str) -> None:
        if not self._unsaved.pop(_digest(secret), None):
            with transaction(self._folder, writes=True) as db:
                db.execute("DELETE FROM credentials WHERE digest = ?", (_digest(secret),))
        self._audit(who, "Logged out.", "", "")

    def identify(self, secret: str, kind: Literal["login", "token"]) -> Caller | None:
        query = f"SELECT user, label FROM credentials WHERE digest = ? AND kind = ? AND {_CURRENT}"
        with transaction(self._folder, writes=False) as db:
            if row := db.execute(query, (_digest(secret), kind, time.time())).fetchone():
                user = user_numbered(db, row[0])
                by = "" if kind == "login" else f" (token {row[1]})"
                return Caller(user.name + by, user.role, user.number) if user else None
            then, expires = self._unsaved.get(_digest(secret), (None, 0.0))
            now = user_numbered(db, then.number) if then and kind == "login" and expires > time.time() else None
            return Caller(now.name, now.role, now.number) if now and then and now.password == then.password else None

    def renew(self, secret: str) -> None:
        """Extends a login, so that a console that stays open is not logged out in the middle of a harvest."""
        query = f"UPDATE credentials SET expires = ? WHERE digest = ? AND kind = 'login' AND {_CURRENT}"
        with suppress(AccountsUnavailableError), transaction(self._folder, writes=True) as db:
            db.execute(query, (time.time() + (LIFETIMES["login"] or 0), _digest(secret), time.time()))

    def redeem(self, secret: str) -> User | None:
        """Uses up a one-time link and returns its user, or None if the link is unknown, used or expired."""
        query = f"SELECT number, user FROM credentials WHERE digest = ? AND kind = 'link' AND {_CURRENT}"
        with transaction(self._folder, writes=True) as db:
            if (row := db.execute(query, (_digest(secret), time.time())).fetchone()) is None:
                return None
            db.execute("DELETE FROM credentials WHERE number = ?", row[:1])
            return user_numbered(db, row[1])

    def revoke(self, by: str, number: int) -> None:
        found = next((each for each in self.all() if each.number == number), None)
        if found is None:
            raise UserError(f"there is no login, token or link number {number}")
        with transaction(self._folder, writes=True) as db:
            db.execute("DELETE FROM credentials WHERE number = ?", (number,))
        self._audit(by, f"The {found.kind} of {found.user} was revoked: {found.label}.", found.label, "")

    def _keep(self, user: User, kind: CredentialKind, label: str) -> str:
        secret, now, lifetime = secrets.token_urlsafe(32), time.time(), LIFETIMES[kind]
        with transaction(self._folder, writes=True) as db:
            db.execute(f"DELETE FROM credentials WHERE NOT {_CURRENT}", (now,))
            query = "SELECT number FROM credentials WHERE user = ? AND kind = ? ORDER BY number DESC"
            surplus = db.execute(query, (user.number, kind)).fetchall()[_MOST_OF_A_KIND - 1 :]
            if surplus and kind == "token":
                raise UserError(f"{user.name} has {_MOST_OF_A_KIND} tokens; revoke one first")
            db.executemany("DELETE FROM credentials WHERE number = ?", surplus)
            row = user.number, kind, label, now, lifetime and now + lifetime, _digest(secret)
            db.execute("INSERT INTO credentials VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        return secret
