"""A bench result is shown before it counts, and can be taken back."""

import json

import pytest

from scada.bench_samples import OpenSamples
from tests.support.bench_top import bench_top
from tests.support.bins import loaded_bin, sample, shown, truth
from tests.support.sites import starter

SAMPLES = "dryers/main/samples"


def without(*roles):
    tables = starter()
    for role in roles:
        del tables["dryers"]["main"]["signals"][role]
    return tables


async def mark(top, point="outlet"):
    return (await top.send("POST", SAMPLES, point=point)).json()["number"]


async def enter(top, moisture, point="outlet"):
    reply = await top.send("PUT", f"{SAMPLES}/{await mark(top, point)}", moisture=moisture)
    assert reply.status_code == 200, reply.text
    return reply.json()


async def withdraw(top, number, **body):
    reply = await top.send("DELETE", f"{SAMPLES}/{number}", **body)
    assert reply.status_code == 200, reply.text
    return reply.json()["message"]


def saved(top):
    return json.dumps(top.runtime.dryers["main"].save(0.0, 0.0))


def offset(top, point="outlet"):
    return top.runtime.dryers["main"].process.control.sensors[point].offset


@pytest.mark.parametrize(
    ("point", "lacking", "slip"),
    [
        ("outlet", [], 19.0),
        ("inlet", [], 27.5),
        ("outlet", ["outlet_moisture"], 19.0),
        ("outlet", ["outlet_moisture"], 1.5),
        ("inlet", ["inlet_moisture"], 19.0),
    ],
)
async def test_a_slip_is_foretold_and_the_flow_comes_back_once_it_is_withdrawn(tmp_path, point, lacking, slip):
    async with bench_top(without(*lacking), tmp_path) as top:
        await top.run(1800, 60)
        number, sound = await mark(top, point), top.reading("main.wanted_flow").value
        await top.run(300, 60)
        untouched, events = saved(top), await top.messages()
        preview = (await top.send("POST", f"{SAMPLES}/{number}/preview", moisture=slip)).json()
        assert (saved(top), await top.messages()) == (untouched, events)
        assert f"{slip:g} % is " in preview["warnings"][0]
        assert "in monitor the gate does not follow it" in preview["message"]

        entered = (await top.send("PUT", f"{SAMPLES}/{number}", moisture=slip)).json()
        assert entered == preview | {"withdraw": f"DELETE /api/v1/{SAMPLES}/{number}"}
        await top.run(600, 60)
        assert preview["wanted_flow_kg_s"] == pytest.approx([sound, top.reading("main.wanted_flow").value], rel=0.15)

        await withdraw(top, number)
        await top.run(1800, 60)
        assert offset(top, point) == 0
        assert top.reading("main.wanted_flow").value == pytest.approx(sound, rel=0.1)


async def test_an_ordinary_result_gets_no_warning_and_a_preview_refuses_what_entering_would(tmp_path):
    async with bench_top(starter(), tmp_path) as top:
        await top.set(mode="auto")
        await top.run(1800, 60)
        refused = await top.send("POST", f"{SAMPLES}/{await mark(top)}/preview", moisture=51)
        assert (refused.status_code, "too far from the sensor" in refused.json()["detail"]) == (409, True)
        answer = await enter(top, 15.3)
        assert (answer["warnings"], "The flow that auto aims for" in answer["message"]) == ([], True)
        assert answer["offset_percent"] == [0, offset(top)]


async def test_withdrawal_keeps_later_results_outlives_a_restart_and_is_audited(tmp_path):
    tables = starter()
    async with bench_top(tables, tmp_path) as top:
        await top.run(60)
        sensed = top.runtime.dryers["main"].process.control.sensors["outlet"].uncalibrated
        for off in (4.0, 1.0, 0.5):
            await enter(top, sensed + off)
        await enter(top, 30.0, "inlet")
        inlet_offset = offset(top, "inlet")
    async with bench_top(tables, tmp_path, start=1_790_000_200) as top:
        await withdraw(top, 1, note="wrong bucket")
        # Each result moves the offset 70 % of the way to its own difference.
        assert offset(top) == pytest.approx(0.7 + 0.7 * (0.5 - 0.7))
        (event,) = await top.get("events", text="withdrawn")
        assert (event["who"], event["new"], "wrong bucket" in event["message"]) == ("operator.token", "+0.56", True)
        await withdraw(top, 2)
        assert (offset(top), offset(top, "inlet")) == (pytest.approx(0.35), inlet_offset)

        assert (await top.send("DELETE", f"{SAMPLES}/1")).status_code == 409
        assert "withdraw that first" in (await top.send("PUT", f"{SAMPLES}/3", moisture=15)).json()["detail"]
        await top.send("PUT", f"{SAMPLES}/1", moisture=sensed + 0.4)
        assert offset(top) == pytest.approx(0.35 + 0.7 * (0.4 - 0.35))
        state = (await top.get("site"))["dryers"]["main"]
        assert [[each["number"] for each in state[f"{key}_samples"]] for key in ("waiting", "entered")] == [
            [2],
            [3, 4, 1],
        ]

        await top.set(grain="wheat")
        assert "the grain now in the dryer" in (await top.send("DELETE", f"{SAMPLES}/3")).json()["detail"]


async def test_a_result_that_a_slip_had_overwritten_stands_in_again(tmp_path):
    async with bench_top(without("outlet_moisture"), tmp_path) as top:
        await enter(top, 15.2)
        before = top.runtime.dryers["main"].process.control.controller.save(None)
        await enter(top, 25.2)
        await withdraw(top, 2)
        assert top.runtime.dryers["main"].process.control.controller.save(None) == before


async def test_a_sample_that_is_withdrawn_late_can_still_be_entered(tmp_path):
    async with bench_top(starter(), tmp_path) as top:
        await enter(top, 17.0)
        top.runtime.clock.advance(11 * 3600)
        await withdraw(top, 1)
        top.runtime.clock.advance(2 * 3600)
        assert (await top.send("PUT", f"{SAMPLES}/1", moisture=15.0)).status_code == 200
        top.runtime.clock.advance(13 * 3600)
        assert (await top.send("DELETE", f"{SAMPLES}/1")).status_code == 409


def test_samples_that_were_saved_without_results_still_open():
    samples = OpenSamples()
    samples.restore(
        {"last_number": 4, "open": [{"number": 4, "point": "inlet", "utc": 100.0, "position": 12.5, "sensed": None}]}
    )
    assert (list(samples.waiting(200.0)), samples.results, samples.mark("outlet", 200.0, 13, 15).number) == ([4], [], 5)


async def test_a_bins_result_is_foretold_and_withdrawn_with_the_one_that_it_bore_out(tmp_path):
    async with loaded_bin(tmp_path) as top:
        await top.run(600, 60)
        watch = top.runtime.dryers["main"].process.watch
        assert (await sample(top, 0.2)).json()["warnings"] == []
        sound = watch.moisture
        assert "far from the batch's estimate" in (await sample(top, -3)).json()["warnings"][0]

        number, slip, untouched = await mark(top, "batch"), round(truth(top) - 3, 1), saved(top)
        preview = (await top.send("POST", f"{SAMPLES}/{number}/preview", moisture=slip)).json()
        assert (saved(top), "That is a large change" in preview["warnings"][0]) == (untouched, True)
        await top.send("PUT", f"{SAMPLES}/{number}", moisture=slip)
        assert preview["batch_moisture_percent"] == pytest.approx([sound, watch.moisture])
        await mark(top, "batch")

        bin_ = top.runtime.dryers["main"].process
        stored = json.dumps(bin_.save(0.0))
        bin_.empty()
        bin_.restore(json.loads(stored), top.runtime.clock.monotonic(), 0.0, 0.0)
        await withdraw(top, 2)
        assert (watch.moisture, watch.suspect is not None) == (pytest.approx(sound), True)
        await withdraw(top, 3)
        assert (watch.moisture, watch.suspect) == (pytest.approx(sound), None)
        assert (await top.send("PUT", f"{SAMPLES}/2", moisture=round(truth(top), 1))).json()["warnings"] == []
        await top.run(60, 60)
        assert shown(top) == pytest.approx(truth(top), abs=0.2)
