"""Each shipped profile against registers as the device's manual gives them."""

import pytest

from config.problems import UserError
from config.profiles import shipped_profiles
from drivers.clock import Clock
from drivers.protocols import make_drivers
from tests.support.modbus_peer import Peer
from tests.support.sites import site_of

CHANNELS = dict.fromkeys(range(8), 0)
HMP110 = {0: 0x7AE1, 1: 0x41F4, 2: 0, 3: 0x41A0, 8: 0, 9: 0x7FC0}
CASES = [
    ("advantech-adam-6018", CHANNELS | {0: 0x8000, 1: 0xFFFF}, {"ch0": 685, "ch1": None}),
    ("advantech-adam-6018-j", CHANNELS | {7: 0x8000}, {"ch7": 380}),
    ("advantech-adam-6018-t", CHANNELS | {2: 0x8000}, {"ch0": -100, "ch2": 150}),
    (
        "icpdas-m-7019r",
        CHANNELS | dict.fromkeys(range(128, 136), 0) | {0: 1102, 1: 0x8000, 2: 250, 130: 1},
        {"ch0": 110.2, "ch1": None, "ch2": None},
    ),
    ("vaisala-hmp110", HMP110 | {0x200: 1}, {"humidity": 30.56, "temperature": 20, "dew_point": None}),
    ("vaisala-hmp110", HMP110 | {0x200: 0}, {"humidity": None}),
    ("epluse-ee210", {0x12C: 65536 - 525, 0x12D: 8730}, {"temperature": -5.25, "humidity": 87.3}),
    ("laumas-tlu", {6: 0x0900, 7: 1, 8: 0x86A0, 9: 0, 10: 40}, {"gross": 100_000, "net": -40}),
    ("hk-dpt-dual-mod", {1: 350, 2: 65536 - 4}, {"pressure1": 350, "pressure2": -4}),
    ("eastron-sdm630", {0x34: 0x4703, 0x35: 0xA400, 0x48: 0x4120, 0x49: 0}, {"power": 33.7, "imported": 36_000}),
]


def device_from(tmp_path, **keys):
    return site_of(
        {"site": {"name": "a"}, "devices": {"it": {"url": "modbus+tcp://127.0.0.1:1"} | keys}}, tmp_path
    ).devices["it"]


def test_every_shipped_profile_has_a_case():
    assert sorted({name for name, _, _ in CASES}) == shipped_profiles()


@pytest.mark.parametrize(("profile", "registers", "expected"), CASES, ids=[name for name, _, _ in CASES])
async def test_a_profile_reads_its_device(tmp_path, profile, registers, expected):
    peer = Peer(registers)
    await peer.start()
    driver = make_drivers({"it": device_from(tmp_path, url=peer.url, profile=profile)}, Clock())["it"]
    block = await driver.poll()
    await driver.close()
    await peer.stop()
    assert {tag: block.reading(block.layout.tags.index(tag)).value for tag in expected} == pytest.approx(
        expected, abs=0.02
    )


def test_a_site_chooses_and_amends_a_profiles_tags(tmp_path):
    device = device_from(tmp_path, profile="laumas-tlu", only=["net"], tags={"net": {"scale": 0.1}})
    assert (list(device.tags), device.tags["net"].scale, device.tags["net"].address) == (["status", "net"], 0.1, 9)


def test_a_users_own_profile_is_a_file_beside_the_site(tmp_path):
    (tmp_path / "mine.toml").write_text('unit_id = 7\n[tags]\nx = { table = "input", address = 3, type = "int16" }')
    assert device_from(tmp_path, profile="mine.toml").unit_id == 7


def test_a_mistyped_profile_gets_a_suggestion(tmp_path):
    with pytest.raises(UserError, match=r"devices\.it\.profile: .*did you mean 'vaisala-hmp110'"):
        device_from(tmp_path, profile="vaisala-hmp100")
