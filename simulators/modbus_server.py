"""Modbus TCP in front of the simulator's tags."""

from collections.abc import Mapping
from functools import partial

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from config.devices import BIT_TABLES, ModbusDevice, ModbusTag, Table
from drivers.modbus.codec import decode, encode

_TABLES: tuple[Table, ...] = ("coil", "discrete", "holding", "input")  # in pymodbus's order
_FUNCTIONS: dict[int, Table] = {
    1: "coil",
    5: "coil",
    15: "coil",
    2: "discrete",
    3: "holding",
    6: "holding",
    16: "holding",
    4: "input",
}

_Cells = dict[tuple[Table, int], tuple[str, ModbusTag]]


class ModbusServer:
    """One port, with a unit for each unit id. Only addresses that a tag covers exist."""

    def __init__(self, address: tuple[str, int], devices: Mapping[str, ModbusDevice], raws: dict[str, float]) -> None:
        self._address = address
        self._raws = raws
        self._server: ModbusTcpServer | None = None
        self._units: dict[int, _Cells] = {}
        for device_name, device in devices.items():
            cells = self._units.setdefault(device.unit_id, {})
            for name, tag in device.tags.items():
                for offset in range(tag.width):
                    cells.setdefault((tag.table, tag.address + offset), (f"{device_name}.{name}", tag))

    async def start(self) -> None:
        units = [
            SimDevice(unit, _blocks(cells), action=partial(self._serve, cells)) for unit, cells in self._units.items()
        ]
        self._server = ModbusTcpServer(units, address=self._address)
        try:
            await self._server.serve_forever(background=True)
        except RuntimeError as error:  # pymodbus logs the reason and keeps it
            raise OSError("the port is taken or not allowed") from error

    async def stop(self) -> None:
        if self._server:
            await self._server.shutdown()  # type: ignore[no-untyped-call]

    def collect(self) -> None:
        """Requests go straight to the tags, so nothing waits to be collected."""

    async def publish(self) -> None:
        """Replies come straight from the tags."""

    async def _serve(
        self,
        cells: _Cells,
        function: int,
        start: int,
        address: int,
        count: int,
        registers: list[int],
        written: list[int] | list[bool] | None,
    ) -> ExcCodes | None:
        table = _FUNCTIONS.get(function)
        if table is None:
            return ExcCodes.ILLEGAL_FUNCTION
        if written:
            return self._write(cells, table, address, [int(value) for value in written])
        if table in BIT_TABLES:  # pymodbus keeps bits packed, and counts them in registers
            for word in range(address // 16, address // 16 + count):
                bits = (cells.get((table, 16 * word + bit)) for bit in range(16))
                registers[word - start] = sum(1 << i for i, cell in enumerate(bits) if cell and self._raws[cell[0]])
            return None
        for at in range(address, address + count):
            name, tag = cells[table, at]
            registers[at - start] = encode(tag, self._raws[name])[at - tag.address]
        return None

    def _write(self, cells: _Cells, table: Table, address: int, words: list[int]) -> ExcCodes | None:
        raws: dict[str, float] = {}
        while words:
            name, tag = cells.get((table, address), ("", None))
            if tag is None or not tag.writable or tag.address != address or len(words) < tag.width:
                return ExcCodes.ILLEGAL_ADDRESS
            raw = decode(tag, words[: tag.width])
            if not isinstance(raw, float):
                return ExcCodes.ILLEGAL_VALUE
            raws[name], words, address = raw, words[tag.width :], address + tag.width
        self._raws.update(raws)
        return None


def _blocks(cells: _Cells) -> tuple[list[SimData], list[SimData], list[SimData], list[SimData]]:
    def block(table: Table) -> list[SimData]:
        addresses = sorted(address for kind, address in cells if kind == table)
        if table in BIT_TABLES:
            return [SimData(0, values=[False] * (max(addresses, default=0) + 1), datatype=DataType.BITS)]
        return [SimData(address, datatype=DataType.REGISTERS) for address in addresses] or [SimData(0)]

    coils, discrete, holding, inputs = map(block, _TABLES)
    return coils, discrete, holding, inputs
