"""Keeping tasks alive."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

_log = logging.getLogger(__name__)

_RESTART_DELAY = 1.0
_LONGEST_DELAY = 30.0


async def supervised(name: str, job: Callable[[], Awaitable[None]], report: Callable[[str], None]) -> None:
    """Runs `job` until it is cancelled. A crash is reported, and the job starts again."""
    delay = _RESTART_DELAY
    while True:
        started = asyncio.get_running_loop().time()
        try:
            await job()
        except Exception as error:
            _log.exception("%s crashed", name)
            report(f"The task '{name}' crashed and is restarted: {error!r}")
        lasted = asyncio.get_running_loop().time() - started
        delay = _RESTART_DELAY if lasted > _LONGEST_DELAY else delay
        await asyncio.sleep(delay)
        delay = min(2 * delay, _LONGEST_DELAY)
