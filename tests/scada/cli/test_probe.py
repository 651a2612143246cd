import asyncio
import json

import pytest

from tests.support.modbus_peer import Peer
from tests.support.programs import dryer, free_port, started
from tests.support.sites import starter, write_site


def holding(address, kind, **more):
    return {"table": "holding", "address": address, "type": kind, **more}


async def test_each_fault_gets_its_likely_cause_and_nothing_is_written(tmp_path):
    peer = Peer({0: 0x0000, 1: 0x4365, 2: 1102})
    await peer.start()
    tags = {"volts": holding(0, "float32", unit="V"), "hot": holding(2, "int16", scale=0.1, unit="degC", writable=True)}
    tags |= {"manual": holding(40_003, "int16"), "off_by_one": holding(3, "int16")}
    gone = {"url": f"modbus+tcp://127.0.0.1:{free_port()}", "tags": {"x": holding(0, "int16")}}
    tables = {"site": {"name": "a"}, "devices": {"io": {"url": peer.url, "tags": tags}, "gone": gone}}
    tables["influxdb"] = {"url": "http://127.0.0.1:1", "bucket": "its token is not needed here"}
    result = await asyncio.to_thread(dryer, "probe", write_site(tables, tmp_path))
    await peer.stop()
    text = " ".join(result.stdout.split())
    assert (result.returncode, result.stderr) == (1, "")
    assert "io.hot unit 1 holding 2 044E 110.2 degC good" in text
    assert "word order is probably wrong; by order: ABCD nonsense, CDAB 229," in text
    assert "a manual's 40003 is usually address 2 on the wire" in text
    assert "if the manual counts from 1, this is address 2" in text
    assert "check the address, the port and the cable" in text
    assert {function for function, _, _ in peer.requests} == {3}
    assert not (tmp_path / "data").exists()


def test_a_scripted_scenario_shows_in_the_probes_json(tmp_path):
    site = write_site(starter(), tmp_path)
    (tmp_path / "faults.toml").write_text('[[faults]]\nkind = "broken-sensor"\ntarget = "air.hot"\nlasts = "1 h"')
    with started(tmp_path, "simulate", site, "--scenario", "faults.toml") as simulator:
        simulator.wait_for_output("Simulating on")
        result = dryer("probe", site, "--json")
    tags = json.loads(result.stdout)
    assert (result.returncode, [tag for tag, each in tags.items() if each["quality"] != "good"]) == (1, ["air.hot"])
    assert (tags["grain.outlet"]["value"], tags["grain.outlet"]["unit"]) == (pytest.approx(15, abs=0.6), "%")


def test_a_scenario_with_a_mistake_is_refused_with_its_cure(tmp_path):
    (tmp_path / "faults.toml").write_text('[[faults]]\nkind = "silence"\ntarget = "pcl"')
    result = dryer("simulate", write_site(starter(), tmp_path), "--scenario", tmp_path / "faults.toml")
    assert (result.returncode, "faults.0.target: silence needs a device; did you mean 'plc'?" in result.stderr) == (
        2,
        True,
    )
