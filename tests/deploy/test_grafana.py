"""Grafana itself is not run. Its queries are, with its variables filled in, against a real InfluxDB."""

import asyncio
import json
import re
import time
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.bench_top import bench_top
from tests.support.sites import on_one_device
from tests.support.waiting import until

GRAFANA = Path(__file__).parents[2] / "deploy/grafana"
DASHBOARDS = {path.stem: json.loads(path.read_text("utf-8")) for path in (GRAFANA / "dashboards").glob("*.json")}
SITES = ["north farm", "O'Brien & Söhne"]


@pytest.fixture(scope="module")
def database(influxdb, tmp_path_factory):
    """Three hours of each site, with a sensor fault. They end a little ahead, so that the tests' `now` finds them."""
    name = influxdb.create()

    async def fill(site):
        kind = "tower" if site == SITES[1] else "mixed-flow"
        tables = on_one_device("modbus+tcp", kind=kind) | {"influxdb": {"url": influxdb.url, "database": name}}
        tables["site"]["name"] = site
        async with bench_top(tables, tmp_path_factory.mktemp("site"), start=time.time() - 3 * 3600 + 600) as top:
            top.inject("broken-sensor", "io.inlet_moisture", 300)
            await top.run(3 * 3600, step=60)
            query = f"SELECT count(state) FROM dryer WHERE site =~ /{site[:3].replace(chr(39), '.')}/"
            await until(lambda: [row["count"] for row in influxdb.query(name, query)] == [182])

    for site in SITES:
        asyncio.run(fill(site))
    return name


def series(influxdb, database, query, sites, data="!="):
    chosen = {
        "${site:regex}": f"({'|'.join(sites)})",
        "${dryer:regex}": "main",
        "$__interval": "5m",
        "${data:raw}": data,
    }
    for variable, value in (chosen | {"$timeFilter": "time >= now() - 12h and time <= now()"}).items():
        query = query.replace(variable, value)
    (result,) = httpx.post(f"{influxdb.url}/query", params={"db": database, "q": query}).json()["results"]
    assert "error" not in result, (query, result)
    return result.get("series", [])


@pytest.mark.parametrize(
    ("board", "panel"),
    [
        pytest.param(name, each, id=f"{name}: {each['title']}")
        for name, found in DASHBOARDS.items()
        for each in found["panels"]
    ],
)
def test_every_column_of_every_panel_gets_data(influxdb, database, board, panel):
    for sites in [SITES] if board == "fleet" else [[site] for site in SITES]:
        for target in panel["targets"]:
            found = series(influxdb, database, target["query"], sites)
            if ("holding_time" if sites == SITES[1:] else "roll_speed") in target["query"]:
                assert not any(row[1] for each in found for row in each["values"])  # the other kind's setting
                continue
            assert found
            assert (
                series(influxdb, database, target["query"], sites, data="=") == []
            )  # the bench top passes for a real dryer
            for each in found:
                columns = dict(zip(each["columns"], zip(*each["values"], strict=True), strict=True))
                empty = [name for name, values in columns.items() if set(values) == {None}]
                assert empty in ([], ["who"])  # nobody gave a command
            if board == "fleet":
                assert all(site in json.dumps(found, ensure_ascii=False) for site in SITES)


def test_the_variables_offer_both_sites_and_every_panel_uses_the_provisioned_source(influxdb, database):
    (source,) = yaml.safe_load((GRAFANA / "provisioning/datasources/influxdb.yaml").read_text())["datasources"]
    assert set(DASHBOARDS) == {"dryer", "energy", "fleet"}
    for board in DASHBOARDS.values():
        assert set(re.findall(r'"influxdb", "uid": "(.*?)"', json.dumps(board))) == {source["uid"]}
        data, *variables = board["templating"]["list"]
        assert data["current"] == {"text": "real", "value": "!="}
        for variable in variables:
            (found,) = series(influxdb, database, variable["query"], SITES)
            assert {row[1] for row in found["values"]} == ({"main"} if variable["name"] == "dryer" else set(SITES))
