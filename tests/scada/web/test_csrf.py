"""A login acts only together with its own CSRF token."""

from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device


async def test_every_method_that_acts_needs_the_csrf_token_of_that_very_login(tmp_path):
    login = {"name": "night shift", "password": "barn owl at dusk"}
    async with (
        bench_top(on_one_device("modbus+tcp", ["outlet_moisture"]), tmp_path) as top,
        top.client(None) as ours,
        top.client(None) as other,
    ):
        top.app.state.access.users.add("", login["name"], "operator", login["password"])
        own, foreign = [(await each.post("/api/v1/login", json=login)).json()["csrf_token"] for each in (ours, other)]
        for method, route, body in (
            ("POST", "dryers/main/lots", {"name": "north field"}),
            ("PUT", "dryers/main/lots/1", {"name": "south field"}),
            ("DELETE", "login", None),
        ):
            replies = [
                await ours.request(method, f"/api/v1/{route}", json=body, headers={"X-CSRF-Token": token})
                for token in ("", foreign, own)
            ]
            assert [reply.status_code for reply in replies] == [403, 403, 200], method
