"""A month of a dryer in `auto`, through real sockets, with a poll and a scan for each simulated minute."""

import asyncio
import logging
import resource
import tempfile
from pathlib import Path

from tests.bench.tables import table
from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device

CAP = 32_000_000


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


async def run(folder):
    tables = on_one_device("modbus+tcp") | {"history": {"max_size": CAP}}
    tables["dryers"]["main"]["initial_mode"] = "auto"
    memory, largest, rows = {}, 0, []
    async with bench_top(tables, folder) as top:
        for day in range(1, 31):
            for _ in range(24):
                await top.run(3600, step=60)
                largest = max(largest, sum(path.stat().st_size for path in (folder / "data").iterdir()))
            memory[day] = resident_megabytes()
            if day in {3, 10, 20, 30}:
                rows.append([day, f"{memory[day]:.0f}", f"{memory[day] / memory[3]:.2f}", f"{largest / CAP:.2f}"])
        async with top.client() as client:
            trend = (await client.get(f"/api/v1/trend?tag=main.outlet_moisture&seconds={29 * 86_400}&points=29")).json()
        days = [mean for mean in trend["values"]["main.outlet_moisture"] if mean]
        faults = top.runtime.health.faults()
    table(["Day", "Memory with the simulator, MB", "Against day 3", "Largest data folder / its 32 MB cap"], rows)
    print(f"\nDays in the trend: {len(days)} of 29, from {min(days):.2f} to {max(days):.2f} %. Faults: {faults}")


def main():
    logging.disable(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(run(Path(folder)))
