"""The Modbus driver against a server written here from the specification, which shares no code with it."""

import asyncio
import struct

import pytest

from config.devices import ModbusDevice
from drivers.clock import Clock
from drivers.device import WriteError
from drivers.protocols import make_driver
from drivers.reading import Quality
from tests.support.programs import free_port

TAGS = {
    "hot": {"table": "holding", "address": 0, "type": "int16", "scale": 0.1, "unit": "degF", "invalid": [0x8000]},
    "holding": {"table": "holding", "address": 1, "type": "uint16", "scale": 0.1, "unit": "s", "writable": True},
}


class Peer:
    def __init__(self):
        self.port = free_port()
        self.registers = {0: 2300, 1: 850}
        self.requests = []
        self.spoil = lambda reply: reply
        self.clamp = 65535
        self._writers = []

    async def start(self):
        self._server = await asyncio.start_server(self._talk, "127.0.0.1", self.port)

    async def stop(self):
        self._server.close()
        for writer in self._writers:
            writer.close()
        await self._server.wait_closed()

    async def _talk(self, reader, writer):
        self._writers.append(writer)
        while len(frame := await reader.read(12)) == 12:
            transaction, _, _, unit, function, address, number = struct.unpack(">HHHBBHH", frame)
            self.requests.append((function, address, number))
            if reply := self.spoil(self._answer(function, address, number)):
                writer.write(struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply)
        writer.close()

    def _answer(self, function, address, number):
        if function == 6:
            self.registers[address] = min(number, self.clamp)
            return struct.pack(">BHH", 6, address, number)
        if any(at not in self.registers for at in range(address, address + number)):
            return bytes([function | 0x80, 2])
        return struct.pack(f">BB{number}H", 3, 2 * number, *(self.registers[address + n] for n in range(number)))


@pytest.fixture
async def peer():
    peer = Peer()
    await peer.start()
    yield peer
    await peer.stop()


@pytest.fixture
async def driver(peer):
    settings = ModbusDevice(url=f"modbus+tcp://127.0.0.1:{peer.port}", timeout="0.5 s", tags=TAGS)
    driver = make_driver("plc", settings, Clock())
    yield driver
    await driver.close()


async def test_a_poll_gives_inside_units_from_one_request(driver, peer):
    block = await driver.poll()
    assert (block.values, block.flaws, block.layout.units) == (pytest.approx([110, 85]), {}, ("degC", "s"))
    assert peer.requests == [(3, 0, 2)]


async def test_a_broken_thermocouple_is_bad_and_its_neighbour_good(driver, peer):
    peer.registers[0] = 0x8000
    block = await driver.poll()
    assert (block.reading(0).value, block.reading(0).quality) == (None, Quality.BAD)
    assert block.reading(1).value == 85


async def test_a_missing_register_loses_only_its_own_tag(driver, peer):
    del peer.registers[0]
    await driver.poll()
    peer.requests.clear()
    block = await driver.poll()
    assert "no such address" in block.reading(0).reason
    assert block.reading(1).value == 85
    assert peer.requests == [(3, 0, 1), (3, 1, 1)]


@pytest.mark.parametrize(
    "spoil",
    [lambda _: None, lambda reply: b"\x03\x02" + reply[2:4], lambda _: b"\x83\x0b", lambda _: b"\x03\x09\x01"],
    ids=["silence", "short reply", "gateway fault", "garbage"],
)
async def test_a_failed_poll_gives_no_number_and_the_next_one_recovers(driver, peer, spoil):
    await driver.poll()
    sound, peer.spoil = peer.spoil, spoil
    block = await driver.poll()
    assert [block.reading(n).value for n in range(2)] == [None, None]
    assert driver.fault
    peer.spoil = sound
    assert (await driver.poll()).flaws == {}


async def test_it_reconnects_after_a_restart_and_queues_no_write_meanwhile(driver, peer):
    await driver.poll()
    await peer.stop()
    assert (await driver.poll()).reading(0).quality is Quality.BAD
    with pytest.raises(WriteError, match="link is down"):
        await driver.write("holding", 99)
    await peer.start()
    assert (await driver.poll()).reading(1).value == 85


async def test_a_write_is_scaled_and_read_back(driver, peer):
    await driver.poll()
    await driver.write("holding", 92.34)
    assert peer.requests[1:] == [(6, 1, 923), (3, 1, 1)]


async def test_a_write_that_the_device_alters_is_reported(driver, peer):
    peer.clamp = 900
    await driver.poll()
    with pytest.raises(WriteError, match="holds 90"):
        await driver.write("holding", 120)


async def test_an_unanswered_write_is_sent_only_once(driver, peer):
    await driver.poll()
    peer.spoil = lambda _: None
    with pytest.raises(WriteError, match="no answer"):
        await driver.write("holding", 120)
    assert peer.requests[1:] == [(6, 1, 1200)]


@pytest.mark.parametrize(("tag", "value"), [("hot", 20), ("holding", 7000), ("holding", -1), ("holding", float("nan"))])
async def test_a_write_that_does_not_fit_never_reaches_the_wire(driver, peer, tag, value):
    await driver.poll()
    with pytest.raises(WriteError):
        await driver.write(tag, value)
    assert len(peer.requests) == 1
