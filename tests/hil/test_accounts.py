"""The live accounts, lots and reports of a running site."""

import json

import pytest

from scada.cli.main import main
from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device, write_site

HOUR = 3600
REPORT = "dryers/main/report"


def plant_totals(top):
    plant = top.dryer.plant
    evaporated = plant.totals.grain_in.water - plant.totals.grain_out.water - plant.column.contents().water
    return evaporated, plant.totals.fired, plant.totals.grain_out.mass


async def test_a_days_lot_matches_the_plant_and_a_report_on_the_exported_log(tmp_path, capsys):
    tables = on_one_device("modbus+tcp")
    tables["dryers"]["main"]["initial_mode"] = "auto"
    tables["dryers"]["main"]["simulation"] = {"seed": 3}  # the worst of the benchmark's for water in transit
    site = str(write_site(tables, tmp_path))
    async with bench_top(tables, tmp_path) as top:
        await top.run(8 * HOUR, step=60)
        await top.send("POST", "dryers/main/lots", name="=North field")
        before = plant_totals(top)
        await top.run(24 * HOUR, step=60)
        water, heat, mass = (now - then for now, then in zip(plant_totals(top), before, strict=True))
        lot = (await top.send("PUT", "dryers/main/lots/1", close=True)).json()
        stored, window = await top.get(REPORT, lot=1), await top.get(REPORT)
        live = {name: top.reading(f"main.{name}").value for name in ("specific_heat", "specific_heat_standard")}
        async with top.client() as client:
            assert "'=North field" in (await client.get(f"/api/v1/{REPORT}?lot=1&format=csv")).text
    assert (stored["water_evaporated_kg"], stored["heat_fired_kj"]) == pytest.approx((water, heat), rel=0.02)
    assert (stored["dried_mass_kg"], stored["advisories"]) == (pytest.approx(mass, abs=150), [])
    assert list(live.values()) == pytest.approx([window[f"{name}_kj_kg"] for name in live], rel=0.02)

    def printed(*arguments):
        assert main(["report", *arguments, "--site", site, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    main(["export", site, "--output", str(tmp_path / "log.csv")])
    assert printed("--lot", "=North field")["water_kg"] == pytest.approx(stored["water_kg"], rel=1e-3)
    for ours, span in ((stored, lot), (window, window)):
        logged = printed(str(tmp_path / "log.csv"), "--from", span["from"], "--to", span["to"])
        keys = ["water_kg", "heat_fired_kj", "cost", "specific_heat_standard_kj_kg", "burner_efficiency_percent"]
        assert [logged[key] for key in keys] == pytest.approx([ours[key] for key in keys], rel=0.005)


async def test_lots_follow_each_other_list_their_samples_and_alarms_and_outlast_a_restart(tmp_path):
    tables = on_one_device("modbus+tcp")
    async with bench_top(tables, tmp_path) as top:
        for name in ("first", ""):
            await top.send("POST", "dryers/main/lots", name=name)
            await top.run(2 * HOUR, step=60)
        await top.send("POST", "dryers/main/samples", point="outlet")
        await top.send("PUT", "dryers/main/samples/1", moisture=15.0, note="by the door")
        top.inject("jammed-gate", "main", 600)
        await top.run(1200, step=60)
        assert (await top.send("PUT", "dryers/main/lots/1", name="East")).json()["name"] == "East"
        assert (await top.send("PUT", "dryers/main/lots/7", close=True)).status_code == 409
        specific_heat = top.reading("main.specific_heat").value
    async with bench_top(tables, tmp_path, start=top.runtime.clock.utc()) as top:
        await top.run(60)
        assert top.reading("main.specific_heat").value == pytest.approx(specific_heat, rel=0.02)
        assert [(lot["name"], lot["to"] is None) for lot in await top.get("dryers/main/lots")] == [
            ("Lot 2", True),
            ("East", False),
        ]
        first, second, season = [await top.get(REPORT, **each) for each in ({"lot": 1}, {"lot": 2}, {"season": "this"})]
    assert (first["samples"], first["alarms"]) == ([], [])
    assert ("by the door" in second["samples"][0]["message"], "not stroking" in second["alarms"][0]["message"]) == (
        True,
        True,
    )
    assert season["period"] == "Season 2026"
    assert sum(lot["dried_mass_kg"] for lot in season["lots"]) == pytest.approx(season["dried_mass_kg"], abs=75)


async def test_entered_weights_feed_the_account_and_a_mistake_can_be_taken_back(tmp_path):
    roles = ["burner_on", "drying_air_temperature", "ambient_temperature", "ambient_humidity", "dry_air_flow"]
    tables = on_one_device("modbus+tcp", roles)
    tables["dryers"]["main"]["fuel"] = {"kind": "biomass", "heating_value": "17 MJ/kg", "moisture": 20, "entered": True}
    async with bench_top(tables, tmp_path) as top:
        entered = 0
        for slip in (0, 900, 0):
            await top.run(HOUR, step=60)
            burnt = top.dryer.read("fuel_total")
            await top.send("POST", "dryers/main/fuel", mass=burnt - entered + slip)
            await top.run(120, step=60)
            await top.send("POST", "dryers/main/fuel", mass=-slip)
            entered = burnt
        await top.run(900, step=60)
        assert top.reading("main.burner_efficiency").value == pytest.approx(80, abs=1.5)  # its burner loses 20 %
        assert (await top.get(REPORT, day="today"))["fuel_used_kg"] == pytest.approx(entered)


async def test_a_lasting_mismatch_is_a_low_alarm_that_names_the_instrument(tmp_path):
    tables = on_one_device("modbus+tcp")
    tables["dryers"]["main"]["initial_mode"] = "auto"
    async with bench_top(tables, tmp_path) as top:
        read = top.dryer.read
        top.dryer.read = lambda role: read(role) * (0.7 if role == "exhaust_air_humidity" else 1)
        await top.run(14 * HOUR, step=60)
        (alarm,) = await top.get("alarms")
    assert (alarm["priority"], alarm["detail"].partition("so suspect ")[2]) == ("low", "the exhaust humidity sensor")


async def test_a_clock_that_is_set_back_does_not_multiply_the_totals(tmp_path):
    async with bench_top(on_one_device("modbus+tcp"), tmp_path) as top:
        await top.run(2 * HOUR, step=60)
        top.runtime.clock._start_utc -= HOUR + 25
        await top.run(2 * HOUR, step=60)
        found, (_, heat, mass) = await top.get(REPORT, season="this"), plant_totals(top)
    assert (found["dried_mass_kg"], found["heat_fired_kj"]) == pytest.approx((mass, heat), rel=0.01)
