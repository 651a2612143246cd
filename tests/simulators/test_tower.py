"""The cross-flow plant against what US towers do, against the conservation laws, and against Day's equation."""

import itertools

import numpy as np
import pytest
from pymodbus.client import AsyncModbusTcpClient

from config.grains import shipped_grains
from drivers.clock import Clock
from models import psychrometrics as air
from models.crossflow import CrossFlowBin
from simulators.burner import BurnerDesign
from simulators.kernel import TwoLayerKernel
from simulators.plant import PlantDesign
from simulators.rig import Rig
from simulators.surroundings import Conditions
from simulators.tower import Tower
from tests.support.dryers import ROLLS, TOWER, simulated
from tests.support.sites import on_one_device, site_of

WHEAT = shipped_grains()["wheat"].named("wheat")
INCH, CFM, BUSHEL, BTU_PER_LB = 0.0254, 4.7195e-4, 25.4, 2.326  # in m, m3/s, kg and kJ/kg


@pytest.mark.parametrize("cooling_share", [0, 0.25])
def test_left_to_itself_it_runs_as_us_towers_do(cooling_share):
    dryer = simulated(TOWER, cooling_share=cooling_share)
    dryer.step(3600)
    plant, totals, now = dryer.plant, dryer.plant.totals, dryer.plant.conditions
    blown = plant.drying_air.dry * air.specific_volume(now.ambient_temperature, 0.006, now.pressure)
    assert totals.grain_out.moisture_wb == pytest.approx(0.15, abs=0.002)
    assert 10 <= plant.bed[0] / INCH <= 16
    assert 50 <= blown / CFM / (16_000 * (1 - cooling_share) / BUSHEL) <= 100
    assert 180 <= 1.8 * plant.drying_air.temperature + 32 <= 220
    assert 2000 <= totals.fired / (totals.grain_in.water - totals.grain_out.water) / BTU_PER_LB <= 3000
    assert 0.75 <= 16_000 / totals.grain_out.mass <= 1.25  # hours for a passage
    assert (plant.last_stroke.temperature > 60) == (cooling_share == 0)


def test_the_inner_grain_leaves_over_dried_and_hot_and_the_outer_wet():
    plant = simulated(TOWER, cooling_share=0).plant
    moistures, temperatures = plant.column.moisture_db[:, 0], plant.column.temperature[:, 0]
    assert (np.diff(moistures) > 0).all()
    assert (np.diff(temperatures) < 0).all()
    assert moistures[0] + 0.03 < 0.15 / 0.85 < moistures[-1] - 0.03


def test_the_hot_grain_cools_when_a_wetter_load_reaches_it_and_before_that_load_leaves():
    dryer = simulated(TOWER, "hot_grain_temperature")
    hot, wetter = dryer.read("hot_grain_temperature"), Conditions(0.25, 9.0, 0.78, dryer.plant.conditions.pressure)
    dryer.surroundings = lambda _: wetter
    dryer.step(3300)
    assert dryer.read("hot_grain_temperature") < hot - 2
    assert dryer.plant.last_stroke.moisture_wb < 0.155


@pytest.mark.parametrize("dryer", [TOWER, ROLLS | {"cooling_share": 0}], ids=["tower", "mixed-flow"])
def test_rolls_pass_their_share_of_the_capacity_and_keep_the_contract(dryer):
    dryer = simulated(dryer, "in_control")
    local = dryer.read("roll_speed")

    def after(minutes, **written):
        for _ in range(minutes):
            for role, value in (written | {"heartbeat": dryer.plc.heartbeat + 1}).items():
                dryer.write(role, value)
            dryer.step(60)
        return dryer.read("roll_speed")

    assert after(1, roll_speed_setpoint=20) == local  # the flag is not set yet
    before = dryer.read("discharged_mass")
    assert after(6, roll_speed_setpoint=20, in_control=1) == 20
    assert dryer.read("discharged_mass") - before == pytest.approx(0.2 * 40_000 / 10, rel=0.01)
    assert after(1, roll_speed_setpoint=0) == dryer.read("roll_speed_setpoint") == 20
    assert after(10, in_control=0) == 20
    assert after(1) == local


def test_standing_wheat_loses_what_days_cross_flow_equation_says_within_its_range():
    """Day's ducts spread the air unevenly, and his fit removes nothing while the grain warms up."""
    pressure, humidity, grain, compared = 98_250, 0.01167, 33.9, []
    for moisture, hot, changes in itertools.product((0.165, 0.2), (45, 60), (10, 25)):
        day = CrossFlowBin(2, 0.1484, moisture / (1 - moisture), grain, hot, humidity, pressure, changes / 60)
        flow = changes / 60 * 1000 / WHEAT.bulk_density / air.specific_volume(hot, humidity, pressure)
        design = PlantDesign(WHEAT, TwoLayerKernel(), 1000, moisture, 0, 10, flow, burner=BurnerDesign(0, 1, 0))
        tower = Tower(
            design, Conditions(moisture, grain, air.relative_humidity(grain, humidity, pressure), pressure), hot
        )
        for hours in (1, 2, 3):
            tower.step(3600)
            held = tower.column.contents()
            if not any(day.warnings(3600 * hours)):
                compared.append((100 * (day.moisture_db - held.water / held.dry), day.removed(3600 * hours)))
    ours, days = np.transpose(compared)
    warm = days > 3.5  # points, dry basis
    assert warm.sum() >= 5
    assert ours[warm] == pytest.approx(days[warm], rel=0.1)
    assert ours == pytest.approx(days, abs=1.5)


async def test_rolls_are_served_and_set_through_the_rig():
    tables = on_one_device("modbus+tcp", ["roll_speed_setpoint", "roll_speed", "remote", "hot_grain_temperature"])
    tables["dryers"]["main"] = TOWER | {"signals": tables["dryers"]["main"]["signals"]}
    site, clock = site_of(tables), Clock(0)
    rig = Rig(site, clock)
    async with rig.serving():
        client = AsyncModbusTcpClient("127.0.0.1", port=site.devices["io"].link.port)
        await client.connect()
        float32 = client.DATATYPE.FLOAT32
        await client.write_registers(0, client.convert_to_registers(62.5, float32))
        clock.advance(1)
        await rig.catch_up()
        registers = (await client.read_holding_registers(2, count=2)).registers
        client.close()
    assert client.convert_from_registers(registers, float32) == rig.dryers["main"].plc.setting == 62.5
