"""The accounts of the simulated dryer's instruments, against what the plant itself has counted."""

import numpy as np
import pytest

from scada.energy.recording import Series
from scada.reports.periods import Period
from scada.reports.report import make_report
from simulators.dryer import simulate_dryer
from tests.support.sites import on_one_device, site_of

ALWAYS = """inlet_moisture outlet_moisture discharged_mass discharge_count drying_air_temperature
exhaust_air_temperature exhaust_air_humidity ambient_temperature ambient_humidity dry_air_flow
outlet_grain_temperature burner_on"""
BIOMASS = {"kind": "biomass", "heating_value": "17 MJ/kg", "moisture": 20}


def run(more="fuel_total", hours=24, **dryer):
    tables = on_one_device("opc.tcp", roles := [*ALWAYS.split(), *more.split()])
    tables["dryers"]["main"] |= dryer
    if dryer.get("fuel", {}).get("heating_value", "").endswith("kg") and "fuel_total" in roles:
        tables["devices"]["io"]["tags"]["fuel_total"]["unit"] = "kg"
    site = site_of(tables)
    plant, rows, truth = simulate_dryer(site, "main"), [], []
    for _ in range(60 * hours):
        plant.step(60)
        rows.append([plant.read(role) for role in roles])
        totals = plant.plant.totals
        truth.append(
            [totals.grain_in.water - totals.grain_out.water - plant.plant.column.contents().water, totals.fired]
        )
    times = 1.79e9 + 60.0 * np.arange(len(rows))
    return site, dict(zip(roles, (Series(times, np.array(c)) for c in zip(*rows, strict=True)), strict=True)), truth


def accounts(site, recording):
    """From the ninth hour on, when the grain that leaves was measured on its way in."""
    return make_report(site, "main", Period("", 1.79e9 + 8 * 3600), recording)


@pytest.fixture(scope="module")
def gas():
    return run(hours=32)


@pytest.mark.parametrize(
    ("more", "dryer", "loss"),
    [
        ("fuel_total", {}, 3),
        ("fuel_total drying_air_humidity", {"fuel": {"kind": "propane", "heating_value": "46.4 MJ/kg"}}, 3),
        ("fuel_flow", {"fuel": {"kind": "oil", "heating_value": "36 MJ/L", "heat_exchanger": True}}, 15),
        ("fuel_weight", {"fuel": BIOMASS}, 20 + 100 * 0.25 * 2501 / 17_000),
        ("fuel_total mixed_air_temperature", {"energy": {"recirculation": 0.3, "cooling_air": 0.15}}, 3),
    ],
    ids=["gas", "propane", "oil through an exchanger", "biomass on a scale", "recirculation"],
)
def test_both_waters_the_heat_and_the_balance_close(more, dryer, loss):
    site, recording, truth = run(more, 32, **dryer)
    report = accounts(site, recording)
    found = {name: result.value for name, result in report.results.items()}
    water, heat = np.subtract(truth[-1], truth[8 * 60])
    assert (found["water_evaporated"], found["heat_fired"]) == pytest.approx((water, heat), rel=0.02)
    assert found["evaporation_from_air"] * 24 * 3600 == pytest.approx(water, rel=0.02)
    assert found["burner_loss"] == pytest.approx(loss, abs=1)
    assert (found["heat_unexplained"], report.advisories) == (pytest.approx(1, abs=2), [])  # the walls lose about 1 %


@pytest.mark.parametrize(
    ("role", "factor", "shift", "suspect"),
    [
        ("discharged_mass", 1.3, 0, "the scale"),
        ("inlet_moisture", 1, -4, "the moisture sensors"),
        ("dry_air_flow", 0.75, 0, "the air flow meter"),
        ("exhaust_air_humidity", 0.75, 0, "the exhaust humidity sensor"),
        ("drying_air_temperature", 1, -20, "the drying-air thermometer"),
        ("exhaust_air_temperature", 1, 8, "the exhaust thermometer"),
        ("fuel_total", 1.25, 0, "the fuel meter or the heating value"),
    ],
)
def test_a_wrong_instrument_is_named(gas, role, factor, shift, suspect):
    site, recording, _ = gas
    wrong = recording | {role: Series(recording[role].times, recording[role].values * factor + shift)}
    assert [each.partition("so suspect ")[2] for each in accounts(site, wrong).advisories] == [suspect]
