"""The Modbus TCP driver."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from config.devices import BIT_TABLES, ModbusDevice, endpoint
from drivers.clock import Clock
from drivers.device import Device, LinkError, Raw, WriteError, unreadable
from drivers.modbus.codec import decode, encode
from drivers.modbus.spans import Span, plan_spans

_ILLEGAL_ADDRESS = 2
_GATEWAY_FAULTS = (10, 11)
_EXCEPTIONS = {
    1: "it does not support this table",
    2: "it has no such address (addresses count from 0)",
    3: "it refused the value or the count",
    4: "it reports a failure of its own",
    6: "it is busy",
    10: "the gateway has no path to this unit",
    11: "the unit behind the gateway does not answer",
}


class _RefusedError(WriteError):
    def __init__(self, code: int) -> None:
        super().__init__(f"Modbus exception {code}: {_EXCEPTIONS.get(code, 'the request was refused')}")
        self.code = code


class ModbusDriver(Device):
    def __init__(self, name: str, settings: ModbusDevice, clock: Clock) -> None:
        super().__init__(name, settings.tags, clock)
        self._settings = settings
        self._spans = plan_spans(settings.tags)
        host, port = endpoint(settings.url)
        # By default pymodbus repeats a timed-out write, and sends a queued one after reconnecting.
        self._client = AsyncModbusTcpClient(host, port=port, timeout=settings.timeout, retries=0, reconnect_delay=0)

    def is_flag(self, name: str) -> bool:
        return self._settings.tags[name].type == "bool"

    async def close(self) -> None:
        self._client.close()

    def _is_whole(self, name: str) -> bool:
        return not self._settings.tags[name].type.startswith("float")

    async def _read_all(self) -> Sequence[Raw]:
        if not self._client.connected and not await self._client.connect():
            raise LinkError(f"cannot connect to {self._settings.url}")
        raws: dict[str, Raw] = {}
        waiting, planned = list(self._spans), []
        while waiting:
            span = waiting.pop(0)
            try:
                raws |= await self._read_span(span)
            except _RefusedError as refusal:
                if refusal.code == _ILLEGAL_ADDRESS and len(span.tags) > 1:
                    waiting += span.halves()  # so that only the missing tag is lost
                    continue
                raws |= dict.fromkeys(span.tags, unreadable(str(refusal)))
            planned.append(span)
        self._spans = planned
        return [raws[name] for name in self.layout.tags]

    async def _read_one(self, name: str) -> Raw:
        (span,) = plan_spans({name: self._settings.tags[name]})
        return (await self._read_span(span))[name]

    async def _read_span(self, span: Span) -> dict[str, Raw]:
        read = {
            "coil": self._client.read_coils,
            "discrete": self._client.read_discrete_inputs,
            "input": self._client.read_input_registers,
            "holding": self._client.read_holding_registers,
        }[span.table]
        reply = await self._ask(read, span.start, count=span.count)
        bits = span.table in BIT_TABLES
        words = [int(bit) for bit in reply.bits] if bits else reply.registers
        expected = -(-span.count // 8) * 8 if bits else span.count
        if len(words) != expected:  # pymodbus takes a short reply for a success
            raise LinkError(f"the reply held {len(words)} values instead of {expected}")
        return {name: decode(tag, words[tag.address - span.start :][: tag.width]) for name, tag in span.tags.items()}

    async def _write(self, name: str, raw: float) -> None:
        tag = self._settings.tags[name]
        words = encode(tag, raw)
        if tag.table == "coil":
            await self._ask(self._client.write_coil, tag.address, bool(raw))
        elif len(words) == 1:
            await self._ask(self._client.write_register, tag.address, words[0])
        else:
            await self._ask(self._client.write_registers, tag.address, words)

    async def _ask(self, request: Callable[..., Awaitable[ModbusPDU]], *args: Any, **kwargs: Any) -> ModbusPDU:
        unit = self._settings.unit_id
        try:
            reply = await request(*args, device_id=unit, **kwargs)
        except (ModbusException, OSError) as error:
            raise LinkError(f"no answer from unit {unit} at {self._settings.url}") from error
        if reply.isError():  # exception replies are returned, not raised
            refusal = _RefusedError(reply.exception_code)
            raise LinkError(str(refusal)) if refusal.code in _GATEWAY_FAULTS else refusal
        return reply
