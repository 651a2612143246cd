"""Who may look and who may act."""

import secrets
from typing import Annotated

from fastapi import Depends, HTTPException
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from scada.web.token import FILE_NAME

_Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


class Access:
    def __init__(self, token: str, *, anonymous_read: bool) -> None:
        self._token = token.encode()
        self._anonymous_read = anonymous_read

    async def viewer(self, credentials: _Credentials) -> None:
        if not self._anonymous_read:
            self._check(credentials, ", or set http.anonymous_read = true")

    async def operator(self, credentials: _Credentials) -> str:
        """The name that the audit log gives the caller."""
        self._check(credentials, "")
        return FILE_NAME

    def _check(self, credentials: HTTPAuthorizationCredentials | None, other_cure: str) -> None:
        if credentials is None or not secrets.compare_digest(credentials.credentials.encode(), self._token):
            cure = f"send the contents of {FILE_NAME}, from the data folder, as a bearer token{other_cure}"
            raise HTTPException(401, cure, {"WWW-Authenticate": "Bearer"})
