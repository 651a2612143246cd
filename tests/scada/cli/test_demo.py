"""The demo as a newcomer meets it: installed from a wheel, away from the checkout, and seen in a browser."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from drivers.reading import Block, Layout
from scada.history.store import Store
from tests.support.programs import dryer, program, started
from tests.support.sites import on_one_device, write_site

ROOT = Path(__file__).parents[3]
SHOWN = ["outlet_moisture", "inlet_moisture", "holding_time", "throughput", "specific_heat", "burner_efficiency"]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium"), args=QUIET)
        expect.set_options(timeout=30_000)
        yield browser.new_page()
        browser.close()


@pytest.fixture
def installed(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, ROOT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "lib", *tmp_path.glob("*.whl")], check=True)
    return {"command": [tmp_path / "lib/bin/dryer"], "env": os.environ | {"PYTHONPATH": str(tmp_path / "lib")}}


def test_the_demo_shows_a_running_dryer_with_hours_of_trend_and_stops_cleanly(installed, page, tmp_path):
    errors = []
    page.on("pageerror", errors.append)
    with started(tmp_path, "demo", "--port", 0, "--speed", 60, "--data-dir", "kept", **installed) as demo:
        tags = httpx.get(f"{demo.url}/api/v1/tags").json()
        assert [tags[f"main.{name}"]["quality"] for name in SHOWN] == ["good"] * 6
        trend = httpx.get(f"{demo.url}/api/v1/trend?tag=main.holding_time&points=60").json()["values"]
        assert None not in trend["main.holding_time"][:-1]
        assert len(set(trend["main.holding_time"])) > 20

        page.goto(demo.url)
        expect(page.locator(".mode")).to_have_text("auto")
        expect(page.locator("#simulated")).to_contain_text("Simulated")
        for name in SHOWN:
            shown = float(page.locator(f"[data-tag={name}] .value").inner_text())
            assert shown == pytest.approx(tags[f"main.{name}"]["value"] * (3.6 if name == "throughput" else 1), rel=0.2)

        assert demo.stop(signal.SIGINT) == 0
        expect(page.locator("#offline")).to_contain_text("The values below are old")
    assert errors == []
    assert "WARNING" not in demo.output
    with Store(tmp_path / "kept") as store:
        assert store.latest_events(1)[0][1].message == "Stopped."


def test_a_closed_site_asks_for_its_token_and_shows_a_dead_link(page, tmp_path):
    tables = on_one_device("modbus+tcp")
    tables["site"]["name"] = "<b>farm"
    with started(tmp_path, "run", write_site(tables, tmp_path)) as run:
        page.goto(run.url)
        page.get_by_label("Paste the token").fill((tmp_path / "data/operator.token").read_text())
        page.get_by_role("button").click()
        expect(page.locator("h1")).to_have_text("<b>farm")
        expect(page.locator("#faults")).to_contain_text("Link to io is down")
        expect(page.locator("[data-tag=outlet_moisture] .flag")).to_have_text("no value")


def test_the_demo_keeps_out_of_a_real_sites_history(tmp_path):
    with Store(tmp_path, owner=True) as store:
        store.write([Block(Layout("device", "air", ("hot",), ("degC",)), 1.0, [110.0], {})])
    result = dryer("demo", "--port", 0, "--data-dir", tmp_path)
    assert (result.returncode, "real site's history" in result.stderr) == (2, True)
