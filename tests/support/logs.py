"""A made-up log of the DLG test, and `dryer report` on files."""

import json
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime, timedelta
from io import StringIO

from scada.cli.main import main
from tests.support.sites import write_site

GAS = {"kind": "natural-gas", "heating_value": "36000 kJ/m3"}
UNITS = {
    "inlet_moisture": "%",
    "outlet_moisture": "%",
    "discharged_mass": "kg",
    "fuel_total": "m³",
    "air_flow": "m³/h",
    "electric_power": "kW",
    "ambient_temperature": "°C",
    "ambient_humidity": "%",
    "barometric_pressure": "hPa",
}
HEADER = ["time", *(f"{role} [{unit}]" for role, unit in UNITS.items())]


def dlg_rows(start="2025-10-21 06:00", count=242, seconds=180):
    """Table 1 of Nowak and Przystupa: a time, then the columns of UNITS."""
    for row in range(count):
        hours = row * seconds / 3600
        counters = round(120_000 + 29_570 / 12.05 * hours, 1), round(5000 + 77.04 * hours, 2)
        yield [
            datetime.fromisoformat(start) + timedelta(hours=hours),
            35.2,
            12.9,
            *counters,
            24_800,
            33.7,
            8.3,
            87,
            992,
        ]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def report(folder, *files, options=(), dryer=None, site=None):
    """Each file is text, bytes or a path. Returns the JSON, or the error's message."""
    tables = {"site": {"name": "test", "time_zone": "UTC"} | (site or {})}
    tables["dryers"] = {"main": {"grain": "maize", "fuel": GAS} | (dryer or {})}
    paths = []
    for number, file in enumerate(files):
        paths.append(folder / f"log{number}.csv" if isinstance(file, str | bytes) else file)
        if isinstance(file, str | bytes):
            paths[-1].write_bytes(file.encode() if isinstance(file, str) else file)
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as error:
        status = main(["report", *map(str, paths), "--site", str(write_site(tables, folder)), "--json", *options])
    assert status in {0, 2}
    return error.getvalue() if status else json.loads(out.getvalue())
