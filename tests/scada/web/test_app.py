import pytest

from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device

SETTINGS = "/api/v1/dryers/main/settings"


@pytest.fixture
async def top(tmp_path):
    async with bench_top(on_one_device("modbus+tcp"), tmp_path) as top:
        yield top


async def test_tags_have_value_unit_quality_and_time(top):
    async with top.client() as client:
        tags = (await client.get("/api/v1/tags")).json()
    time = "2026-09-21T14:13:30.000Z"
    hot = {"value": pytest.approx(110, abs=1), "unit": "degC", "quality": "good", "time": time}
    assert tags["io.drying_air_temperature"] == tags["main.drying_air_temperature"] == hot
    withheld = {"value": None, "unit": "kJ/kg", "quality": "bad", "time": time}
    assert tags["main.specific_heat"] == withheld | {"reason": "too little has been measured yet"}


@pytest.mark.parametrize(
    ("settings", "status", "cause"),
    [
        ({"mode": "auto", "target_moisture": 50}, 409, "from 5 to 30 %"),
        ({"mode": "auto", "holding_time": 100}, 409, "only in manual"),
        ({"mode": "manual", "holding_time": 1}, 409, "from 25 to 600 s"),
        ({"mode": "turbo"}, 422, "mode"),
        ({"mode": "auto", "target": 14}, 422, "target"),
        ({"mode": "auto" * 5000}, 413, "at most"),
    ],
)
async def test_a_refused_command_changes_nothing_and_says_why(top, settings, status, cause):
    reply = await top.set(**settings)
    assert (reply.status_code, top.runtime.dryers["main"].process.control.loop.mode) == (status, "monitor")
    assert cause in reply.json()["detail"]


async def test_a_number_that_is_not_finite_is_refused(top):
    async with top.client() as client:
        reply = await client.post(
            SETTINGS, content='{"target_moisture": NaN}', headers={"Content-Type": "application/json"}
        )
    assert reply.status_code == 422


async def test_commands_are_audited_with_who_old_and_new(top):
    await top.set(target_moisture=14.5)
    async with top.client() as client:
        (event,) = (await client.get("/api/v1/events", params={"limit": 1})).json()
    assert (event["kind"], event["who"], event["old"], event["new"]) == ("command", "operator.token", "15 %", "14.5 %")


async def test_a_trend_comes_from_the_store_and_an_unknown_tag_gets_a_suggestion(top):
    async with top.client() as client:
        trend = (await client.get("/api/v1/trend?tag=main.target_moisture&seconds=600&points=2")).json()
        missing = await client.get("/api/v1/trend?tag=main.target_moist")
    assert trend["values"] == {"main.target_moisture": [None, 15]}
    assert "did you mean 'main.target_moisture'" in missing.json()["detail"]


async def test_a_bench_sample_calibrates_its_sensor_within_bounds_and_is_audited(top):
    await top.run(60)
    async with top.client() as client:

        async def sample(moisture):
            number = (await client.post("/api/v1/dryers/main/samples", json={"point": "outlet"})).json()["number"]
            await top.run(30)
            return await client.put(f"/api/v1/dryers/main/samples/{number}", json={"moisture": moisture})

        assert "too far from the sensor" in (await sample(51)).json()["detail"]
        assert "the outlet offset goes from +0.00 to +0." in (await sample(16)).json()["message"]
        assert (await client.put("/api/v1/dryers/main/samples/2", json={"moisture": 16})).status_code == 409
        await sample(19.5)
        assert "have the sensor checked" in (await sample(19.5)).json()["message"]
        await top.run(5)
        assert top.reading("main.outlet_moisture").value == pytest.approx(top.reading("io.outlet_moisture").value + 3)
        top.runtime.recorder.flush()
        (event,) = (await client.get("/api/v1/events", params={"limit": 1})).json()
        assert (event["who"], event["new"]) == ("operator.token", "+3.00")


async def test_in_monitor_it_already_publishes_what_it_would_do_and_why(top):
    assert "did you mean 'wheat'" in (await top.set(grain="weat")).json()["detail"]
    async with top.client() as client:
        state = (await client.get("/api/v1/site")).json()["dryers"]["main"]
    assert (state["mode"], state["ready_for_auto"], len(state["profile_percent"])) == ("monitor", False, 11)
    assert state["reason"].endswith(".")
    assert top.reading("main.predicted_outlet_moisture").value == pytest.approx(15, abs=0.3)
