"""Passwords, kept as argon2id hashes."""

import threading
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from config.problems import UserError

SHORTEST, LONGEST = 10, 256

# 19 MiB and two passes, one hash at a time: the computer is small, and must go on controlling.
_hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_turn = threading.Lock()


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST or not password.isprintable():
        raise UserError(f"a password needs {SHORTEST} to {LONGEST} printable characters; a few words make a good one")
    with _turn:
        return _hasher.hash(_bytes(password))


def matches(hashed: str | None, password: str) -> bool:
    """Whether a password fits a hash.

    It takes as long when there is no hash, so that timing does not reveal which names exist.
    """
    with _turn:
        if hashed is None:
            _hasher.hash(_bytes(password))
            return False
        try:
            return _hasher.verify(hashed, _bytes(password))
        except (VerificationError, InvalidHashError):
            return False


def _bytes(password: str) -> bytes:
    """Keyboards differ in how they compose the same letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")
