"""Noticing that something else writes to a dryer's PLC, from what turns up in the heartbeat and the set-point."""

import math
import random
from collections import deque
from itertools import pairwise

from drivers.clock import Clock

_SIGHTINGS_NEEDED = 3  # one or two may be a restart, or a person's try at the panel
_WITHIN = 600.0  # s in which they must fall
_SHORTEST_MEMORY = 30.0  # real seconds without a sighting before the other writer counts as gone
_HEARTBEAT_CYCLE = 100  # fits every integer type
_HEARTBEAT_STEPS = (1, 3)  # at random, so that two copies cannot count alike; odd, so that the lowest bit alternates
_BEATS_REMEMBERED = 8  # a gateway may answer from a copy that is a few seconds old
_SIGHTINGS_PER_TURN = 4
_SETTLING_TIME = 20.0  # real seconds for which a PLC may keep a value of its own after it has had cause to
_SAME_SECONDS, _SAME_SHARE = 1.0, 0.05  # a PLC may round a set-point


class Sightings:
    """The times at which another writer's value was found, and whether they show that it is still at work."""

    def __init__(self, clock: Clock) -> None:
        self.count = 0
        self._clock = clock
        self._times: deque[float] = deque(maxlen=_SIGHTINGS_NEEDED)
        self._until = -math.inf

    def add(self) -> None:
        now, least = self._clock.monotonic(), self._clock.allowance(_SHORTEST_MEMORY)
        self.count += 1
        self._times.append(now)
        if len(self._times) == _SIGHTINGS_NEEDED and now - self._times[0] <= max(_WITHIN, least):
            # A writer that comes seldom has to stay away for longer.
            longest_gap = max(later - earlier for earlier, later in pairwise(self._times))
            self._until = now + max(least, 3 * longest_gap)

    @property
    def standing(self) -> bool:
        return self._clock.monotonic() <= self._until


class Heartbeat:
    """Chooses each beat, and judges what the PLC held just before it."""

    def __init__(self, clock: Clock) -> None:
        self.sightings = Sightings(clock)
        self._beat = 0
        self._ours: deque[int] = deque(maxlen=_BEATS_REMEMBERED)
        self._found: float | None = None

    def next_beat(self, found: float | None, *, is_flag: bool, resolution: float) -> int:
        """`found` is None if it could not be read."""
        earlier, self._found = self._found, found
        # A PLC may clear the register, and a value that never changes keeps no PLC waiting.
        if found and earlier not in (None, found) and all(abs(found - beat) > resolution / 2 for beat in self._ours):
            self.sightings.add()
            if is_flag and self.sightings.count % _SIGHTINGS_PER_TURN == 0:
                # Of two that toggle one bit, only one can see the other. Toggling the other's value swaps them.
                self._beat = 1
        self._beat = (self._beat + random.choice(_HEARTBEAT_STEPS)) % (2 if is_flag else _HEARTBEAT_CYCLE)
        self._ours.append(self._beat)  # it may arrive even if its write fails
        return self._beat

    def bit_arrived(self) -> None:
        """A bit has only two values, so only the latest can count as ours."""
        self._ours.clear()
        self._ours.append(self._beat)

    def lost_sight(self) -> None:
        """The PLC may come back from an outage with any value."""
        self._found = None


class SetpointWatch:
    """Tells a set-point that was overwritten from one that the PLC refused, limited, rounded or forgot.

    What a PLC makes of a write lies between the value that it had and the value written. Anything else is a sighting,
    unless the PLC has just had a cause of its own. So is each later poll that still finds it in place of a value that
    the PLC had been following.
    """

    def __init__(self, clock: Clock) -> None:
        self.sightings = Sightings(clock)
        self._clock = clock
        self._written: list[float] = []
        self._written_before: list[float] = []
        self._found: float | None = None
        self._following = False
        self._displaced_at: float | None = None
        self._polled_at = self._excused_until = -math.inf

    def wrote(self, seconds: float) -> None:
        """Also for a write that failed, as it may have arrived."""
        self._written.append(seconds)

    def start_afresh(self) -> None:
        """The PLC has cause to hold a value of its own, as in local or after a restart."""
        self._found = self._displaced_at = None

    def state_changed(self) -> None:
        """Other limits may apply from now, such as the firing cap, or only from the next portion."""
        self._excused_until = self._clock.monotonic() + self._clock.allowance(_SETTLING_TIME) + (self._found or 0)
        self._displaced_at = None

    def polled(self, found: float) -> None:
        now, earlier, was_following = self._clock.monotonic(), self._found, self._following
        excused, self._polled_at = self._polled_at < self._excused_until, now
        ours = self._written_before + self._written  # a subscription may be a poll behind
        self._written_before, self._written = self._written, self._written[-1:]
        self._found, self._following = found, any(_same(found, each) for each in ours)
        if self._following or earlier is None or not ours or excused:
            self._displaced_at = None
        elif _same(found, earlier):
            if self._displaced_at is not None and now - self._displaced_at > self._clock.allowance(_SETTLING_TIME):
                self.sightings.add()
        elif min(earlier, *ours) <= found <= max(earlier, *ours):
            self._displaced_at = None
        else:
            self.sightings.add()
            if was_following:
                self._displaced_at = now


def _same(seconds: float, other: float) -> bool:
    return abs(seconds - other) <= _SAME_SECONDS + _SAME_SHARE * other
