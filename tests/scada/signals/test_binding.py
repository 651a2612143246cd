import math

import pytest

from config.roles import ROLES
from drivers.reading import Quality, Reading
from scada.signals.binding import Signals
from scada.signals.voting import Vote
from tests.support.sites import on_one_device, reading, site_of

DRY_AIR_AT_15 = {"ambient_temperature": 15.0, "ambient_humidity": 0.0, "barometric_pressure": 101_325.0}


def signals(values, **dryer):
    tables = on_one_device("opc.tcp", values)
    tables["dryers"]["main"] |= dryer
    tables["site"]["altitude"] = "0 m"
    return Signals(site_of(tables), "main").snapshot(lambda tag: reading(values[tag[3:]]), 0, 0).readings


def test_a_psychrometer_gives_the_humidity():
    readings = signals({"ambient_temperature": 20.0, "ambient_wet_bulb": 15.0})
    assert readings["ambient_humidity"].value == pytest.approx(58.5, abs=1)  # psychrometric tables


def test_swapped_bulbs_give_no_humidity():
    readings = signals({"ambient_temperature": 15.0, "ambient_wet_bulb": 20.0})
    assert readings["ambient_humidity"].reason == "the wet bulb reads above the dry bulb"


def test_a_pitot_tube_gives_the_air_flow():
    # Standard air of 1.225 kg/m3 at 10 m/s has a dynamic pressure of 61.25 Pa.
    readings = signals({"air_flow_pressure": 61.25, **DRY_AIR_AT_15})
    assert readings["air_flow"].value == pytest.approx(10 * 0.5, rel=1e-3)
    assert readings["dry_air_flow"].value == pytest.approx(1.225 * 5, rel=1e-3)


def test_an_orifice_in_the_hot_duct_uses_the_hot_airs_density():
    meter = {"kind": "orifice", "position": "drying-air", "duct_area": f"{math.pi / 4} m2", "orifice_diameter": "0.5 m"}
    readings = signals({"air_flow_pressure": 200.0, "drying_air_temperature": 100.0, **DRY_AIR_AT_15}, air_meter=meter)
    iso_5167 = 0.61 / math.sqrt(1 - 0.5**4) * math.pi / 4 * 0.5**2 * math.sqrt(2 * 200 * 0.946)
    assert readings["dry_air_flow"].value == pytest.approx(iso_5167, rel=1e-3)


@pytest.mark.parametrize("quality", [Quality.UNCERTAIN, Quality.STALE, Quality.BAD])
def test_a_derived_signal_is_no_better_than_its_sources(quality):
    doubted = Reading(15.0, 0).no_better_than(quality, "why")
    flow = signals({"air_flow_pressure": 61.25, **DRY_AIR_AT_15, "ambient_temperature": doubted})["air_flow"]
    assert (flow.quality, flow.reason) == (quality, "io.ambient_temperature: why")


@pytest.mark.parametrize(
    ("values", "value", "quality"),
    [
        ([15.0, 15.4], 15.2, Quality.GOOD),
        ([15.0, None], 15.0, Quality.GOOD),
        ([15.0, 15.2, 30.0], 15.1, Quality.GOOD),
        ([15.0, 19.0], 17.0, Quality.UNCERTAIN),
        ([0.0], None, Quality.BAD),
    ],
)
def test_redundant_tags_are_trusted_as_far_as_they_agree(values, value, quality):
    result = Vote(ROLES["outlet_moisture"]).count({f"t{n}": reading(each) for n, each in enumerate(values)}, 0)
    assert (result.value, result.quality) == (pytest.approx(value), quality)
