"""Every released format must open, whole, in every later release. Never edit or remake a fixture."""

import csv
import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from config.load import load_site
from drivers.clock import Clock
from scada.cli.main import main
from scada.history import schema
from scada.history.store import FILE_NAME, Store
from scada.system.runtime import Runtime

FIXTURES = Path(__file__).parents[2] / "fixtures"
START = 1_790_000_000


@pytest.fixture
def site(tmp_path):
    """700 polls a minute apart. In poll n the tag io.count is n, except that it is bad in poll 100."""
    shutil.copytree(FIXTURES / "format-1", tmp_path, dirs_exist_ok=True)
    Store(tmp_path / "data", owner=True).close()
    return tmp_path / "site.toml"


def export(capsys, *arguments):
    assert main(["export", *map(str, arguments)]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_format_1_gives_back_every_sample_rollup_and_event(site, capsys):
    rows = export(capsys, site, "--name", "io")
    assert [row["count"] for row in rows] == ["" if n == 100 else f"{n}.0" for n in range(1, 701)]
    assert (rows[0]["time"], rows[99]["not good"]) == ("2026-09-21T14:14:20.000Z", "count=bad")
    first = next(row for row in export(capsys, site, "--name", "io", "--rollups") if row["tag"] == "count")
    assert [first[key] for key in ("readings", "mean", "lowest", "highest", "last")] == [
        "6",
        "3.5",
        "1.0",
        "6.0",
        "6.0",
    ]
    events = export(capsys, site, "--events")
    assert ("Mode changed from monitor to auto.", "operator.token") in [(row["message"], row["who"]) for row in events]
    assert [row["old"] for row in events if "offset" in row["message"]] == ["'+0.00"]  # text, not a formula


async def test_format_1_resumes_the_dryer_as_it_was(site):
    async with Runtime.opened(load_site(site), Clock(0, START + 701 * 60)) as runtime:
        control = runtime.dryers["main"].process.control
        assert (control.loop.mode, control.loop.target, runtime.health.faults()[1:]) == (
            "auto",
            14.2,
            ["The control scan is not running."],
        )
        assert control.sensors["outlet"].offset > 0
        assert control.controller.knowledge.columns_seen > 1
        assert control.controller.position > 300


def test_an_export_is_cut_to_a_span_of_time_and_has_units_in_its_headings(site, capsys):
    rows = export(capsys, site, "--from", "2026-09-21T17:00+02:00", "--to", "2026-09-21T15:10Z")
    assert [row["time"][11:16] for row in rows] == [f"15:0{minute}" for minute in range(10)]
    assert rows[0]["target_moisture [%]"] == "14.2"


@pytest.mark.parametrize(("step", "version"), [("CREATE TABLE later (x)", 1), ("DELETE FROM samples; nonsense", 0)])
def test_a_migration_is_applied_whole_or_not_at_all(site, monkeypatch, step, version):
    current, folder = len(schema.MIGRATIONS), site.parent / "data"
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, step])
    if version:
        Store(folder, owner=True).close()
    else:
        with pytest.raises(sqlite3.Error):
            Store(folder, owner=True)
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (current + version,)
        assert connection.execute("SELECT sum(count) FROM samples").fetchone() == (1400,)
