"""A Modbus server written from the specification. It shares no code with the driver, and misbehaves on request."""

import asyncio
import struct
from contextlib import suppress

from tests.support.programs import free_port


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return struct.pack("<H", value)


class Peer:
    """Every unit and table shows the same `registers`. Replies go out in order, each after `delay()` seconds."""

    def __init__(self, registers, *, rtu=False):
        self.port = free_port()
        self.url = f"modbus+{'rtu-' if rtu else ''}tcp://127.0.0.1:{self.port}"
        self.registers = dict(registers)
        self.requests, self.units_asked, self.asked_at = [], [], []
        self.spoil = lambda reply: reply
        self.delay = lambda: 0
        self.dead_units = set()
        self.functions = {1, 2, 3, 4, 6, 16}
        self.clamp = 65535
        self.writers = []
        self._rtu = rtu
        self._line = asyncio.Lock()
        self._talks = []

    async def start(self):
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", self.port)

    async def stop(self):
        self._server.close()
        for talk, writer in zip(self._talks, self.writers, strict=True):
            talk.cancel()
            writer.close()
        await asyncio.gather(*self._talks, return_exceptions=True)

    def _accept(self, reader, writer):
        self.writers.append(writer)
        self._talks.append(asyncio.create_task(self._talk(reader)))

    async def _talk(self, reader):
        with suppress(ConnectionError):
            while frame := await reader.read(260):
                head, (unit, *pdu) = (b"", frame[:-2]) if self._rtu else (frame[:4], frame[6:])
                self.units_asked.append(unit)
                self.asked_at.append(asyncio.get_running_loop().time())
                if unit not in self.dead_units and (reply := self.spoil(self._answer(bytes(pdu)))):
                    reply = bytes([unit]) + reply
                    async with self._line:
                        await asyncio.sleep(self.delay())
                        # Like a serial gateway, it sends what comes off the line to whoever is connected now.
                        self.writers[-1].write(
                            reply + crc(reply) if self._rtu else head + struct.pack(">H", len(reply)) + reply
                        )

    def _answer(self, pdu):
        function, address, number = struct.unpack(">BHH", pdu[:5])
        self.requests.append((function, address, number))
        if function not in self.functions:
            return bytes([function | 0x80, 1])
        if function in {6, 16}:
            words = [number] if function == 6 else struct.unpack(f">{number}H", pdu[6:])
            self.registers |= {address + n: min(word, self.clamp) for n, word in enumerate(words)}
            return pdu[:5]
        if any(at not in self.registers for at in range(address, address + number)):
            return bytes([function | 0x80, 2])
        words = [self.registers[address + n] for n in range(number)]
        if function in {1, 2}:
            data = sum(bool(word) << n for n, word in enumerate(words)).to_bytes((number + 7) // 8, "little")
        else:
            data = struct.pack(f">{number}H", *words)
        return bytes([function, len(data)]) + data
