"""The starter tower against the simulator, over real sockets."""

import json

import pytest

from scada.outputs.mqtt.topics import discovery
from tests.support.bench_top import bench_top
from tests.support.sites import GATE_WORDS, starter


async def test_a_tower_with_no_scale_is_set_by_hand_accounted_and_stopped(tmp_path):
    tables = starter("tower")
    del tables["dryers"]["main"]["signals"]["discharged_mass"]
    async with bench_top(tables, tmp_path) as top:
        refusals = [await top.set(mode="manual", **wrong) for wrong in ({"holding_time": 60}, {"roll_speed": 5})]
        assert "set by its roll speed" in refusals[0].text
        assert "from 10 to 100 %" in refusals[1].text
        assert (await top.set(mode="manual", roll_speed=45)).is_success
        await top.run(60)
        assert top.dryer.plc.setting == pytest.approx(45)
        assert "The PLC took the roll speed of 45 %." in await top.messages()

        await top.run(2400, step=40)
        assert top.reading("main.throughput").value == pytest.approx(900 * 25.4 / 3600, rel=0.01)
        await top.send("POST", "dryers/main/requests", request="stop")
        await top.run(30)
        total = top.reading("main.discharge_count_accumulated").value
        await top.run(300, step=30)
        assert top.reading("main.roll_speed").value == pytest.approx(45)
        assert top.reading("main.discharge_count_accumulated").value == total

        announced = dict(discovery("homeassistant", "farm", top.runtime.dryers["main"].layout))
        assert {"roll_speed", "recirculating", "emptying"} <= {topic.split("/")[-2] for topic in announced}
        said = [message for message in await top.messages() if '"holding_time":60' not in message]
        assert not GATE_WORDS.search(json.dumps([said, announced, await top.get("tags"), await top.get("alarms")]))
