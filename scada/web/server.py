"""Serving the application inside the system's own event loop."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals belong to the command line, which stops everything in order


async def serve(app: FastAPI, listener: socket.socket) -> None:
    """Serves until cancelled."""
    config = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=1
    )
    server = _Server(config)
    # uvicorn closes its socket, and a restart needs it again.
    serving = asyncio.create_task(server.serve([listener.dup()]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        await serving
