"""A week's trend from a full-rate store, and the scan's punctuality with 50 consoles open."""

import asyncio
import statistics
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np

from drivers.reading import Block
from scada.dryer.unit import DryerUnit
from scada.history.store import Store
from tests.bench.tables import table
from tests.support.programs import dryer, started
from tests.support.sites import site_of, starter, write_site

WEEK, SCAN, PHASE, CONSOLES = 7 * 86_400, 0.5, 60, 50
SIX = ["outlet_moisture", "inlet_moisture", "holding_time", "throughput", "specific_heat", "burner_efficiency"]
TAGS = [f"main.{name}" for name in SIX]


def fill(site):
    """Two scans a second, as a running dryer stores them. A third of the tags are noisy."""
    layout, random = DryerUnit(site, "main").layout, np.random.default_rng(1)
    noisy = np.arange(len(layout.tags)) % 3 == 0
    site.site.data_dir.mkdir()
    with Store(site.site.data_dir, owner=True) as store:
        for start in np.arange(time.time() - WEEK, time.time() - 300, 300).tolist():
            rows = (random.normal(50, 5, len(noisy)) + noisy * random.normal(0, 0.3, (600, len(noisy)))).round(1)
            store.write(Block(layout, start + SCAN * n, row, {}) for n, row in enumerate(rows.tolist()))


async def console(url, cookies):
    """What a browser on the overview asks for. All of them open at the same moment."""

    async def trends():
        await client.get("/display")
        while True:
            reply = await client.get("/trend", params={"tag": TAGS[:5], "seconds": 8 * 3600, "points": 96})
            reply.raise_for_status()
            await asyncio.sleep(60)

    async with httpx.AsyncClient(base_url=f"{url}/api/v1", cookies=cookies, timeout=30, verify=False) as client:
        asking, frames, end = asyncio.create_task(trends()), 0, time.monotonic() + PHASE
        async with client.stream("GET", "/live") as stream:
            async for line in stream.aiter_lines():
                frames += line.startswith("data:")
                if time.monotonic() > end:
                    break
        assert asking.cancel()
    return frames


async def consoles(url, cookies):
    return await asyncio.gather(*(console(url, cookies) for _ in range(CONSOLES)))


def lateness(folder, start, end, dryer="main"):
    """In ms, from the scans' own stamps, against the grid of the most punctual."""
    with Store(folder) as store:
        number = next(number for number, layout in store.layouts().items() if layout.name == dryer)
        times = np.concatenate([run.times for run in store.samples_between(number, 1000 * start, 1000 * end)])
    times = np.sort(times[(times >= 1000 * start) & (times < 1000 * end)])
    late = times - 1000 * SCAN * np.arange(len(times))
    return late - late.min()


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, tables = Path(name), starter()
        tables["dryers"]["main"]["initial_mode"] = "auto"
        path = write_site(tables, folder)
        fill(site_of(tables, folder))
        dryer("user", "add", path, "bench", "--role", "viewer", input="ten letters")
        with started(folder, "simulate", path) as simulator:
            simulator.wait_for_output("Simulating")
            with started(folder, "run", path) as run, httpx.Client(base_url=f"{run.url}/api/v1") as client:
                client.post("/login", json={"name": "bench", "password": "ten letters"})
                asked = {"tag": TAGS, "seconds": WEEK, "points": 672}
                replies = [client.get("/trend", params=asked) for _ in range(20)]
                assert all(None not in values[1:-1] for values in replies[0].json()["values"].values())
                marks = [time.time()]
                time.sleep(PHASE)
                marks.append(time.time())
                frames = asyncio.run(consoles(run.url, dict(client.cookies)))
                marks.append(time.time())
                run.stop()
        quiet, busy = lateness(folder / "data", *marks[:2]), lateness(folder / "data", *marks[1:])
        size = (folder / "data/history.sqlite").stat().st_size / 1e6
    took = [1000 * reply.elapsed.total_seconds() for reply in replies]
    print(
        f"A week of six tags from {size:.0f} MB: median {statistics.median(took):.0f} ms, slowest {max(took):.0f} ms\n"
    )
    rows = [
        [count, len(late), *(f"{np.percentile(late, share):.0f}" for share in (50, 95, 100))]
        for count, late in ((0, quiet), (CONSOLES, busy))
    ]
    table(["Consoles", "Scans", "Late by, median ms", "95th percentile", "Latest"], rows)
    print(f"\nEach console got {min(frames)} to {max(frames)} frames.")
