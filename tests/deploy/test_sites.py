import re
import tomllib
from pathlib import Path

import pytest

from tests.support.bench_top import bench_top
from tests.support.programs import free_port

SITES = sorted((Path(__file__).parents[2] / "deploy/sites").glob("*.toml"))


@pytest.mark.parametrize("path", SITES, ids=lambda path: path.stem)
async def test_an_example_site_runs_in_auto_against_the_simulator_with_no_alarm(path, tmp_path):
    ports = {}
    text = re.sub(r"(?<=127.0.0.1:)\d+", lambda old: str(ports.setdefault(old[0], free_port())), path.read_text())
    async with bench_top(tomllib.loads(text), tmp_path) as top:
        for name in top.runtime.dryers:
            assert (await top.send("POST", f"dryers/{name}/settings", mode="auto")).is_success
        await top.run(2400, step=30)
        assert {key for key in top.alarms if "hopper" not in key} == set()
        for name, dryer in top.runtime.dryers.items():
            assert top.reading(f"{name}.outlet_moisture").value == pytest.approx(dryer.status.process.target, abs=0.7)
            assert 3000 < top.reading(f"{name}.specific_heat").value < 12_000
