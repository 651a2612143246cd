"""Identifying the caller of an HTTP request: a browser by its login cookie, or a program by its bearer token."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer

from scada.auth.callers import OPERATOR_TOKEN, AccessLevel, Caller
from scada.auth.credentials import Credentials
from scada.auth.users import Users
from scada.events import Event
from scada.web.system import System

CSRF_HEADER = "X-CSRF-Token"
ANONYMOUS = Caller("", "viewer")
_BEARER = HTTPBearer(auto_error=False)


def csrf_token(login: str) -> str:
    """The token that a browser must send with each change.

    Only a page of ours can learn it, and it reveals nothing of the cookie.
    """
    return hmac.new(login.encode(), b"csrf", hashlib.sha256).hexdigest()


def _same(one: str, other: str) -> bool:
    return hmac.compare_digest(one.encode(), other.encode())


class Access:
    """Identifies callers, and gives routes the dependencies that require a login or an access level."""

    def __init__(self, system: System, token: str, folder: Path) -> None:
        """`folder` holds the accounts."""
        self.users = Users(folder, self.audit)
        self.credentials = Credentials(folder, self.audit)
        # Cookies do not tell ports apart, and one computer may serve several sites.
        self.cookie = f"dryer-{hashlib.sha256(bytes(folder)).hexdigest()[:8]}"
        self._system = system
        self._token = token

    def audit(self, who: str, message: str, old: str = "", new: str = "", warning: bool = False) -> None:
        self._system.record(Event(self._system.clock.utc(), "system", "access", message, warning, who, old, new))

    async def identify(self, request: Request) -> Caller | None:
        """The request's caller, or None. The accounts are read each time, so that a revocation counts at once."""
        if bearer := await _BEARER(request):
            if _same(bearer.credentials, self._token):
                return Caller(OPERATOR_TOKEN, "operator")
            return await run_in_threadpool(self.credentials.identify, bearer.credentials, "token")
        if not (login := request.cookies.get(self.cookie)):
            return None
        caller = await run_in_threadpool(self.credentials.identify, login, "login")
        if caller and request.method != "GET" and not _same(request.headers.get(CSRF_HEADER, ""), csrf_token(login)):
            raise HTTPException(403, f"send the csrf_token of GET /api/v1/login as {CSRF_HEADER}, or reload the page")
        return caller

    async def known(self, request: Request, _: Annotated[object, Depends(_BEARER)] = None) -> Caller:
        """A dependency that requires a known caller of any level.

        It is for commands, whose level is checked when they are carried out.
        """
        if (caller := await self.identify(request)) is None:
            cure = f"log in, or send a bearer token: one from `dryer user token`, or the contents of {OPERATOR_TOKEN}"
            raise HTTPException(401, cure, {"WWW-Authenticate": "Bearer"})
        return caller

    async def viewer(self, request: Request, _: Annotated[object, Depends(_BEARER)] = None) -> Caller:
        if self._system.site.http.anonymous_read:
            return await self.identify(request) or ANONYMOUS
        return await self.known(request)

    def at_least(self, role: AccessLevel) -> Callable[..., Awaitable[Caller]]:
        """A dependency that requires an access level.

        A caller below it is turned away, and audited, before the request is parsed.
        """

        async def admitted(request: Request, caller: Annotated[Caller, Depends(self.known)]) -> Caller:
            self._system.commands.admit(caller, role, f"{request.method} {request.url.path[:200]}")
            return caller

        return admitted
