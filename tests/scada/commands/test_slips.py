"""Commands that are allowed, but may be slips. The starter dries maize at 110 degC; wheat bears 100."""

import pytest

from tests.support.bench_top import bench_top
from tests.support.bins import bin_site
from tests.support.sites import starter

LIMIT = "The limit of the drying air for wheat is 100.0 °C"


async def warnings(top, method, route, **body):
    """Those of the command, which its preview must have given too, without doing anything."""
    before = await top.get("site"), await top.messages()
    preview = await top.send(method, f"dryers/main/{route}/preview", **body)
    assert (await top.get("site"), await top.messages()) == before
    reply = await top.send(method, f"dryers/main/{route}", **body)
    assert reply.status_code == 200, reply.text
    assert reply.json()["warnings"] == preview.json()["warnings"]
    return " ".join(reply.json()["warnings"])


@pytest.mark.parametrize(
    ("lacking", "said"),
    [
        ([], "but the set-point is 110.0 °C and the air is at 1"),
        (["drying_air_setpoint"], "but the air is at 1"),
        (["drying_air_temperature"], "but the set-point is 110.0 °C."),
        (["drying_air_setpoint", "drying_air_temperature"], "check it at the panel"),
    ],
)
async def test_a_grain_that_cannot_bear_the_air_is_taken_with_a_warning_that_is_logged(tmp_path, lacking, said):
    tables = starter()
    for role in lacking:
        del tables["dryers"]["main"]["signals"][role]
    async with bench_top(tables, tmp_path) as top:
        warning = await warnings(top, "POST", "settings", grain="wheat")
        assert (warning.startswith(LIMIT), said in warning, top.runtime.dryers["main"].process.grain) == (
            True,
            True,
            "wheat",
        )
        (event,) = await top.get("events", text="limit of the drying air")
        assert (event["message"], event["who"]) == (warning, "operator.token")
        assert await warnings(top, "POST", "settings", grain="maize") == ""


async def test_a_lower_setpoint_in_the_same_command_leaves_only_the_air_to_cool(tmp_path):
    async with bench_top(starter(), tmp_path) as top:
        warning = await warnings(top, "POST", "settings", grain="wheat", mode="manual", drying_air_setpoint=100)
        assert ("Let it cool" in warning, "set-point" in warning) == (True, False)
        await top.run(1800, 30)
        assert await warnings(top, "POST", "settings", grain="barley") == ""


async def test_large_steps_are_warned_of_and_small_ones_are_not(tmp_path):
    async with bench_top(starter(), tmp_path) as top:
        held = top.reading("main.holding_time").value
        small = {"target_moisture": 14.0, "holding_time": 1.2 * held, "drying_air_setpoint": 105}
        assert await warnings(top, "POST", "settings", mode="manual", **small) == ""
        assert "from 14 % to 24 %" in await warnings(top, "POST", "settings", target_moisture=24)
        assert "falls by 50 %" in await warnings(top, "POST", "settings", holding_time=2 * held)
        assert "rises by 100 %" in await warnings(top, "POST", "settings", holding_time=held / 2)
        assert "from 110.0 °C to 50.0 °C" in await warnings(top, "POST", "settings", drying_air_setpoint=50)
        refused = await top.send("POST", "dryers/main/settings/preview", target_moisture=1.45)
        assert (refused.status_code, "from 5 to 30 %" in refused.json()["detail"]) == (409, True)


@pytest.mark.parametrize(
    ("scale", "batch", "said"),
    [
        (False, {"grain": "rough-rice"}, "for rough-rice is 43.0 °C, but the set-point is"),
        (False, {"moisture": 2.1}, "counts as dry already"),
        (False, {"moisture": 51}, "very wet"),
        (False, {"mass": 2000}, "far from the usual batch of 20000 kg"),
        (True, {"mass": 12000}, "that the scale reads"),
    ],
)
async def test_a_batch_that_looks_wrong_is_loaded_with_a_warning(tmp_path, scale, batch, said):
    usual = {"mass": 20000, "moisture": 21}
    async with bench_top(bin_site(scale=scale), tmp_path) as top:
        assert await warnings(top, "POST", "batch", **usual) == ""
        assert "counts as dry already" in await warnings(top, "PUT", "batch", moisture=2.1)
        await top.send("DELETE", "dryers/main/batch")
        assert said in await warnings(top, "POST", "batch", **usual | batch)
        assert len(await top.get("events", text="limit of the drying air")) == ("grain" in batch)
