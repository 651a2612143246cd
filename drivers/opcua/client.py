"""The OPC UA driver."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager

from asyncua import ua

from config.protocols.opcua import OpcUaDevice
from drivers.clock import Clock
from drivers.driver import Driver, LinkError, ProbeDetail, WriteError
from drivers.opcua.session import Session
from drivers.reading import Flaw, Quality, unreadable
from drivers.scaling import Raw

_FLOATS = (ua.VariantType.Float, ua.VariantType.Double)
_INTEGER_LIMITS = {
    **{ua.VariantType[name]: (0, 2**bits - 1) for name, bits in [("Byte", 8), ("UInt16", 16), ("UInt32", 32)]},
    **{ua.VariantType[name]: (-(2**bits), 2**bits - 1) for name, bits in [("SByte", 7), ("Int16", 15), ("Int32", 31)]},
}
_NO_NAMESPACE = unreadable("the server has no namespace with this URI")
_HINTS = {
    "BadNodeIdUnknown": 'check the identifier; Siemens puts names in quotes, like s="DB"."Name"',
    "BadUserAccessDenied": "check username and password, and that user's rights",
    "BadIdentityToken": "the server wants another login; check username and password",
    "BadSecurity": "the server must trust our certificate, and server_certificate must be its own",
    "BadCertificate": "the server must trust our certificate, and its clock must be right",
    "No matching endpoints": "the server does not offer this security; try the other setting",
    "cannot connect": "check the address and the port, and that the PLC's OPC UA server is on",
}


class OpcUaDriver(Driver):
    """Reads and writes the variables of one OPC UA server, and opens a new session after any failure."""

    def __init__(self, name: str, settings: OpcUaDevice, clock: Clock) -> None:
        super().__init__(name, settings.tags, clock)
        self._settings = settings
        self._session: Session | None = None
        self._types: dict[str, ua.VariantType] = {}
        self._values: dict[str, ua.DataValue] = {}

    def is_flag(self, name: str) -> bool:
        return self._types.get(name) is ua.VariantType.Boolean

    def probe_detail(self, name: str) -> ProbeDetail:
        data, raw, trouble = self._values.get(name), "", self.fault or ""
        if data and not self.fault:
            trouble = (data.StatusCode or ua.StatusCode()).name
            raw = (
                f"{data.Value.VariantType.name} {data.Value.Value!r:.30}"
                if data.Value and data.Value.Value is not None
                else ""
            )
        hints = [hint for sign, hint in _HINTS.items() if sign in trouble]
        if self.fault and not hints and self._settings.security != "none":
            hints = [_HINTS["BadSecurity"]]
        return ProbeDetail(self._settings.tags[name].node, raw, hints)

    async def close(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()

    def _is_whole(self, name: str) -> bool:
        return name in self._types and self._types[name] not in _FLOATS

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[Session]:
        try:
            if self._session is None:
                self._session, self._types = Session(self._settings), {}
                await self._session.connect()
            yield self._session
        except Exception as error:  # asyncua also raises bare Exception, and struct errors on garbage
            await self.close()
            url = self._settings.url
            if isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError):
                raise LinkError(f"no answer from {url}") from error
            unreachable = isinstance(error, OSError) and error.errno
            raise LinkError(
                f"cannot connect to {url}" if unreachable else f"{url}: {str(error) or type(error).__name__}"
            ) from error

    async def _read_all(self) -> Mapping[str, Raw]:
        async with self._connected() as session:
            await session.resolve()
            # A subscription keeps real time, so it would lag far behind a simulated clock.
            values = await (session.latest() if self._clock.speed == 1 else session.read(list(session.nodes.values())))
        raws: dict[str, Raw] = dict.fromkeys(self.layout.tags, _NO_NAMESPACE)
        return raws | {name: self._raw(name, values[node]) for name, node in session.nodes.items()}

    async def _identify(self) -> bool:
        return self._session is not None and self._session.is_simulator

    async def _read_one(self, name: str) -> Raw:
        async with self._connected() as session:
            values = await session.read([session.nodes[name]] if name in session.nodes else [])
        return next((self._raw(name, value) for value in values.values()), _NO_NAMESPACE)

    def _raw(self, name: str, data: ua.DataValue) -> Raw:
        self._values[name] = data
        status, variant = data.StatusCode or ua.StatusCode(), data.Value
        if status.is_bad():
            return unreadable(f"the server reports {status.name}")
        if variant is None or not isinstance(variant.Value, int | float):
            return unreadable("the node does not hold a single number")
        self._types[name] = variant.VariantType
        if status.is_good():
            return float(variant.Value)
        return float(variant.Value), Flaw(Quality.UNCERTAIN, f"the server reports {status.name}")

    async def _write(self, name: str, raw: float) -> None:
        kind = self._types.get(name)
        if kind is None:
            raise WriteError("the node has not been read, so its type is not known")
        low, high = _INTEGER_LIMITS.get(kind, (raw, raw))
        if not low <= raw <= high:
            raise WriteError(f"{raw:g} does not fit the node's type, {kind.name}")
        number = bool(raw) if kind is ua.VariantType.Boolean else float(raw) if kind in _FLOATS else int(raw)
        async with self._connected() as session:
            status = await session.write(session.nodes[name], ua.Variant(number, kind))
        if not status.is_good():
            raise WriteError(f"the server refused it: {status.name}")
