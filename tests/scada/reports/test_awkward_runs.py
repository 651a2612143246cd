"""Twelve hours at 2,000 kg/h from 30 to 15 % on 50 m3/h of gas: 24,000 kg, 600 m3 and 4,200 kJ/kg, however logged."""

from datetime import datetime, timedelta

import pytest

from tests.support.logs import lines, report

HEADER = ["time", "inlet_moisture", "outlet_moisture", "discharged_mass [kg]", "fuel_total [m3]"]
BIOMASS = {"fuel": {"kind": "biomass", "heating_value": "18 MJ/kg", "moisture": 0}}


def log(mass=lambda m: m * 2000 / 60, fuel=lambda m: m * 50 / 60, minutes=720, step=1, header=HEADER, **more):
    """Each column is a function of the minute."""
    rows = [
        [
            datetime.fromisoformat("2025-10-21 06:00") + timedelta(minutes=m),
            30,
            15,
            *(f(m) for f in (mass, fuel, *more.values())),
        ]
        for m in range(0, minutes + 1, step)
    ]
    return lines([[*header, *more], *([round(c, 2) if isinstance(c, float) else c for c in row] for row in rows)])


def lit(minute, on, off):
    """The minutes of flame so far."""
    return minute // (on + off) * on + min(minute % (on + off), on)


RUNS = {
    "an on/off burner": log(fuel=lambda m: lit(m, 15, 15) * 100 / 60, burner_on=lambda m: int(m % 30 < 15)),
    "batches": log(lambda m: 200.0 * (m // 180 * 30 + max(m % 180 - 150, 0)), lambda m: lit(m, 120, 60) * 75 / 60),
    "a reset every four hours": log(lambda m: (m - 1) % 240 * 2000 / 60 + 2000 / 60 if m else 0, step=60),
    "one early reset": log(lambda m: (m if m < 180 else m - 180) * 2000 / 60, step=60),
    "a new meter in a short log": log(fuel=lambda m: m * 50 / 60 + 87_000 * (m > 400), step=60),
    "a first reading of 0": log(fuel=lambda m: m and 1000 + m * 50 / 60, step=60),
    "a meter in steps of 100": log(fuel=lambda m: m // 120 * 100),
    "a meter read twice, over a stop": log(
        lambda m: lit(m, 360, 480) * 2000 / 60,
        lambda m: {0: 0, 1200: 600}.get(m, ""),
        1200,
        burner_on=lambda m: int(m % 840 < 360 or m == 1200),
    ),
}


@pytest.mark.parametrize("run", RUNS)
def test_totals_and_specific_heat_are_right(tmp_path, run):
    found = report(tmp_path, RUNS[run])
    assert (found["dried_mass_kg"], found["fuel_used_m3"]) == pytest.approx((24_000, 600), rel=0.002)
    assert found["specific_heat_kj_kg"] == pytest.approx(4200, rel=0.03)


def test_a_meter_that_dies_is_a_gap_and_not_free_drying(tmp_path):
    found = report(tmp_path, log(fuel=lambda m: min(m, 480) * 50 / 60, burner_on=lambda _: 1))
    assert found["specific_heat_kj_kg"] == pytest.approx(4200, rel=0.01)
    assert "only 67 %" in found["quality"]["fuel_used_m3"]["doubt"]
    frozen = report(tmp_path, log(lambda m: min(m, 480) * 2000 / 60))
    assert "check the scale" in frozen["quality"]["specific_heat_kj_kg"]["doubt"]


def test_days_of_times_alone_follow_each_other_and_two_such_files_are_refused(tmp_path):
    def day(number):
        return [
            [f"{6 + hour}:00", 30, 15, 2000 * (10 * number + hour), 50 * (10 * number + hour)] for hour in range(11)
        ]

    date = ["--date", "2025-10-21"]
    assert report(tmp_path, lines([HEADER, *day(0), *day(1), *day(2)]), options=date)["dried_mass_kg"] == 60_000
    assert "the logs need dates" in report(tmp_path, *(lines([HEADER, *day(n)]) for n in range(2)), options=date)


def test_a_sheet_with_the_date_once_a_day_and_a_reset_each_morning(tmp_path):
    rows = [
        [f"{21 + d}.10.2025" * (h == 0), f"{8 + h}:00", 30, 15, 2000 * h, 50 * h] for d in range(8) for h in range(5)
    ]
    assert report(tmp_path, lines([["date", *HEADER], *rows]))["dried_mass_kg"] == pytest.approx(64_000)


@pytest.mark.parametrize(
    ("column", "fuel"),
    [
        ("fuel_weight [kg]", lambda m: 0 if 300 <= m < 310 else 1500 - m * 100 / 60),
        ("fuel_added [kg]", lambda m: 200 if m and m % 120 == 0 else ""),
    ],
)
def test_weighed_fuel_outlasts_a_scale_that_drops_out_and_a_hole_in_the_log(tmp_path, column, fuel):
    rows = log(fuel=fuel, header=[*HEADER[:4], column]).splitlines()
    found = report(tmp_path, "\n".join(rows[:490] + rows[590:]), dryer=BIOMASS)
    assert (found["fuel_used_kg"], found["specific_heat_kj_kg"]) == pytest.approx((1200, 4200), rel=0.01)


def test_two_weights_in_a_minute_are_both_counted(tmp_path):
    rows = [["time", "fuel_added [kg]"], *([f"2025-10-21 {hour}:00", kg] for hour in (10, 12, 14) for kg in (400, 100))]
    assert report(tmp_path, lines(rows), dryer=BIOMASS)["fuel_used_kg"] == pytest.approx(1500)


def test_a_dry_basis_is_converted_and_an_unknown_one_is_asked_about(tmp_path):
    def with_inlet(unit):
        return report(tmp_path, log(step=60, header=["time", f"inlet moisture ({unit})", *HEADER[2:]]))

    assert with_inlet("% dry basis")["inlet_moisture_percent"] == pytest.approx(100 * 30 / 130)
    assert "--unit inlet_moisture" in with_inlet("% TS")
