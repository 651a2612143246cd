"""Reports on made-up logs whose answers are known from the papers or by hand."""

import csv
import io
import math
import random
import re
from datetime import datetime, timedelta

import psychrolib
import pytest

from scada.cli.main import main
from tests.support.logs import GAS, HEADER, dlg_rows, lines, report
from tests.support.published import MONTANA_BATCH_1

BIOMASS = {"kind": "bin", "fuel": {"kind": "biomass", "heating_value": "7342 Btu/lb", "moisture": 13.4}}
AIR = [
    "drying_air_temperature [degF]",
    "ambient_temperature [degF]",
    "ambient_humidity [%]",
    "barometric_pressure [psi]",
]
WATER = 29_570 * (0.871 / 0.648 - 1)


def at(minute):
    return datetime.fromisoformat("1984-03-14 06:00") + timedelta(minutes=minute)


def montana(fuel_column="fuel_flow [lb/min]", fuel=lambda _: 2.85, before=(), after=()):
    """Batch 1, a row a minute. `before` and `after` are rows of drying air, air flow and fuel."""
    batch = [(hot, ambient) for minutes, hot, ambient in MONTANA_BATCH_1 for _ in range(minutes)]
    rows = [[hot, 63, 30, 13.2, *rest] for hot, *rest in before]
    rows += [[hot, ambient, 30, 13.2, 727.7, fuel(minute)] for minute, (hot, ambient) in enumerate(batch)]
    rows += [[hot, 55, 30, 13.2, *rest] for hot, *rest in after]
    return lines([["time", *AIR, "dry_air_flow [lb/min]", fuel_column], *([at(n), *row] for n, row in enumerate(rows))])


def test_batch_1_gives_the_thesis_on_all_three_bases(tmp_path):
    found = report(tmp_path, montana(), dryer=BIOMASS)
    bases = [found[f"burner_efficiency{basis}_percent"] for basis in ("", "_sensible", "_fuel_moisture", "_total")]
    assert bases == pytest.approx([76.2, 73.9, 76.2, 84.8], abs=0.7)
    assert "does not hold both" in found["quality"]["overall_efficiency_percent"]["doubt"]


def test_start_up_and_cooling_are_kept_out_of_the_burners_efficiency_and_put_in_the_overall_one(tmp_path):
    # The thesis's 205 lb of start-up fuel, and its 396,319 Btu regained over four hours.
    start_up = [[63, 0, 0]] * 20 + [[63, 0, 205 / 60]] * 60
    cooling = [[55 + 396_319 / 240 / 727.7 / 0.2417, 727.7, 0]] * 240 + [[55, 0, 0]] * 30
    found = report(tmp_path, montana(before=start_up, after=cooling), dryer=BIOMASS)
    assert (found["burner_efficiency_percent"], found["overall_efficiency_percent"]) == pytest.approx(
        (76.2, 68.6), abs=0.7
    )
    hours = [found["phases"][name]["duration_s"] / 3600 for name in ("start_up", "steady_drying", "cooling")]
    assert hours == pytest.approx([1, 5.9, 4], abs=0.05)


def test_a_hopper_on_a_scale_and_entered_weights_give_the_same_as_a_meter(tmp_path):
    noise = random.Random(1)
    hopper = montana("fuel_weight [lb]", lambda minute: round(400 - 2.85 * minute % 300 + noise.gauss(0, 0.5), 1))
    entered = montana("fuel_added [lb]", lambda minute: 2.85 * 59 if minute and minute % 59 == 0 else "")
    for log in (hopper, entered):
        found = report(tmp_path, log, dryer=BIOMASS)
        assert found["burner_efficiency_percent"] == pytest.approx(76.2, abs=0.7)
        assert found["fuel_used_kg"] == pytest.approx(2.85 * 354 * 0.4536, rel=0.01)


def test_drying_potential_agrees_with_psychrolib(tmp_path):
    log = lines(
        [
            ["time", *AIR, "dry_air_flow [kg/s]", "fuel_flow [kg/s]"],
            *([at(n), 140, 59, 50, 14.696, 2, 0.01] for n in range(60)),
        ]
    )
    found = report(tmp_path, log, dryer={"fuel": BIOMASS["fuel"] | {"heat_exchanger": True}})
    ratio = psychrolib.GetHumRatioFromRelHum(15, 0.5, 101_325)
    bulb = psychrolib.GetTWetBulbFromHumRatio(60, ratio, 101_325)
    expected = [2 * (psychrolib.GetSatHumRatio(each, 101_325) - ratio) for each in (bulb, 60)]
    assert [found["drying_potential_adiabatic_kg_s"], found["drying_potential_kg_s"]] == pytest.approx(
        expected, rel=0.003
    )


def test_costs_co2_and_over_drying_are_as_by_hand(tmp_path):
    energy = {"electricity_price": "0.2/kWh", "electricity_co2": "400 g per kWh", "grain_price": "20 per 100 kg"}
    dryer = {"fuel": GAS | {"price": "0.5 per m3"}, "energy": energy, "target_moisture": 15}
    found = report(tmp_path, lines([HEADER, *dlg_rows()]), dryer=dryer)
    gas, kilowatt_hours, lost = 77.04 * 12.05, 33.7 * 12.05, 29_570 * (0.871 / 0.85 - 1)
    cost, co2 = 0.5 * gas + 0.2 * kilowatt_hours, gas * 0.036 * 56.1 + 0.4 * kilowatt_hours
    expected = {"cost": cost, "cost_per_tonne": cost / 29.57, "cost_per_kg_water": cost / WATER, "co2_kg": co2}
    expected |= {"specific_co2_kg_t": co2 / 29.57, "overdrying_loss_kg": lost, "overdrying_cost": 0.2 * lost}
    expected |= {"thermal_efficiency_percent": 100 * 2501 * WATER / (36_000 * gas)}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_a_gross_heating_value_is_counted_net_and_billed_as_written(tmp_path):
    # Methane has 55.5 MJ/kg gross and 50.0 net.
    fuel = {"kind": "natural-gas", "heating_value": f"{36 * 55.5 / 50} MJ/m3", "gross": True, "price": "0.1 per kWh"}
    found = report(tmp_path, lines([HEADER, *dlg_rows()]), dryer={"fuel": fuel})
    assert (found["heat_kw"], found["cost"]) == pytest.approx((770.4, 0.1 * 770.4 * 12.05 * 1.11), rel=1e-3)


def test_the_uncertainty_is_that_of_the_propagation_formula(tmp_path):
    accuracy = {
        "inlet_moisture": 0.3,
        "outlet_moisture": 0.2,
        "discharged_mass": "0.5 %",
        "fuel": 1,
        "heating_value": 1.5,
    }
    found = report(tmp_path, lines([HEADER, *dlg_rows()]), dryer={"accuracy": accuracy})
    by_moisture = 0.003 * 0.871 / 0.648 / 0.223, 0.002 / 0.223
    relative = found["quality"]["specific_heat_kj_kg"]["uncertainty"] / found["specific_heat_kj_kg"]
    assert relative == pytest.approx(math.hypot(*by_moisture, 0.005, 0.01, 0.015), rel=0.02)


def test_outlet_grain_gets_the_inlet_moisture_of_one_hold_up_earlier(tmp_path):
    rows = [[row[0], 35.2 if number < 100 else 25.2, *row[2:]] for number, row in enumerate(dlg_rows())]
    wetter = 29_570 * 99.5 / 241 + 10_000
    expected = wetter * (0.871 / 0.648 - 1) + (29_570 - wetter) * (0.871 / 0.748 - 1)
    assert report(tmp_path, lines([HEADER, *rows]), dryer={"holdup": "10 t"})["water_kg"] == pytest.approx(
        expected, rel=1e-3
    )
    assert "no holdup" in report(tmp_path, lines([HEADER, *rows]))["quality"]["water_kg"]["doubt"]


def test_indexes_are_ratios_of_totals_and_an_idle_night_is_not_slow_drying(tmp_path):
    rows = list(dlg_rows())
    night = [[rows[-1][0] + timedelta(minutes=3 * n), *rows[-1][1:5], 0, 0.4, *rows[-1][7:]] for n in range(1, 200)]
    found = report(tmp_path, lines([HEADER, *rows, *night]))
    assert (found["dried_capacity_kg_s"], found["specific_heat_kj_kg"]) == pytest.approx((0.6816, 3284), rel=2e-3)
    assert found["phases"]["idle"]["duration_s"] == pytest.approx(199 * 180, abs=180)


@pytest.mark.parametrize(("lost", "coverage", "verdict"), [(24, 90, None), (120, 50, "doubt"), (220, 9, "withheld")])
def test_a_lost_sensor_lowers_the_coverage_and_never_bends_the_figure(tmp_path, lost, coverage, verdict):
    rows = [[*row[:2], "" if 10 < n <= 10 + lost else row[2], *row[3:]] for n, row in enumerate(dlg_rows())]
    found = report(tmp_path, lines([HEADER, *rows]))
    quality = found["quality"]["specific_heat_kj_kg"]
    assert quality["coverage_percent"] == pytest.approx(coverage, abs=1.5)
    assert next((key for key in ("doubt", "withheld") if quality.get(key)), None) == verdict
    assert found["specific_heat_kj_kg"] == (None if verdict == "withheld" else pytest.approx(3284, rel=1e-3))


def test_counters_keep_the_totals_across_a_hole_in_the_log(tmp_path):
    rows = list(dlg_rows())
    found = report(tmp_path, lines([HEADER, *rows[:60], *rows[180:]]))
    assert (found["water_kg"], found["dried_capacity_kg_s"]) == pytest.approx((WATER, 0.6816), rel=1e-3)
    assert "only 50 %" in found["quality"]["water_kg"]["doubt"]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (list(dlg_rows(count=1)), "too little"),
        (list(dlg_rows(count=3)), "too little"),
        ([[*row[:3], 5, 5, *row[5:]] for row in dlg_rows()], "no steady drying"),
        ([[*row[:3], 5, *row[4:]] for row in dlg_rows()], "no grain"),
        ([[*row[:4], 5, *row[5:]] for row in dlg_rows()], "no steady drying"),
        ([[row[0], 12.9, *row[2:]] for row in dlg_rows()], "as wet as it came in"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_with_too_little_an_index_is_withheld_with_the_reason(tmp_path, rows, reason):
    found = report(tmp_path, lines([HEADER, *rows]))
    assert (found["specific_heat_kj_kg"], reason in found["quality"]["specific_heat_kj_kg"]["withheld"]) == (None, True)


def test_days_are_the_sites_and_add_up_to_the_whole(tmp_path):
    log = lines([["time UTC", *HEADER[1:]], *dlg_rows("2025-10-21 00:00")])
    found = report(tmp_path, log, site={"time_zone": "America/Chicago"})
    assert [day["name"] for day in found["days"]] == ["2025-10-20", "2025-10-21"]
    assert [day["dried_mass_kg"] for day in found["days"]] == pytest.approx(
        [29_570 * h / 12.05 for h in (5, 7.05)], rel=1e-4
    )


def test_the_html_needs_nothing_else_and_a_columns_name_stays_text(tmp_path, capsys):
    rows = [[*row, n] for n, row in enumerate(dlg_rows())]
    report(tmp_path, lines([[*HEADER, "<script>x</script>"], *rows]))
    arguments = ["report", str(tmp_path / "log0.csv"), "--site", str(tmp_path / "site.toml")]
    assert main([*arguments, "--units", "us", "--output", str(tmp_path / "r.html")]) == 0
    html = (tmp_path / "r.html").read_text("utf-8")
    assert re.findall(r"<script|src=|href=|url\(", html) == []
    assert all(
        each in html for each in ("&lt;script&gt;x", "<b>1412</b> Btu/lb", "<b>1164</b> bu", 'class="line pen0"')
    )
    assert (main([*arguments, "--output", str(tmp_path / "r.html")]), main([*arguments, "--csv"])) == (2, 0)
    figures = {
        row["figure"]: row for row in csv.DictReader(io.StringIO(capsys.readouterr().out)) if row["scope"] == "period"
    }
    assert (float(figures["water_kg"]["value"]), figures["cost"]["value"]) == (pytest.approx(WATER), "")
