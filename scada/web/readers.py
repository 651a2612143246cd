"""Reading the store for HTTP callers."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from fastapi import HTTPException
from fastapi.concurrency import run_in_threadpool

from scada.history.store import Store
from scada.web.system import System

_Answer = TypeVar("_Answer")
_MOST_WAITING = 200


class Readers:
    """One read at a time, in a thread: each more would be one more rival of the scan for the interpreter."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def read(self, ask: Callable[[Store], _Answer]) -> _Answer:
        def job() -> _Answer:
            with self._system.reading_store() as store:
                return ask(store)

        if self._waiting >= _MOST_WAITING:
            raise HTTPException(503, f"{_MOST_WAITING} queries are waiting already", {"Retry-After": "5"})
        self._waiting += 1
        try:
            async with self._turn:
                return await run_in_threadpool(job)
        finally:
            self._waiting -= 1
