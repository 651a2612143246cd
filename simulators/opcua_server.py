"""The simulator's OPC UA server."""

from collections.abc import Mapping

from asyncua import Server, ua

from config.links import Socket
from config.protocols.opcua import OpcUaDevice
from config.tags import WireType
from drivers.opcua.session import split_node
from drivers.opcua.signature import OPCUA_URI
from simulators.faults import Faults
from simulators.relay import Relay
from simulators.rig import DeviceServer

_VARIANTS: dict[WireType | None, ua.VariantType] = {
    None: ua.VariantType.Double,
    "bool": ua.VariantType.Boolean,
    "int16": ua.VariantType.Int16,
    "uint16": ua.VariantType.UInt16,
    "int32": ua.VariantType.Int32,
    "uint32": ua.VariantType.UInt32,
    "int64": ua.VariantType.Int64,
    "uint64": ua.VariantType.UInt64,
    "float32": ua.VariantType.Float,
    "float64": ua.VariantType.Double,
}


def make_server(
    place: Socket, devices: Mapping[str, OpcUaDevice], raws: dict[str, float], faults: Faults
) -> DeviceServer:
    return OpcUaServer(place, devices, raws, faults)


class OpcUaServer:
    """Serves the simulated OPC UA devices of one port. Each tag is a variable: a Double, unless it names a type."""

    def __init__(
        self, place: Socket, devices: Mapping[str, OpcUaDevice], raws: dict[str, float], faults: Faults
    ) -> None:
        self._place = place
        self._devices = list(devices)
        self._faults = faults
        self._relay = Relay(faults, devices)
        self._inner_port = 0
        self._restarting = False
        self._raws = raws
        self._tags = {f"{device}.{name}": tag for device, each in devices.items() for name, tag in each.tags.items()}
        self._server: Server | None = None
        self._nodes: dict[str, ua.NodeId] = {}
        self._published: dict[str, tuple[float, int]] = {}

    async def start(self) -> None:
        server = Server()
        server.disable_clock()  # its task would delay every stop by up to a second
        await server.init()
        await server.set_application_uri(OPCUA_URI)
        server.set_endpoint(f"opc.tcp://{self._place}")
        server.socket_address = ("127.0.0.1", 0)  # behind the relay
        server.set_server_name("dryer-scada simulator")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.allow_remote_admin(False)
        self._nodes, self._published = {}, {}
        for name, tag in self._tags.items():
            uri, rest = split_node(tag.node)
            node_id = ua.NodeId.from_string(
                rest if uri is None else f"ns={await server.register_namespace(uri)};{rest}"
            )
            if node_id not in self._nodes.values():
                label = ua.QualifiedName(name, node_id.NamespaceIndex)
                node = await server.nodes.objects.add_variable(node_id, label, self._variant(name))
                await node.set_writable(tag.writable)
                self._nodes[name] = node_id
        await server.start()
        self._server = server
        assert server.bserver
        self._inner_port = server.bserver.port
        await self._relay.start(self._place.host, self._place.port, self._inner_port)

    async def stop(self) -> None:
        await self._relay.stop()
        server, self._server = self._server, None
        if server:
            await server.stop()

    def collect(self) -> None:
        """Takes in what clients have written."""
        for name, node in self._nodes.items():
            if self._server and self._tags[name].writable and self._status(name) == ua.StatusCodes.Good:
                variant = self._server.read_attribute_value(node).Value
                if variant and isinstance(variant.Value, int | float):
                    self._raws[name] = float(variant.Value)
                    self._published[name] = self._raws[name], ua.StatusCodes.Good

    async def publish(self) -> None:
        for name, node in self._nodes.items():
            state = self._raws[name], self._status(name)
            if self._server and self._published.get(name) != state:
                self._published[name] = state
                data = ua.DataValue(self._variant(name), ua.StatusCode(ua.UInt32(state[1])))
                await self._server.write_attribute_value(node, data)
        restarting = self._faults.find("restart", self._devices) is not None
        if restarting != self._restarting:
            self._restarting = restarting
            await (
                self._relay.stop()
                if restarting
                else self._relay.start(self._place.host, self._place.port, self._inner_port)
            )

    def _status(self, name: str) -> int:
        if self._faults.find("broken-sensor", (name,)):
            return ua.StatusCodes.BadSensorFailure
        failing = self._faults.find("exception", (name.partition(".")[0],))
        return ua.StatusCodes.BadDeviceFailure if failing else ua.StatusCodes.Good

    def _variant(self, name: str) -> ua.Variant:
        kind, raw = self._tags[name].type, self._raws[name]
        number = bool(raw) if kind == "bool" else round(raw) if kind and "int" in kind else float(raw)
        return ua.Variant(number, _VARIANTS[kind])
