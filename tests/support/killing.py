"""Killing `dryer run` and seeing what is left."""

import sqlite3
import time
from contextlib import closing

import httpx
import numpy as np

from scada.history.store import FILE_NAME, Store
from tests.support.programs import started
from tests.support.waiting import wait_for


def kill_once(site, after):
    """Kills `after` s into a run. Returns the seconds lost, the polls stored, and SQLite's verdict on the file."""
    folder, began = site.parent / "data", time.time()
    with started(site.parent, "run", site) as run:
        wait_for(lambda: httpx.get(f"{run.url}/healthz").status_code == 200)
        time.sleep(after)  # the moment of the kill is the thing under test
        run.process.kill()
        killed = time.time()
    with closing(sqlite3.connect(folder / FILE_NAME)) as connection:
        (verdict,) = connection.execute("PRAGMA integrity_check").fetchone()
    with Store(folder) as store:
        layouts = [number for number, layout in store.layouts().items() if layout.kind == "device"]
        times = [run.times for _, run in store.in_order("samples", layouts, 0, 2**62)]
    times = np.concatenate([[1000 * began], *times]) / 1000
    return killed - times.max(), len(times) - 1, verdict
