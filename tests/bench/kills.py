"""50 times `kill -9` at a seeded moment, on one store, with a poll every 50 ms so that rows are also being merged."""

import random
import tempfile
from pathlib import Path

import numpy as np

from tests.support.killing import kill_once
from tests.support.programs import started
from tests.support.sites import on_one_device, write_site


def main():
    noise, tables = random.Random(1), on_one_device("modbus+tcp")
    tables["devices"]["io"]["poll"] = "50 ms"
    with tempfile.TemporaryDirectory() as name:
        site = write_site(tables, Path(name))
        with started(site.parent, "simulate", site) as simulator:
            simulator.wait_for_output("Simulating on")
            lost, polls, verdicts = zip(*(kill_once(site, noise.uniform(1, 4)) for _ in range(50)), strict=True)
    print(f"\n{len(lost)} kills: median loss {np.median(lost):.2f} s, largest {max(lost):.2f} s.")
    print(f"Whole afterwards: {verdicts.count('ok')}. Kills that cost earlier polls: {(np.diff(polls) <= 0).sum()}.")
