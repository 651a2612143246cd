"""The controller beside a real operator, by `dryer replay` of a wheat dryer's log. The log is not in the project."""

import json
import math
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from scada.replay.outcome import FRESH_SAMPLE
from tests.bench.tables import table
from tests.support.programs import DRYER
from tests.support.sites import write_site

# The steady part of the run. The log's stamps name no zone, and are read as UTC.
FIRST, LAST = datetime(2024, 8, 9, 6, 0, tzinfo=UTC), datetime(2024, 8, 10, 18, 20, tzinfo=UTC)
_HOLDUPS = (25, 35, 50)  # t: the log does not say
_GATE = {"flow": "395 kg/s", "discharge_time": "1 s", "min_holding_time": "20 s", "max_holding_time": "300 s"}
_NEAR = 1.5


def replayed(log, holdup, exhaust):
    """The whole log is replayed, so the controller has seen the run's start, as it would have on the day."""
    dryer = {"grain": "wheat", "target_moisture": 13.6, "holdup": f"{holdup} t", "gate": _GATE}
    maps = ["--map", "burner_on=drying", *(["--map", "exhaust_air_temperature=mid"] if exhaust else [])]
    with tempfile.TemporaryDirectory() as folder:
        site = write_site({"site": {"name": "bench", "time_zone": "UTC"}, "dryers": {"main": dryer}}, Path(folder))
        command = [*DRYER, "replay", log, "--site", site, "--json", *maps]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def _within(stamp):
    return FIRST <= datetime.fromisoformat(stamp) <= LAST


def sample_errors(replay):
    """For each sample that follows a fresh one: the prediction's error, and that of repeating the last sample."""
    samples = [sample for sample in replay["outlet_samples"] if _within(sample["time"])]
    return [
        (sample["predicted"] - sample["measured"], last["measured"] - sample["measured"])
        for last, sample in pairwise(samples)
        if sample["predicted"] is not None
        and (datetime.fromisoformat(sample["time"]) - datetime.fromisoformat(last["time"])).total_seconds()
        <= FRESH_SAMPLE
    ]


def advice(replay):
    """The advised holding time and the operator's, for each minute of drying."""
    return [
        (each["advised_holding_time_s"], each["holding_time_s"])
        for each in replay["advice"]
        if each["drying"] and _within(each["time"])
    ]


def high_alarms(replay):
    """How often each high or critical alarm stood, whenever it began."""
    return Counter(
        alarm["name"]
        for alarm in replay["alarms"]
        if alarm["priority"] != "low"
        and datetime.fromisoformat(alarm["from"]) <= LAST
        and (alarm["to"] is None or datetime.fromisoformat(alarm["to"]) >= FIRST)
    )


def _row(log, holdup, exhaust):
    replay = replayed(log, holdup, exhaust)
    errors, holding_times = sample_errors(replay), advice(replay)
    if not (errors and holding_times):
        sys.exit(f"{log}: it has no drying with outlet samples from {FIRST:%d %B %Y}; give the wheat dryer's log")
    advised, in_force = np.transpose(holding_times)
    return [
        f"{holdup} t",
        "`mid`" if exhaust else "none",
        len(errors),
        *(f"{rms:.2f}" for rms in np.sqrt(np.mean(np.square(errors), axis=0))),
        f"{100 * np.mean(np.abs(np.log(advised / in_force)) <= math.log(_NEAR)):.0f}",
        f"{advised.min():.0f} to {advised.max():.0f}",
        "; ".join(f"{name} ({count})" for name, count in high_alarms(replay).items()) or "none",
    ]


def report(log):
    header = ["Real log: hold-up", "Exhaust", "Samples", "Predicted, RMS", "Last sample repeated, RMS"]
    header += [f"Advice within a factor of {_NEAR}, % of the time", "Advice, s", "High alarms"]
    table(header, (_row(log, holdup, exhaust) for holdup, exhaust in product(_HOLDUPS, (False, True))))
