"""A value that a tag may not hold never reaches the wire."""

import math

import pytest

from config.protocols.modbus import ModbusDevice
from drivers.clock import Clock
from drivers.driver import WriteError
from drivers.protocols import make_drivers
from tests.support.modbus_peer import Peer

AIR = {"table": "holding", "address": 0, "type": "uint16", "scale": 0.1, "unit": "degF", "writable": True}


@pytest.fixture
async def peer():
    peer = Peer({0: 1400})
    await peer.start()
    yield peer
    await peer.stop()


@pytest.fixture
async def plc(peer):
    settings = ModbusDevice(url=peer.url, tags={"air": AIR | {"range": [104, 212]}})  # 40 to 100 degC
    plc = make_drivers({"plc": settings}, Clock())["plc"]
    await plc.poll()
    peer.requests.clear()
    yield plc
    await plc.close()


@pytest.mark.parametrize("celsius", [39.9, 100.1, 150, math.nan, math.inf])
async def test_a_value_outside_the_tags_range_is_refused_unsent(plc, peer, celsius):
    with pytest.raises(WriteError, match="outside the tag's range"):
        await plc.write("air", celsius)
    assert (peer.requests, peer.registers[0]) == ([], 1400)


@pytest.mark.parametrize(("celsius", "raw"), [(40, 1040), (100, 2120)])
async def test_a_value_just_inside_the_range_is_written(plc, peer, celsius, raw):
    assert await plc.write("air", celsius)
    assert peer.registers[0] == raw
