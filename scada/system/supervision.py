"""Restarting tasks that crash, and reporting jumps of the computer's clock."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable

from drivers.clock import Clock

_log = logging.getLogger(__name__)

_RESTART_DELAY = 1.0
_LONGEST_DELAY = 30.0
_CRASH_SHOWN_FOR = 3600.0
_LEAST_JUMP = 2.0


class Supervisor:
    """Runs the system's tasks, restarts one that crashes, and remembers the recent crashes."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report
        self._crashes: dict[str, tuple[float, str]] = {}

    def recent_crashes(self) -> list[str]:
        return [message for when, message in self._crashes.values() if time.monotonic() - when < _CRASH_SHOWN_FOR]

    async def keep_running(self, name: str, job: Callable[[], Awaitable[None]]) -> None:
        """Runs `job` until it is cancelled. A crash is logged and reported, and the job starts again."""
        delay = _RESTART_DELAY
        while True:
            started = time.monotonic()
            try:
                await job()
            except (Exception, asyncio.CancelledError) as error:
                task = asyncio.current_task()
                if task and task.cancelling():  # else a library has leaked a cancellation of its own
                    raise
                _log.exception("%s crashed", name)
                self._crashes[name] = time.monotonic(), f"The task '{name}' crashed and was restarted: {error!r}"
                self._report(self._crashes[name][1])
            delay = _RESTART_DELAY if time.monotonic() - started > _LONGEST_DELAY else delay
            await asyncio.sleep(delay)
            delay = min(2 * delay, _LONGEST_DELAY)


async def watch_clock(clock: Clock, report: Callable[[str], None]) -> None:
    """Schedules and totals go by monotonic time, so a jump needs only to be told: it explains the stamps."""
    offset = clock.utc() - clock.monotonic()
    async for _ in clock.every(1.0):
        earlier, offset = offset, clock.utc() - clock.monotonic()
        if abs(offset - earlier) > clock.allowance(_LEAST_JUMP):
            report(f"The computer's clock jumped by {offset - earlier:+.0f} s. Earlier stamps are as it then showed.")
