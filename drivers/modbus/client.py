"""The Modbus driver: one unit on a link."""

import asyncio
import time
from collections.abc import Awaitable, Mapping, Sequence
from contextlib import suppress

from pymodbus.client import ModbusBaseClient
from pymodbus.pdu import ModbusPDU

from config.protocols.modbus import BIT_TABLES, ModbusDevice
from drivers.clock import Clock
from drivers.driver import Driver, LinkError, ProbeDetail, WriteError
from drivers.modbus.codec import encode
from drivers.modbus.diagnosis import describe
from drivers.modbus.link import Identity, Request, SharedLink, SilenceError, UnitState
from drivers.modbus.signature import MODBUS_ADDRESS, MODBUS_WORDS
from drivers.modbus.spans import Span, plan_spans
from drivers.reading import unreadable
from drivers.scaling import Raw

_TOO_MUCH_ASKED = (2, 3)
_GATEWAY_FAULTS = (10, 11)
_EXCEPTIONS = {
    1: "it does not support this table",
    2: "it has no such address",
    3: "it refused the value or the count",
    4: "it reports a failure of its own",
    6: "it is busy",
    10: "the gateway has no path to this unit",
    11: "the unit behind the gateway does not answer",
}
_READS = {
    "coil": ModbusBaseClient.read_coils,
    "discrete": ModbusBaseClient.read_discrete_inputs,
    "input": ModbusBaseClient.read_input_registers,
    "holding": ModbusBaseClient.read_holding_registers,
}
_LONGEST_REST = 4.5  # s; with a timeout, the quiet time and a poll, a unit is back within 10 s


class _RefusedError(WriteError):
    def __init__(self, code: int) -> None:
        super().__init__(f"Modbus exception {code}: {_EXCEPTIONS.get(code, 'the request was refused')}")
        self.code = code


class ModbusDriver(Driver):
    """Reads and writes one Modbus unit, taking turns with the other units on its link."""

    def __init__(self, name: str, settings: ModbusDevice, link: SharedLink, clock: Clock) -> None:
        super().__init__(name, settings.tags, clock)
        self._settings = settings
        self._link = link
        self._spans = plan_spans(settings.tags, settings.max_registers, settings.max_gap)
        self._replies: list[tuple[Span, Sequence[int]]] = []
        self._unit = link.units.setdefault(settings.unit_id, UnitState())
        self._turn = self._unit.turn

    def is_flag(self, name: str) -> bool:
        return self._settings.tags[name].type == "bool"

    def probe_detail(self, name: str) -> ProbeDetail:
        tag = self._settings.tags[name]
        held = (
            list(words[tag.address - span.start :][: tag.width]) for span, words in self._replies if name in span.tags
        )
        return describe(self._settings, name, next(held, None), self.fault)

    async def close(self) -> None:
        self._link.close()

    def _is_whole(self, name: str) -> bool:
        return not self._settings.tags[name].type.startswith("float")

    async def _read_all(self) -> Mapping[str, Raw]:
        self._replies = []
        if self._clock.monotonic() < self._unit.rest_until:
            raise LinkError(self._unit.fault)
        await self._link.open(self._settings.timeout)
        if not self._unit.in_step:
            await self._get_in_step()
        raws: dict[str, Raw] = {}
        waiting, planned = list(self._spans), list[Span]()
        while waiting:
            span = waiting.pop(0)
            try:
                raws |= await self._read_span(span, first=not raws)
            except _RefusedError as refusal:
                if refusal.code in _TOO_MUCH_ASKED and len(span.tags) > 1:
                    waiting += span.halves()  # so that only the missing tag is lost
                    continue
                raws |= dict.fromkeys(span.tags, unreadable(str(refusal)))
            planned.append(span)
        self._spans, self._unit.failures = planned, 0
        return raws

    async def _identify(self) -> bool:
        """The simulator always answers the question. So a unit that ignores it twice, but answers a read, is real."""
        if not self._link.must_identify():
            return self._link.identity is not None and self._link.identity.is_simulator
        for _ in range(2):
            if (answer := await self._has_signature()) is not None:
                break
            await self._link.open(self._settings.timeout)  # some devices hang up on an address that they lack
            with suppress(_RefusedError):
                await self._read_span(self._spans[0], first=True)
        self._link.identity = Identity(bool(answer), time.monotonic(), silent=answer is None)
        return bool(answer)

    async def _has_signature(self) -> bool | None:
        """None if there is no answer."""

        def request(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            return client.read_holding_registers(
                MODBUS_ADDRESS, count=len(MODBUS_WORDS), device_id=self._settings.unit_id
            )

        try:
            reply = await self._link.ask(self._settings, request, may_be_ignored=True)
        except SilenceError:
            if self._settings.is_rtu:  # a late answer would pass for the next request's
                await asyncio.sleep(self._settings.timeout)
            return None
        if reply.isError():
            return None if reply.exception_code in _GATEWAY_FAULTS else False
        return list(reply.registers) == MODBUS_WORDS

    async def _get_in_step(self) -> None:
        """An RTU reply does not say which request it answers, so a late one would pass for the next one's.

        After a failure the unit is asked once, the answer is thrown away, and it is left alone until it has been
        quiet for a whole timeout. Whatever it still owed has then arrived and been dropped.
        """
        if not self._unit.answers_again:
            with suppress(_RefusedError):
                await self._read_span(self._spans[0], first=True)
            self._unit.answers_again = True
        if self._link.quiet_for(self._settings.unit_id) < self._settings.timeout:
            raise LinkError(self._unit.fault)
        self._unit.in_step = True

    async def _read_one(self, name: str) -> Raw:
        if not self._unit.in_step:
            raise LinkError(self._unit.fault)
        (span,) = plan_spans({name: self._settings.tags[name]})
        return (await self._read_span(span))[name]

    async def _read_span(self, span: Span, *, first: bool = False) -> Mapping[str, Raw]:
        def request(client: ModbusBaseClient) -> Awaitable[ModbusPDU]:
            return _READS[span.table](client, span.start, count=span.count, device_id=self._settings.unit_id)

        reply = await self._ask(request, twice=first and self._settings.ignores_first_request)
        bits = span.table in BIT_TABLES
        words = [int(bit) for bit in reply.bits] if bits else reply.registers
        expected = -(-span.count // 8) * 8 if bits else span.count
        if len(words) != expected:  # pymodbus takes a short reply for a success
            raise self._failed(LinkError(f"the reply held {len(words)} values instead of {expected}"))
        self._replies.append((span, words))
        return span.decoder.decode(words)

    async def _write(self, name: str, raw: float) -> None:
        if not self._unit.in_step:
            raise LinkError(self._unit.fault)
        tag, unit = self._settings.tags[name], self._settings.unit_id
        words, several = encode(tag, raw), tag.width > 1 or self._settings.write_function == 16
        if tag.table == "coil" and several:
            reply = await self._ask(lambda client: client.write_coils(tag.address, [bool(raw)], device_id=unit))
        elif tag.table == "coil":
            reply = await self._ask(lambda client: client.write_coil(tag.address, bool(raw), device_id=unit))
        elif several:
            reply = await self._ask(lambda client: client.write_registers(tag.address, words, device_id=unit))
        else:
            reply = await self._ask(lambda client: client.write_register(tag.address, words[0], device_id=unit))
        echoed = reply.count == len(words) if several else list(reply.registers or reply.bits[:1]) == words
        if reply.address != tag.address or not echoed:  # pymodbus takes a wrong echo for a success
            raise self._failed(LinkError("the device's echo was not what was written"))

    async def _ask(self, request: Request, *, twice: bool = False) -> ModbusPDU:
        """`twice` repeats a read that is not answered."""
        try:
            reply = await self._link.ask(self._settings, request, may_be_ignored=twice)
        except SilenceError as error:
            if not twice:
                raise self._failed(error) from None
            reply = await self._ask(request)
            if self._settings.is_rtu:  # the answer may have been to the first, so the second's is waited out
                await asyncio.sleep(self._settings.timeout)
            return reply
        if reply.isError():  # exception replies are returned, not raised
            refusal = _RefusedError(reply.exception_code)
            raise self._failed(LinkError(str(refusal))) if refusal.code in _GATEWAY_FAULTS else refusal
        return reply

    def _failed(self, error: LinkError) -> LinkError:
        """A unit that keeps failing is rested, so that its timeouts do not use up its neighbours' time."""
        self._unit.in_step = self._unit.answers_again = not self._settings.is_rtu
        self._unit.fault = str(error)
        self._unit.failures += 1
        if len(self._link.units) > 1 and self._unit.failures > 1:
            rest = min(self._settings.timeout * 2 ** min(self._unit.failures, 5), _LONGEST_REST)
            self._unit.rest_until = self._clock.monotonic() + self._clock.allowance(rest)
        return error
