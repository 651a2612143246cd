"""Serving the application inside the system's own event loop."""

import asyncio
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

from config.http import HttpSettings
from config.problems import UserError

MOST_CONNECTIONS = 500
_REQUEST_PATIENCE = 10.0
_LARGEST_HEAD = 32_768


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, closing: asyncio.Event) -> None:
        super().__init__(config)
        self._closing = closing

    async def main_loop(self) -> None:
        await self._closing.wait()  # uvicorn's own wakes ten times a second

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # signals belong to the command line, which stops everything in order


class _Connection(H11Protocol):
    """Connections that say nothing must not use up the file descriptors that the drivers and the store need."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch = self.loop.call_later(_REQUEST_PATIENCE, self._close_if_idle, None)
        if len(self.connections) > MOST_CONNECTIONS:
            transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def _close_if_idle(self, cycle_before: object) -> None:
        if self.cycle is cycle_before and (self.cycle is None or self.cycle.response_complete):
            self.transport.abort()
        else:
            self._watch = self.loop.call_later(_REQUEST_PATIENCE, self._close_if_idle, self.cycle)


def tls_context(settings: HttpSettings) -> ssl.SSLContext | None:
    def no_passphrase() -> NoReturn:
        raise UserError(f"http.key: {settings.key} has a passphrase, which nobody is there to type; remove it")

    if not (settings.certificate and settings.key):
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.certificate, settings.key, no_passphrase)
    except OSError as error:
        why = "they are not a PEM certificate and its key" if isinstance(error, ssl.SSLError) else error.strerror
        raise UserError(
            f"http.certificate and http.key: cannot use {settings.certificate} and {settings.key}: {why}"
        ) from error
    return context


async def serve(app: FastAPI, listener: socket.socket, tls: ssl.SSLContext | None = None) -> None:
    """Serves until cancelled."""
    config = uvicorn.Config(
        app,
        http=_Connection,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,  # a caller's own word for its address would undo the limit on login attempts
        timeout_graceful_shutdown=1,
        h11_max_incomplete_event_size=_LARGEST_HEAD,
    )
    config.load()
    config.ssl = tls
    server = _Server(config, app.state.closing)
    app.state.closing.clear()
    # uvicorn closes its socket, and a restart needs it again.
    serving = asyncio.create_task(server.serve([listener.dup()]))
    try:
        await asyncio.shield(serving)
    finally:
        app.state.closing.set()
        await serving
