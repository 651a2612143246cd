import pytest
import pytest_asyncio
from asyncua import Server, ua

from config.protocols.opcua import OpcUaDevice
from drivers.clock import Clock
from drivers.driver import WriteError
from drivers.protocols import make_drivers
from drivers.reading import Quality
from tests.support.programs import free_port

pytestmark = pytest.mark.asyncio(loop_scope="module")

NODES = {
    "moisture": ua.Variant(15.5, ua.VariantType.Double),
    "setpoint": ua.Variant(850, ua.VariantType.Int16),
    "flag": ua.Variant(False, ua.VariantType.Boolean),
    "locked": ua.Variant(1.0, ua.VariantType.Float),
    "text": ua.Variant("15.5", ua.VariantType.String),
}


async def start_server(port, *earlier_namespaces):
    server = Server()
    server.disable_clock()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    for uri in earlier_namespaces:
        await server.nodes.objects.add_variable(ua.NodeId("moisture", await server.register_namespace(uri)), "x", 99.0)
    index = await server.register_namespace("urn:plc")
    for name, value in NODES.items():
        node = await server.nodes.objects.add_variable(ua.NodeId(name, index), name, value)
        await node.set_writable(name != "locked")
    await server.start()
    return server


def driver_for(port):
    tags = {name: {"node": f"nsu=urn:plc;s={name}", "writable": True} for name in [*NODES, "absent"]}
    tags["setpoint"] |= {"scale": 0.1, "unit": "s"}
    tags["elsewhere"] = {"node": "nsu=urn:none;s=moisture"}
    return make_drivers(
        {"plc": OpcUaDevice(url=f"opc.tcp://127.0.0.1:{port}", timeout="5 s", poll="0.1 s", tags=tags)}, Clock()
    )["plc"]


async def poll(driver):
    block = await driver.poll()
    return {tag: block.reading(index) for index, tag in enumerate(block.layout.tags)}


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def server():
    server = await start_server(free_port())
    yield server
    await server.stop()


@pytest_asyncio.fixture(loop_scope="module")
async def driver(server):
    driver = driver_for(server.endpoint.port)
    yield driver
    await driver.close()


async def test_only_the_nodes_that_hold_no_number_are_bad(driver):
    readings = await poll(driver)
    assert readings["moisture"][::2] == (15.5, Quality.GOOD)
    assert "BadNodeIdUnknown" in readings["absent"].reason
    assert "namespace" in readings["elsewhere"].reason
    assert readings["text"].value is None


@pytest.mark.parametrize(
    ("status", "value", "quality"),
    [("BadSensorFailure", None, Quality.BAD), ("UncertainLastUsableValue", 15.5, Quality.UNCERTAIN), ("Good", 15.5, 0)],
)
async def test_a_status_code_becomes_the_quality(server, driver, status, value, quality):
    data = ua.DataValue(NODES["moisture"], ua.StatusCode(getattr(ua.StatusCodes, status)))
    server.set_attribute_value_callback(ua.NodeId("moisture", 2), lambda *_: data)
    assert (await poll(driver))["moisture"][::2] == (value, quality)


async def test_a_write_has_the_nodes_own_type_and_no_source_timestamp(server, driver):
    await driver.poll()
    await driver.write("setpoint", 92.34)
    await driver.write("flag", 1)
    written = server.read_attribute_value(ua.NodeId("setpoint", 2))
    assert (written.Value, written.SourceTimestamp) == (ua.Variant(923, ua.VariantType.Int16), None)
    assert server.read_attribute_value(ua.NodeId("flag", 2)).Value.Value is True


@pytest.mark.parametrize(("tag", "value", "cause"), [("locked", 2, "refused"), ("setpoint", 5000, "does not fit")])
async def test_a_write_that_cannot_land_is_reported_and_keeps_the_link(driver, tag, value, cause):
    await driver.poll()
    with pytest.raises(WriteError, match=cause):
        await driver.write(tag, value)
    assert driver.fault is None


async def test_it_finds_a_server_that_starts_late_and_restarts_with_other_namespace_indexes():
    port = free_port()
    driver = driver_for(port)
    for earlier in ([], ["urn:other"]):
        assert (await poll(driver))["moisture"].quality is Quality.BAD
        server = await start_server(port, *earlier)
        assert (await poll(driver))["moisture"].value == 15.5
        await server.stop()
    await driver.close()
