"""How long the controller takes to answer."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.bench.scenarios import SCENARIOS
from tests.bench.tables import table
from tests.bench.trial import fresh_plant, run
from tests.support.programs import DRYER
from tests.support.sites import starter, write_site


def main():
    """Round trips through `dryer cosim` on the scenario with most to estimate, beside a step of the simulator."""
    scenario, times = SCENARIOS[8], {"A decision": [], "A step with no decision": [], "A simulator step": []}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([*DRYER, "cosim", write_site(starter(), Path(folder))], **pipes) as cosim,
    ):
        predicted = [None]

        def timed(line):
            start = time.perf_counter()
            print(json.dumps(line), file=cosim.stdin)
            answer = json.loads(cosim.stdout.readline())
            seconds = time.perf_counter() - start
            predicted.append(answer["predicted_outlet_moisture"])  # only a decision changes it
            if line["time"] > 0:  # the first answer waits for the program to start
                times["A decision" if predicted[-1] != predicted[-2] else "A step with no decision"].append(seconds)
            return answer["holding_time"]

        run(scenario, timed)
    plant = fresh_plant(scenario)
    for _ in range(1000):
        start = time.perf_counter()
        plant.step(60, 85, scenario.mean_conditions, 110)
        times["A simulator step"].append(time.perf_counter() - start)
    yardstick = np.median(times["A simulator step"])
    table(
        ["", "Median, ms", "99th percentile, ms", "Slowest, ms", "Median / simulator step"],
        (
            [
                name,
                *(f"{1000 * t:.2f}" for t in np.percentile(each, [50, 99, 100])),
                f"{np.median(each) / yardstick:.1f}",
            ]
            for name, each in times.items()
        ),
    )
