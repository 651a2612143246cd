"""The simulator and the running system, joined by real sockets, on a clock that a test moves."""

from contextlib import asynccontextmanager

import httpx

from config.scenario import Fault
from drivers.clock import Clock
from scada.system.runtime import Runtime
from scada.web.app import make_app
from simulators.rig import Rig
from tests.support.sites import site_of

TOKEN = "t" * 43


class BenchTop:
    def __init__(self, rig, runtime):
        self.rig, self.runtime = rig, runtime
        self.dryer = next(iter(rig.dryers.values()))
        self.app = make_app(runtime, TOKEN)

    async def run(self, seconds, step=5):
        for _ in range(round(seconds / step)):
            self.runtime.clock.advance(step)
            await self.rig.catch_up()
            await self.runtime.cycle()

    def inject(self, kind, target, seconds, **more):
        self.rig.faults.inject(
            Fault(kind=kind, target=target, at=f"{self.rig.elapsed} s", lasts=f"{seconds} s", **more)
        )

    async def messages(self):
        return [event["message"] for event in reversed(await self.get("events"))]

    def reading(self, tag):
        return self.runtime.tags.reading(tag, self.runtime.clock.monotonic())

    def client(self, token=TOKEN):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.runtime.recorder.flush()
        transport = httpx.ASGITransport(self.app)
        return httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers)

    @property
    def state(self):
        return self.runtime.dryers["main"].status.sequence.state

    @property
    def alarms(self):
        return {alarm.definition.key: alarm.status for alarm in self.runtime.alarms.standing()}

    async def send(self, method, route, **body):
        async with self.client() as client:
            return await client.request(method, f"/api/v1/{route}", json=body)

    async def get(self, route, **parameters):
        async with self.client() as client:
            return (await client.get(f"/api/v1/{route}", params=parameters)).json()

    async def set(self, **settings):
        return await self.send("POST", "dryers/main/settings", **settings)


@asynccontextmanager
async def bench_top(tables, folder, far_ends=None, start=1_790_000_000):
    site, clock = site_of(tables, folder), Clock(0, start)
    rig = Rig(site, clock, far_ends=far_ends)
    async with rig.serving(), Runtime.opened(site, clock) as runtime:
        top = BenchTop(rig, runtime)
        await top.run(10)
        yield top
