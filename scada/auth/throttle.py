"""The limit on login attempts."""

from collections import deque
from dataclasses import dataclass

WINDOW = 300.0
# One stranger can lock out only their own address. Logins that exist already are never touched.
_PER_NAME_AND_ADDRESS, _PER_ADDRESS, _IN_ALL = 5, 20, 200


@dataclass(frozen=True, slots=True)
class _Attempt:
    time: float
    name: str
    address: str


class Throttle:
    """Limits failed logins: for a name at an address, for an address, and in all.

    An attempt counts as failed from its start, so that sending many at once gains nothing.
    """

    def __init__(self) -> None:
        self._attempts: deque[_Attempt] = deque()

    def begin(self, name: str, address: str, now: float) -> float:
        """Starts an attempt. Returns 0 if it may go ahead, or else the seconds to wait."""
        while self._attempts and self._attempts[0].time <= now - WINDOW:
            self._attempts.popleft()
        from_there = [each for each in self._attempts if each.address == address]
        by_name = [each for each in from_there if each.name == name]
        limits = ((by_name, _PER_NAME_AND_ADDRESS), (from_there, _PER_ADDRESS), (list(self._attempts), _IN_ALL))
        wait = max(
            (attempts[-most].time + WINDOW - now for attempts, most in limits if len(attempts) >= most), default=0.0
        )
        if not wait:
            self._attempts.append(_Attempt(now, name, address))
        return wait

    def succeeded(self, name: str, address: str) -> None:
        self._attempts = deque(each for each in self._attempts if (each.name, each.address) != (name, address))
