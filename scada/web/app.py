"""The FastAPI application."""

import sqlite3
from collections.abc import Awaitable, Callable
from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from scada.dryer.commands import RefusedError
from scada.web.access import Access
from scada.web.command_routes import command_routes
from scada.web.reading_routes import reading_routes
from scada.web.views import System

_LARGEST_BODY = 16_384
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def make_app(system: System, token: str, *, simulated: bool = False) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="dryer-scada", version=version("dryer-scada"), docs_url=None, redoc_url=None)
    access = Access(token, anonymous_read=system.site.http.anonymous_read)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        # FastAPI reads a body whole before it asks who sent it.
        if "transfer-encoding" in request.headers or int(request.headers.get("content-length", 0)) > _LARGEST_BODY:
            return JSONResponse({"detail": f"send a Content-Length of at most {_LARGEST_BODY} bytes"}, 413)
        response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(RefusedError)
    async def refused(_: Request, error: RefusedError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 409)

    @app.exception_handler(sqlite3.Error)
    async def unreadable(_: Request, error: sqlite3.Error) -> JSONResponse:
        return JSONResponse({"detail": f"the history cannot be read: {error}"}, 503)

    @app.exception_handler(RequestValidationError)
    async def malformed(_: Request, error: RequestValidationError) -> JSONResponse:
        # The default handler echoes the input, and fails on NaN.
        problems = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        return JSONResponse({"detail": "; ".join(problems)}, 422)

    @app.get("/healthz", responses={503: {"description": "The control scan is not advancing"}})
    async def health(response: Response) -> dict[str, str]:
        """Whether the control scan is advancing. It needs no token."""
        response.status_code = 200 if system.scanning else 503
        return {"status": "ok" if system.scanning else "stalled"}

    app.include_router(
        reading_routes(system, simulated=simulated), prefix="/api/v1", dependencies=[Depends(access.viewer)]
    )
    app.include_router(command_routes(system, access), prefix="/api/v1")
    app.mount("/", StaticFiles(packages=[("scada.web", "static")], html=True))
    return app
