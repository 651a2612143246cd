"""A batch's estimate and forecast against the simulated bin's truth."""

import asyncio
import logging
import tempfile
from pathlib import Path

from tests.bench.tables import table
from tests.support import bins

SEEDS = (1, 2, 3)
# The site; by what factor the air flow is misread; the error in the moisture entered; whether a sample is taken.
CASES = {
    "Maize, biomass": ({}, 1, 0, False),
    "Maize, propane": ({"fuel": bins.GAS}, 1, 0, False),
    "Cross-flow wheat, biomass": (bins.CROSS_FLOW, 1, 0, False),
    "Cross-flow wheat, propane": (bins.CROSS_FLOW | {"fuel": bins.GAS}, 1, 0, False),
    "Air flow read 15 % high": ({}, 1.15, 0, False),
    "The same, with a scale": ({"scale": True}, 1.15, 0, False),
    "The same and entered 1 point too dry, with a sample": ({}, 1.15, -1, True),
    "A scale, and no exhaust humidity": ({"scale": True, "without": ["exhaust_air_humidity"]}, 1, 0, False),
}


async def trial(folder, site, factor, off, sampled, seed):
    async with bins.loaded_bin(folder, off, **site, simulation={"seed": seed}) as top:
        bins.misread(top, "air_flow_pressure", factor**2)
        clock, said = top.runtime.clock, []
        start = clock.monotonic()
        if sampled:
            await top.run(3 * 3600, bins.STEP)
            await bins.sample(top)
        await bins.until_due(top, lambda: said.append((clock.monotonic(), bins.shown(top, "batch_time_left"))))
        due = clock.monotonic()
        await bins.cool(top)
        half = min(said, key=lambda each: abs(each[0] - (start + due) / 2))
        late = (half[0] + (half[1] or float("nan")) - due) / 60
        target = top.runtime.dryers["main"].status.process.target
        return bins.shown(top) - bins.truth(top), bins.truth(top) - target, late, (due - start) / 3600


def main():
    logging.disable(logging.CRITICAL)
    rows = []
    for name, case in CASES.items():
        found = []
        for seed in SEEDS:
            with tempfile.TemporaryDirectory() as folder:
                found.append(asyncio.run(trial(Path(folder), *case, seed)))
        forms = ("+.2f", "+.2f", "+.0f", ".1f")
        rows.append(
            [
                name,
                *(
                    f"{min(each):{form}} to {max(each):{form}}"
                    for each, form in zip(zip(*found, strict=True), forms, strict=True)
                ),
            ]
        )
    table(["", "Estimate less truth", "Truth less target", "Forecast late, min", "Hours"], rows)
