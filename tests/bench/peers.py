"""Programs beside the system in the cost benchmark: devices whose registers all change, and the bare loop."""

import asyncio
import json
import random
import struct
import sys
import time

REGISTERS = 100


async def devices(ports):
    """Each register is a noisy value around a level of its own."""
    noise = random.Random(1)
    levels = [noise.randrange(200, 20_000) for _ in range(REGISTERS)]
    replies = [
        struct.pack(f">{REGISTERS}H", *(each + noise.randrange(-100, 100) for each in levels)) for _ in range(50_021)
    ]

    async def answer(reader, writer):
        try:
            while True:
                request = await reader.readexactly(12)
                data = noise.choice(replies)
                writer.write(
                    request[:4] + struct.pack(">HBBB", len(data) + 3, request[6], request[7], len(data)) + data
                )
        except (EOFError, OSError):
            writer.close()

    servers = [await asyncio.start_server(answer, "127.0.0.1", port) for port in ports]
    print("serving", flush=True)
    await servers[0].serve_forever()


async def bare_loop(broker, *ports):
    """It only polls the registers, and publishes one JSON message for each device."""
    from paho.mqtt.client import Client
    from paho.mqtt.enums import CallbackAPIVersion
    from pymodbus.client import AsyncModbusTcpClient

    mqtt = Client(CallbackAPIVersion.VERSION2)
    mqtt.connect("127.0.0.1", broker)
    mqtt.loop_start()
    names = [f"t{number}" for number in range(REGISTERS)]

    async def poll(port):
        client = AsyncModbusTcpClient("127.0.0.1", port=port)
        await client.connect()
        while True:
            reply = await client.read_input_registers(0, count=REGISTERS)
            mqtt.publish(f"bare/{port}", json.dumps(dict(zip(names, reply.registers, strict=True))))
            await asyncio.sleep(1 - time.monotonic() % 1)

    print("polling", flush=True)
    await asyncio.gather(*map(poll, ports))


if __name__ == "__main__":
    numbers = [int(each) for each in sys.argv[2:]]
    asyncio.run(devices(numbers) if sys.argv[1] == "devices" else bare_loop(*numbers))
