"""What is turned away before a request is read. The limits are those of docs/access.md."""

import httpx
import pytest
from starlette.responses import PlainTextResponse

from scada.web.request_limits import RequestLimits


async def send(method, path="/api/v1/site", public_url=None, **options):
    transport = httpx.ASGITransport(RequestLimits(PlainTextResponse("let in"), public_url))
    async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
        return await client.request(method, path, **options)


@pytest.mark.parametrize(("size", "status"), [(16 * 1024, 200), (16 * 1024 + 1, 413)])
async def test_a_body_may_have_16_kib(size, status):
    assert (await send("POST", content=b"x" * size)).status_code == status


async def test_a_body_of_unknown_length_is_refused():
    async def chunks():
        yield b"{}"

    assert (await send("POST", content=chunks())).status_code == 413


@pytest.mark.parametrize(("path", "query", "status"), [(4000, 4000, 200), (4200, 4200, 414)])
async def test_path_and_query_together_may_have_8_kib(path, query, status):
    assert (await send("GET", f"/{'p' * path}?{'q' * query}")).status_code == status


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
@pytest.mark.parametrize(
    ("origin", "status"),
    [("http://127.0.0.1", 200), ("https://dryer.example", 200), ("http://127.0.0.1:81", 403), ("null", 403)],
)
async def test_only_our_own_pages_may_act(method, origin, status):
    reply = await send(method, public_url="https://Dryer.example/console", headers={"Origin": origin})
    assert reply.status_code == status


async def test_answers_of_the_api_are_never_cached_and_no_page_can_be_framed():
    api, page = await send("GET"), await send("GET", "/")
    assert (api.headers["cache-control"], page.headers["cache-control"]) == ("no-store", "no-cache")
    assert "frame-ancestors 'none'" in page.headers["content-security-policy"]
