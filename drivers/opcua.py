"""The OPC UA driver. It polls, so a value is good only while the server keeps answering."""

import asyncio
import contextlib
from collections.abc import Iterator, Sequence
from urllib.parse import urlsplit

from asyncua import Client, ua

from config.devices import OpcUaDevice, endpoint
from drivers.clock import Clock
from drivers.device import Device, LinkError, Raw, WriteError, unreadable
from drivers.reading import Flaw, Quality

_FLOATS = (ua.VariantType.Float, ua.VariantType.Double)
_INTEGER_LIMITS = {
    **{ua.VariantType[name]: (0, 2**bits - 1) for name, bits in [("Byte", 8), ("UInt16", 16), ("UInt32", 32)]},
    **{ua.VariantType[name]: (-(2**bits), 2**bits - 1) for name, bits in [("SByte", 7), ("Int16", 15), ("Int32", 31)]},
}
_GOODBYE_TIME = 0.5
# A PLC allows few sessions, and keeps a dead one for this long (ms).
_SESSION_TIMEOUT = 30_000


def split_node(node: str) -> tuple[str | None, str]:
    """A node id's namespace URI, if it is given as one, and the rest."""
    if not node.startswith("nsu="):
        return None, node
    uri, _, rest = node.removeprefix("nsu=").partition(";")
    return uri, rest


class OpcUaDriver(Device):
    def __init__(self, name: str, settings: OpcUaDevice, clock: Clock) -> None:
        super().__init__(name, settings.tags, clock)
        self._settings = settings
        self._client: Client | None = None
        self._nodes: dict[str, ua.NodeId] = {}
        self._types: dict[str, ua.VariantType] = {}

    def is_flag(self, name: str) -> bool:
        return self._types.get(name) is ua.VariantType.Boolean

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is None:
            return
        try:
            with contextlib.suppress(LinkError), self._link_errors():
                await asyncio.wait_for(client.disconnect(), _GOODBYE_TIME)
        finally:
            client.disconnect_socket()

    def _is_whole(self, name: str) -> bool:
        return name in self._types and self._types[name] not in _FLOATS

    @contextlib.contextmanager
    def _link_errors(self) -> Iterator[None]:
        try:
            yield
        except TimeoutError as error:
            raise LinkError(f"no answer from {self._settings.url}") from error
        except OSError as error:
            raise LinkError(f"cannot connect to {self._settings.url}") from error
        except Exception as error:  # asyncua also raises bare Exception, and struct errors on garbage
            raise LinkError(f"{self._settings.url}: {error}") from error

    async def _connect(self) -> Client:
        url = urlsplit(self._settings.url)
        if url.port is None:
            url = url._replace(netloc=f"{url.netloc}:{endpoint(self._settings.url)[1]}")
        # The watchdog drops the link after a stall of its interval; each poll is watchdog enough.
        client = self._client = Client(url.geturl(), self._settings.timeout, watchdog_intervall=10.0)
        client.name = client.description = "dryer-scada"
        client.session_timeout = _SESSION_TIMEOUT
        self._nodes, self._types = {}, {}
        await client.connect()
        return client

    async def _resolve(self, client: Client) -> None:
        """Namespace indexes move when a PLC restarts, and may appear only after it accepts connections."""
        namespaces = await client.get_namespace_array()
        for name, tag in self._settings.tags.items():
            uri, rest = split_node(tag.node)
            if uri is None:
                self._nodes[name] = ua.NodeId.from_string(rest)
            elif uri in namespaces:
                self._nodes[name] = ua.NodeId.from_string(f"ns={namespaces.index(uri)};{rest}")

    async def _read_all(self) -> Sequence[Raw]:
        with self._link_errors():
            client = self._client or await self._connect()
            if len(self._nodes) < len(self.layout.tags):
                await self._resolve(client)
        raws = await self._read(list(self._nodes))
        unknown = unreadable("the server has no namespace with this URI")
        return [raws.get(name, unknown) for name in self.layout.tags]

    async def _read_one(self, name: str) -> Raw:
        return (await self._read([name]))[name]

    async def _read(self, names: list[str]) -> dict[str, Raw]:
        if not names or self._client is None:
            return {}
        with self._link_errors():
            # read_values() would give a number for a node whose status is Bad.
            results = await self._client.read_attributes([self._client.get_node(self._nodes[n]) for n in names])
            return {name: self._raw(name, result) for name, result in zip(names, results, strict=True)}

    def _raw(self, name: str, result: ua.DataValue) -> Raw:
        status, variant = result.StatusCode or ua.StatusCode(), result.Value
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
        if kind is None or self._client is None:
            raise WriteError("the node has not been read, so its type is not known")
        number = bool(raw) if kind is ua.VariantType.Boolean else float(raw) if kind in _FLOATS else int(raw)
        low, high = _INTEGER_LIMITS.get(kind, (raw, raw))
        if not low <= raw <= high:
            raise WriteError(f"{raw:g} does not fit the node's type, {kind.name}")
        # The node's exact type and no timestamp: Siemens PLCs are reported to refuse anything else.
        value = ua.DataValue(ua.Variant(number, kind), SourceTimestamp=None, ServerTimestamp=None)
        with self._link_errors():
            (status,) = await self._client.uaclient.write_attributes(
                [self._nodes[name]], [value], ua.AttributeIds.Value
            )
        if not status.is_good():
            raise WriteError(f"the server refused it: {status.name}")
