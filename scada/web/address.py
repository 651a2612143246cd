"""The address that the web server listens on."""

import os
import socket

from config.problems import UserError


def listen(host: str, port: int, cure: str) -> socket.socket:
    """Takes the port before anything else starts, so that a clash is reported at once."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise UserError(f"cannot listen on {host}:{port} ({reason}); {cure}") from error


def local_url(host: str, port: int, *, tls: bool = False) -> str:
    """Where this computer reaches a server that listens on `host`."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"{'https' if tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
