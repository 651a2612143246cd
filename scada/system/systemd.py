"""Telling systemd that the site is ready, and that its scan is still advancing (sd_notify)."""

import asyncio
import os
import socket
from collections.abc import Callable
from contextlib import suppress

_QUICKEST = 0.1


def _tell(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET", "")
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.setblocking(False)
        link.sendto(message.encode(), f"\0{address[1:]}" if address.startswith("@") else address)


def is_present() -> bool:
    return bool(os.environ.get("NOTIFY_SOCKET")) and hasattr(socket, "AF_UNIX")


async def keep_informed(scanning: Callable[[], bool]) -> None:
    """A dead link is no reason for a restart, so only the scan counts."""
    limit = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
    period = max(int(limit) / 4e6, _QUICKEST) if limit.isdecimal() and ours else None
    try:
        while not scanning():  # noqa: ASYNC110 (it is a reading of the clock, not an event)
            await asyncio.sleep(_QUICKEST)
        _tell("READY=1")
        while True:
            if period and scanning():
                _tell("WATCHDOG=1")
            await asyncio.sleep(period or 3600)
    except asyncio.CancelledError:
        _tell("STOPPING=1")
        raise
