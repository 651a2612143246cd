import json
import resource
import shutil

import httpx
import pytest

from tests.support.killing import kill_once
from tests.support.programs import dryer, free_port, started
from tests.support.sites import on_one_device, write_site
from tests.support.waiting import wait_for


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder, tables = tmp_path_factory.mktemp("rig"), on_one_device("modbus+tcp")
    tables["devices"]["io"]["poll"] = "0.1 s"
    tables["http"]["anonymous_read"] = True
    with started(folder, "simulate", write_site(tables, folder)) as simulator:
        simulator.wait_for_output("Simulating on")
        yield tables


def test_after_each_kill_the_store_opens_whole_and_has_kept_what_it_had(tables, tmp_path):
    site, kept = write_site(tables, tmp_path), 0
    for after in (1.3, 1.55, 1.8):
        _, polls, verdict = kill_once(site, after)
        assert (verdict, polls > kept) == ("ok", True)
        kept = polls


def test_a_running_site_can_be_backed_up_and_exported_but_not_run_twice(tables, tmp_path):
    site = write_site(tables, tmp_path)
    with started(tmp_path, "run", site) as run:
        wait_for(lambda: any(httpx.get(f"{run.url}/api/v1/trend?tag=io.remote").json()["values"]["io.remote"]))
        assert dryer("backup", site, tmp_path / "copy.sqlite").returncode == 0
        assert "exists already" in dryer("backup", site, tmp_path / "copy.sqlite").stderr
        second = dryer("run", site, env={"DRYER_HTTP__LISTEN": f"127.0.0.1:{free_port()}"})
        assert (second.returncode, "another dryer process is using this data folder" in second.stderr) == (2, True)
    (tmp_path / "restored").mkdir()
    shutil.move(tmp_path / "copy.sqlite", tmp_path / "restored/history.sqlite")
    restored, live = (
        dryer("export", place, "--name", "io").stdout.splitlines() for place in (tmp_path / "restored", site)
    )
    assert len(restored) > 1
    assert restored == live[: len(restored)]


def test_it_starts_and_controls_although_no_file_can_grow(tables, tmp_path):
    tables = json.loads(json.dumps(tables))
    tables["dryers"]["main"] |= {"initial_mode": "auto", "target_moisture": 13}

    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    with started(tmp_path, "run", write_site(tables, tmp_path), preexec_fn=small_files_only) as run:

        def holding_time():
            return httpx.get(f"{run.url}/api/v1/tags").json()["io.holding_time"]["value"]

        first = wait_for(holding_time)
        wait_for(lambda: (holding_time() or 0) > first)
        assert "History cannot be written" in httpx.get(f"{run.url}/api/v1/site").json()["faults"][0]
        assert run.stop() == 0
