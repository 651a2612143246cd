import json

import pytest

from drivers.clock import Clock
from scada.dryer.unit import DryerUnit
from scada.system.runtime import Runtime
from tests.support import bins
from tests.support.bench_top import bench_top
from tests.support.bins import STEP, loaded_bin, shown, truth
from tests.support.sites import site_of, starter


async def raised(top):
    return [each for each in await top.messages() if each.startswith("Alarm (")]


@pytest.mark.parametrize(
    "site", [{}, bins.CROSS_FLOW | {"fuel": bins.GAS}], ids=["biomass maize", "gas cross-flow wheat"]
)
async def test_a_batch_is_followed_from_loading_to_its_accounts(tmp_path, site):
    async with loaded_bin(tmp_path, **site) as top:
        wet, clock = top.dryer.batch, top.runtime.clock
        await top.run(2 * 3600, STEP)
        promised = clock.monotonic() + shown(top, "batch_time_left")
        assert "once it has been ended" in top.reading("main.specific_heat").reason
        await bins.until_due(top)
        assert clock.monotonic() == pytest.approx(promised, abs=1800)
        await bins.cool(top)
        assert shown(top) == pytest.approx(truth(top), abs=0.5)
        assert truth(top) == pytest.approx(top.runtime.dryers["main"].status.process.target, abs=0.6)
        assert len(await raised(top)) == 1
        assert (await top.get("site"))["dryers"]["main"]["batch"]["stage"] == "dry"

        assert "nothing has confirmed" in (await top.send("DELETE", "dryers/main/batch")).json()["message"]
        await top.run(2 * STEP, STEP)
        dry, fired = top.dryer.batch, top.dryer.plant.totals.fired
        report = await top.get("dryers/main/report", lot=1)
        assert report["dried_mass_kg"] == pytest.approx(dry.mass, rel=0.005)
        assert report["damp_mass_kg"] == pytest.approx(wet.mass, rel=0.001)
        assert report["water_kg"] == pytest.approx(wet.water - dry.water, rel=0.03)
        assert report["specific_heat_kj_kg"] == pytest.approx(fired / (wet.water - dry.water), rel=0.04)
        assert shown(top, "specific_heat") == pytest.approx(report["specific_heat_kj_kg"], rel=0.02)
        assert "has confirmed" in top.reading("main.specific_heat").reason


@pytest.mark.parametrize("by", ["sample", "scale"])
async def test_a_misread_air_flow_is_put_right(tmp_path, by):
    async with loaded_bin(tmp_path, scale=by == "scale") as top:
        bins.misread(top, "air_flow_pressure", 1.2**2)
        await top.run(3 * 3600, STEP)
        if by == "sample":
            assert shown(top) < truth(top) - 0.6
            await bins.sample(top)
        await top.run(1800, STEP)
        assert shown(top) == pytest.approx(truth(top), abs=0.4)


async def test_a_restart_and_a_lost_sensor_keep_the_batch_and_widen_its_uncertainty(tmp_path):
    tables = bins.bin_site()
    async with bench_top(tables, tmp_path / "first") as top:
        await bins.load(top)
        await top.run(5400, STEP)
        number = (await top.send("POST", "dryers/main/samples", point="batch")).json()["number"]
        bucket, before, clock = round(truth(top), 1), shown(top, "batch_moisture_uncertainty"), top.runtime.clock
        for stage in ("second", "third"):
            saved = json.dumps(top.runtime.dryers["main"].save(clock.monotonic(), clock.utc()), allow_nan=False)
            clock.advance(900)
            await top.rig.catch_up()
            top.runtime.dryers["main"].restore(json.loads(saved), clock.monotonic(), clock.utc())
            await top.run(STEP, STEP)
            assert shown(top) == pytest.approx(truth(top), abs=0.3), stage
        top.inject("broken-sensor", "air.exhaust", 3600)
        await top.run(3000, STEP)
        assert "not being measured" in top.reading("main.batch_moisture").reason
        assert shown(top, "batch_time_left") is None
        assert abs(shown(top) - truth(top)) < shown(top, "batch_moisture_uncertainty") > 1.5 * before
        assert (await top.send("PUT", f"dryers/main/samples/{number}", moisture=bucket)).status_code == 200


async def test_a_new_process_finds_the_open_batch_and_the_ended_one(tmp_path):
    tables = bins.bin_site()
    async with bench_top(tables, tmp_path) as top:
        await bins.load(top)
        await top.run(1800, STEP)
        await top.send("DELETE", "dryers/main/batch")
        await top.send("POST", "dryers/main/batch", mass=9000, moisture=19.0, grain="barley")
        await top.set(target_moisture=13.0)
        await top.run(600, STEP)
        moisture, utc = shown(top), top.runtime.clock.utc()
    async with Runtime.opened(site_of(tables, tmp_path), Clock(0, utc + 10)) as runtime:
        dryer = runtime.dryers["main"]
        assert (dryer.process.grain, dryer.status.process.target, len(dryer.lots.batches), dryer.lots.current.name) == (
            "barley",
            13,
            1,
            "Batch 2",
        )
        assert dryer.process.watch.moisture == pytest.approx(moisture, abs=0.05)


async def test_day_s_equation_forecasts_cross_flow_wheat_until_measurements_take_over(tmp_path):
    async with loaded_bin(tmp_path, **bins.CROSS_FLOW) as top:
        await top.run(1200, STEP)
        assert "Day's equation" in top.reading("main.batch_time_left").reason
        assert 3600 < shown(top, "batch_time_left") < 86_400
        await top.run(5400, STEP)
        assert top.reading("main.batch_time_left").reason == ""


async def test_a_choked_fire_is_an_alarm_and_a_lowered_set_point_is_not(tmp_path):
    async with loaded_bin(tmp_path) as top:
        await top.run(3600, STEP)
        assert (await top.set(drying_air_setpoint=38.0)).status_code == 200
        await top.run(20, 5)
        await top.run(2400, STEP)
        assert (top.dryer.plant.air_setpoint, top.alarms) == (pytest.approx(38), {})
        top.inject("choked-fire", "main", 3600)
        await top.run(600, STEP)
        assert "main.choking" in top.alarms


async def test_damp_air_with_no_heat_is_warned_of(tmp_path):
    async with loaded_bin(tmp_path, simulation={"inlet_moisture": 13.0}, target_moisture=11.0) as top:
        top.inject("burner-off", "main", 86_400)
        await top.run(3600, STEP)
        assert truth(top) > 13.0
        assert "main.rewetting" in top.alarms


async def test_with_nothing_to_measure_it_the_moisture_falls_into_doubt_and_samples_carry_it(tmp_path):
    async with loaded_bin(tmp_path, without=["exhaust_air_humidity"]) as top:
        await top.run(2 * 3600, STEP)
        assert "take a bench sample" in top.reading("main.batch_moisture").reason
        await bins.sample(top)
        await top.run(STEP, STEP)
        assert shown(top) == pytest.approx(truth(top), abs=0.3)


async def test_what_cannot_be_is_refused_with_its_reason(tmp_path):
    async with bench_top(bins.bin_site(), tmp_path) as top:

        async def refusal(method, route, **body):
            reply = await top.send(method, f"dryers/main/{route}", **body)
            assert reply.status_code == 409
            return reply.json()["detail"]

        assert "no batch" in await refusal("DELETE", "batch")
        assert "no batch" in await refusal("POST", "samples", point="batch")
        assert "no scale" in await refusal("POST", "batch", moisture=20.0)
        assert "mass must be" in await refusal("POST", "batch", moisture=20.0, mass=20.0)
        assert "moisture must be" in await refusal("POST", "batch", moisture=0.2, mass=2e4)
        assert "no mode" in await refusal("POST", "settings", mode="auto")
        await top.run(900, STEP)
        assert "main.no-batch" in top.alarms
        await bins.load(top, off=10)
        assert "end it first" in await refusal("POST", "batch", moisture=20.0, mass=2e4)
        assert "end the batch first" in await refusal("PUT", "lots/1", close=True)
        assert "too far from the estimate" in (await bins.sample(top)).json()["detail"]
        assert (await top.send("PUT", "dryers/main/batch", moisture=21.0)).json()["batch"][
            "moisture_percent"
        ] == pytest.approx(21)


def test_a_bin_with_no_target_is_only_recorded():
    tables = starter("bin")
    del tables["dryers"]["main"]["target_moisture"]
    assert "batch_moisture" not in DryerUnit(site_of(tables), "main").layout.tags


async def test_a_scale_follows_a_batch_whose_fan_nothing_shows(tmp_path):
    unwired = ["fan_on", "running", "burner_on", "air_flow_pressure", "start_request", "stop_request"]
    async with loaded_bin(tmp_path, scale=True, without=unwired) as top:
        await top.run(2 * 3600, STEP)
        top.inject("burner-off", "main", 86_400)
        await top.run(3600, STEP)
        assert shown(top) == pytest.approx(truth(top), abs=0.2)


@pytest.mark.parametrize("scale", [True, False])
async def test_drying_that_began_and_ended_in_an_outage_is_weighed_or_doubted(tmp_path, scale):
    async with loaded_bin(tmp_path, scale=scale) as top:
        inputs = top.dryer.plc.inputs
        inputs.fan_switch = False
        await top.run(300, STEP)
        inputs.fan_switch = True
        top.runtime.clock.advance(3 * 3600)
        await top.rig.catch_up()
        inputs.fan_switch = False
        await top.run(3 * STEP, STEP)
        assert truth(top) < 19
        if scale:
            assert shown(top) == pytest.approx(truth(top), abs=0.2)
        else:
            assert "may be off by" in top.reading("main.batch_moisture").reason


@pytest.mark.parametrize(("second", "moved"), [(0, 0), (3, 3)])
async def test_a_sample_that_is_far_off_counts_only_if_the_next_agrees(tmp_path, second, moved):
    async with loaded_bin(tmp_path) as top:
        await top.run(1800, STEP)
        assert "if another agrees" in (await bins.sample(top, off=3)).json()["message"]
        await top.run(STEP, STEP)
        assert shown(top) == pytest.approx(truth(top), abs=0.1)
        assert "disagrees" in top.reading("main.batch_moisture").reason
        await bins.sample(top, off=second)
        await top.run(STEP, STEP)
        assert shown(top) - truth(top) == pytest.approx(moved, abs=0.55)
        assert top.reading("main.batch_moisture").reason == ""


async def test_a_feed_that_is_switched_off_is_no_choking_and_the_batch_goes_on_by_air(tmp_path):
    async with loaded_bin(tmp_path) as top:
        await top.run(3600, STEP)
        top.inject("burner-off", "main", 86_400)
        await top.run(3 * 3600, STEP)
        assert not any("choking" in each for each in await raised(top))
        assert (await top.get("site"))["dryers"]["main"]["batch"]["stage"] == "drying"


async def test_a_manometer_s_drift_is_no_fan(tmp_path):
    async with loaded_bin(tmp_path, without=["fan_on"]) as top:
        await top.run(600, STEP)
        read = top.dryer.instruments.read
        top.dryer.instruments.read = lambda role: read(role) + 0.5 * (role == "air_flow_pressure")
        top.dryer.plc.inputs.fan_switch = False
        await top.run(600, STEP)
        assert (await top.get("site"))["dryers"]["main"]["batch"]["stage"] == "standing"
