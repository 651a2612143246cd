"""What the commands that run until stopped share."""

import asyncio
import ipaddress
import logging
import queue
import signal
from collections.abc import Coroutine
from contextlib import suppress
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path
from typing import Any

from config.devices import endpoint
from config.problems import Problem, refuse
from config.site import Site


def run_until_stopped(job: Coroutine[Any, Any, None]) -> None:
    """Ctrl-C and SIGTERM cancel the job once, and let it clean up."""
    # The log goes through a queue, so that a blocked terminal cannot hold up the control scan.
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", handlers=[QueueHandler(records)])
    logging.getLogger("scada").setLevel(logging.INFO)
    for chatty in ("pymodbus", "asyncua"):  # the drivers report what matters, once
        logging.getLogger(chatty).setLevel(logging.CRITICAL)
    listener = QueueListener(records, logging.StreamHandler())
    listener.start()
    try:
        asyncio.run(_stoppable(job))
    finally:
        listener.stop()


async def _stoppable(job: Coroutine[Any, Any, None]) -> None:
    loop, task = asyncio.get_running_loop(), asyncio.create_task(job)

    def stop(*_: object) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        loop.call_soon_threadsafe(task.cancel)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    with suppress(asyncio.CancelledError):
        await task


async def together(*jobs: Coroutine[Any, Any, None]) -> None:
    async with asyncio.TaskGroup() as group:
        for job in jobs:
            group.create_task(job)


def require_loopback(site: Site, path: Path, why: str) -> None:
    problems = [
        Problem(
            f"devices.{name}.url",
            f"{why}; use 127.0.0.1, in the file or by DRYER_DEVICES__{name.upper()}__URL",
        )
        for name, device in site.devices.items()
        if not _is_loopback(endpoint(device.url)[0])
    ]
    if problems:
        raise refuse(path, problems)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
