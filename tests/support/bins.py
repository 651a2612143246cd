"""A simulated bin dryer under the running system."""

from contextlib import asynccontextmanager

from tests.support.bench_top import bench_top
from tests.support.sites import starter

STEP = 60
GAS = {"kind": "propane", "heating_value": "25 MJ/L"}
CROSS_FLOW = {"grain": "wheat", "target_moisture": 14.0, "bin": {"layout": "cross-flow", "ducts": 4, "diameter": "3 m"}}


def bin_site(*, scale=False, without=(), **dryer):
    tables = starter("bin")
    main, meters = tables["dryers"]["main"], tables["devices"]["meters"]["tags"]
    main |= dryer
    if main["fuel"]["kind"] != "biomass":
        meters["hopper"] = {"table": "input", "address": 0, "type": "uint32", "scale": 0.01, "unit": "L"}
        main["signals"]["fuel_total"] = main["signals"].pop("fuel_weight")
    if scale:
        meters["bin"] = {"table": "input", "address": 4, "type": "int32", "unit": "kg"}
        main["signals"]["batch_mass"] = "meters.bin"
    for role in without:
        del main["signals"][role]
    if "air_flow_pressure" in without:
        del main["air_meter"]
    return tables


def truth(top):
    return 100 * top.dryer.batch.moisture_wb


def shown(top, tag="batch_moisture"):
    return top.reading(f"main.{tag}").value


async def load(top, off=0.0):
    reply = await top.send(
        "POST", "dryers/main/batch", mass=round(top.dryer.batch.mass), moisture=round(truth(top) + off, 1)
    )
    assert reply.status_code == 200, reply.text


async def sample(top, off=0.0):
    number = (await top.send("POST", "dryers/main/samples", point="batch")).json()["number"]
    return await top.send("PUT", f"dryers/main/samples/{number}", moisture=round(truth(top) + off, 1))


async def until_due(top, each_step=lambda: None):
    for _ in range(24 * 3600 // STEP):
        await top.run(STEP, STEP)
        each_step()
        if "main.time-to-cool" in top.alarms:
            return
    raise AssertionError("it was never time to cool")


async def cool(top):
    await top.send("POST", "dryers/main/requests", request="stop")
    await top.run(20, 5)
    await top.run(7200 + 5 * STEP, STEP)


def misread(top, role, factor):
    read = top.dryer.instruments.read
    top.dryer.instruments.read = lambda asked: read(asked) * (factor if asked == role else 1)


@asynccontextmanager
async def loaded_bin(folder, off=0.0, **site):
    async with bench_top(bin_site(**site), folder) as top:
        await load(top, off)
        yield top
