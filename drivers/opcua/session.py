"""One connection to an OPC UA server. When it fails it is thrown away, with all that it knew."""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress
from urllib.parse import urlsplit

from asyncua import Client, Node, ua
from asyncua.common.subscription import DataChangeNotif, Subscription

from config.protocols.opcua import OpcUaDevice
from drivers.opcua.certificates import secure
from drivers.opcua.signature import OPCUA_URI

_GOODBYE_TIME = 0.5
_SESSION_TIMEOUT = 30_000  # ms. A PLC allows few sessions, and keeps a dead one for this long
_KEEP_ALIVE_PERIODS = 3


def split_node(node: str) -> tuple[str | None, str]:
    """A node id's namespace URI, if it is given as one, and the rest."""
    if not node.startswith("nsu="):
        return None, node
    uri, _, rest = node.removeprefix("nsu=").partition(";")
    return uri, rest


def full_url(settings: OpcUaDevice) -> str:
    """asyncua has no default port."""
    return urlsplit(settings.url)._replace(netloc=str(settings.link)).geturl()


class Session:
    """One session with an OPC UA server: its login, its resolved node ids and its subscription."""

    def __init__(self, settings: OpcUaDevice) -> None:
        self.nodes: dict[str, ua.NodeId] = {}
        self.is_simulator = False
        self._settings = settings
        # The watchdog drops the link after a stall of its interval; each poll is watchdog enough.
        self._client = Client(full_url(settings), settings.timeout, watchdog_intervall=10.0)
        self._subscription: Subscription | None = None
        self._may_subscribe = settings.subscribe
        self._watched: set[ua.NodeId] = set()
        self._notified: dict[ua.NodeId, ua.DataValue] = {}

    async def connect(self) -> None:
        client, settings = self._client, self._settings
        client.name = client.description = "dryer-scada"
        client.session_timeout = _SESSION_TIMEOUT
        if settings.username and settings.password:
            client.set_user(settings.username)
            client.set_password(settings.password.get_secret_value())
        if settings.security != "none":
            await secure(client, settings)
        await client.connect()

    async def close(self) -> None:
        try:
            with suppress(Exception):  # a dead link fails in every way
                await asyncio.wait_for(self._client.disconnect(), _GOODBYE_TIME)
        finally:
            self._client.disconnect_socket()

    async def resolve(self) -> None:
        """Namespace indexes move when a PLC restarts, and may appear only after it accepts connections."""
        if len(self.nodes) == len(self._settings.tags):
            return
        namespaces = await self._client.get_namespace_array()
        self.is_simulator = OPCUA_URI in namespaces
        for name, tag in self._settings.tags.items():
            uri, rest = split_node(tag.node)
            if uri is None:
                self.nodes[name] = ua.NodeId.from_string(rest)
            elif uri in namespaces:
                self.nodes[name] = ua.NodeId.from_string(f"ns={namespaces.index(uri)};{rest}")

    async def read(self, nodes: Sequence[ua.NodeId]) -> dict[ua.NodeId, ua.DataValue]:
        # read_values() would give a number for a node whose status is Bad.
        values = await self._client.read_attributes([self._client.get_node(node) for node in nodes]) if nodes else []
        return dict(zip(nodes, values, strict=True))

    async def latest(self) -> dict[ua.NodeId, ua.DataValue]:
        """What the subscription has told, and a fresh read of whatever it has not.

        A subscription is as silent in an outage as it is for a constant value, so each call also asks for the server's
        state, and distrusts a subscription whose keep-alives have stopped.
        """
        await self._watch(self.nodes.values())
        state = ua.NodeId(ua.Int32(ua.ObjectIds.Server_ServerStatus_State))
        if self._subscription and self._subscription.is_stale(1.5):
            self._give_up_subscription()
        read = await self.read([state, *(node for node in self.nodes.values() if node not in self._notified)])
        if (running := read[state].Value) and running.Value not in (None, ua.ServerState.Running):
            raise RuntimeError(f"the server is not running (state {running.Value})")
        return read | self._notified

    async def write(self, node: ua.NodeId, value: ua.Variant) -> ua.StatusCode:
        self._notified.pop(node, None)  # read afresh until the change is notified
        # No timestamp: Siemens PLCs are reported to refuse one.
        data = ua.DataValue(value, SourceTimestamp=None, ServerTimestamp=None)
        (status,) = await self._client.uaclient.write_attributes([node], [data], ua.AttributeIds.Value)
        return status

    def datachange_notification(self, node: Node, val: object, data: DataChangeNotif) -> None:
        if self._subscription:
            self._notified[node.nodeid] = data.monitored_item.Value

    def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        self._give_up_subscription()

    def _give_up_subscription(self) -> None:
        """The rest of this session reads instead."""
        self._notified, self._subscription, self._may_subscribe = {}, None, False

    async def _watch(self, nodes: Iterable[ua.NodeId]) -> None:
        new = set(nodes) - self._watched
        if not new or not self._may_subscribe:
            return
        self._watched |= new
        period = 500 * self._settings.poll
        try:
            if self._subscription is None:
                wish = ua.CreateSubscriptionParameters(
                    RequestedPublishingInterval=period,
                    RequestedLifetimeCount=ua.UInt32(1000),
                    RequestedMaxKeepAliveCount=ua.UInt32(max(_KEEP_ALIVE_PERIODS, round(1000 / period))),
                )
                self._subscription = await self._client.create_subscription(wish, self)
            await self._subscription.subscribe_data_change(
                [self._client.get_node(node) for node in new], sampling_interval=ua.Double(period)
            )
        except ua.UaStatusCodeError:  # a small server may have none to spare
            self._may_subscribe = False
