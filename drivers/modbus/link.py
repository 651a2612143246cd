"""One connection or serial port, which all the units on it take turns to use."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path

from pymodbus import FramerType
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from config.links import Link, SerialPort, Socket
from config.protocols.modbus import ModbusDevice
from drivers.driver import LinkError
from drivers.loopback import may_be_simulated, stays_in_this_computer

Request = Callable[[ModbusBaseClient], Awaitable[ModbusPDU]]
_IDENTIFY_PERIOD = 5.0  # s, on a real serial line, whose time is short and whose cable takes a while to move


class SilenceError(LinkError):
    """An error raised when the link is open, but the unit did not answer in time."""


@dataclass
class UnitState:
    """The state of the exchange with one unit id, shared by all the devices that have that id.

    `turn` keeps one device from asking while another's request is failing. An RTU unit is not `in_step` while a late
    reply may still come from it.
    """

    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    fault: str = ""
    failures: int = 0
    rest_until: float = -math.inf
    in_step: bool = True
    answers_again: bool = True


@dataclass
class Identity:
    """The answer to whether our simulator is at the far end of a connection.

    `asked_at` is monotonic, and `silent` says that the question was ignored.
    """

    is_simulator: bool
    asked_at: float
    silent: bool


class SharedLink:
    """One Modbus connection or serial port, which carries one request at a time for all the units on it."""

    def __init__(self, place: Link) -> None:
        self.units: dict[int, UnitState] = {}
        self.identity: Identity | None = None
        self._place = place
        self._may_be_simulated, self._is_virtual = may_be_simulated(place), stays_in_this_computer(place)
        self._client: ModbusBaseClient | None = None
        self._turn = asyncio.Lock()
        self._silent: set[int] = set()
        self._last_heard: dict[int, float] = {}
        self._last_exchange = -math.inf
        # RTU frames are set apart by 3.5 characters of silence.
        self._frame_gap = max(3.5 * 11 / place.baud, 0.00175) if isinstance(place, SerialPort) else 0.0

    async def open(self, timeout: float) -> None:  # noqa: ASYNC109 (pymodbus keeps the time)
        async with self._turn:
            if self._client and self._client.connected:
                return
            self.close()
            self._client = client = self._new_client(timeout)
            client.set_max_no_responses(2**31)  # else one dead unit would make pymodbus drop its neighbours
            try:
                connected = await client.connect()
            except Exception as error:  # a port's driver refuses settings with errors of its own, such as termios.error
                raise LinkError(f"cannot open {self._place} ({error})") from error
            if not connected:
                raise LinkError(self._why_closed())

    def close(self) -> None:
        client, self._client, self.identity = self._client, None, None
        self._silent.clear()
        if client:
            client.close()

    async def ask(self, device: ModbusDevice, request: Request, *, may_be_ignored: bool = False) -> ModbusPDU:
        async with self._turn:
            loop = asyncio.get_running_loop()
            if (pause := self._last_exchange + max(device.request_gap, self._frame_gap) - loop.time()) > 0:
                await asyncio.sleep(pause)
            client = self._client
            if client is None or not client.connected:
                raise LinkError(f"the connection to {self._place} was lost")
            client.ctx.comm_params.timeout_connect = device.timeout
            try:
                reply = await request(client)
            except (ModbusException, OSError) as error:
                if not may_be_ignored:
                    self._silent.add(device.unit_id)
                if self._silent >= self.units.keys():
                    self.close()  # with nobody answering, the connection itself may be dead
                raise SilenceError(f"no answer from unit {device.unit_id} at {self._place}") from error
            finally:
                self._last_exchange = loop.time()
            self._silent.clear()
            return reply

    def must_identify(self) -> bool:
        """A socket's far end changes only with the connection, but a serial line's can change at any moment."""
        if not self._may_be_simulated:
            return False
        if (known := self.identity) is None:
            return True
        if isinstance(self._place, Socket) or known.silent:
            return False
        return known.is_simulator or self._is_virtual or time.monotonic() - known.asked_at > _IDENTIFY_PERIOD

    def quiet_for(self, unit: int) -> float:
        """Seconds since an RTU unit last sent anything, asked for or not."""
        return time.monotonic() - self._last_heard.get(unit, -math.inf)

    def _note_packet(self, sending: bool, data: bytes) -> bytes:
        if data and not sending:
            self._last_heard[data[0]] = time.monotonic()
        return data

    def _new_client(self, timeout: float) -> ModbusBaseClient:
        # By default pymodbus repeats a timed-out write, and sends a queued one after reconnecting.
        place = self._place
        if isinstance(place, SerialPort):
            return AsyncModbusSerialClient(
                place.path,
                baudrate=place.baud,
                parity=place.parity,
                stopbits=place.stopbits,
                timeout=timeout,
                retries=0,
                reconnect_delay=0,
                trace_packet=self._note_packet,
            )
        framer = FramerType.RTU if place.scheme == "modbus+rtu-tcp" else FramerType.SOCKET
        return AsyncModbusTcpClient(
            place.host,
            port=place.port,
            framer=framer,
            timeout=timeout,
            retries=0,
            reconnect_delay=0,
            trace_packet=self._note_packet,
        )

    def _why_closed(self) -> str:
        if isinstance(self._place, Socket):
            return f"cannot connect to {self._place}"
        if self._place.path.startswith("/") and not Path(self._place.path).exists():
            return f"there is no serial port {self._place}"
        return f"cannot open {self._place}: another program has it, or this user may not"
