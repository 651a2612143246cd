import json
from importlib import resources

import pytest

from tests.support.published import DLG_TABLE_2, DLG_TOLERANCE

NAMES = sorted(each.name.removesuffix(".toml") for each in resources.files("config").joinpath("cases").iterdir())


@pytest.fixture
def calc(run, tmp_path):
    """Runs a calculator on its example, with pieces of text replaced."""

    def calc(name, *options, change=()):
        case = run("calc", name, "--example")[1]
        for old, new in dict(change).items():
            assert old in case
            case = case.replace(old, new)
        (tmp_path / "case.toml").write_text(case)
        return run("calc", name, "case.toml", *options)[1]

    return calc


@pytest.mark.parametrize("name", NAMES)
def test_every_example_gives_text_in_both_units_and_plots_its_curve(calc, tmp_path, name):
    result = json.loads(calc(name, "--json"))
    assert isinstance(result["warnings"], list)
    assert not any(
        unit in calc(name, "--units", "us").partition("\n\nFor ")[0].partition("Warning")[0]
        for unit in (" kg", " Pa", "°C", " m\n", " kW")
    )
    said = calc(name, "--plot", "curve.png")
    assert (tmp_path / "curve.png").exists() == bool(result.get("curve")) == ("has no curve" not in said)


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("dlg", DLG_TABLE_2, DLG_TOLERANCE),
        ("gate", {"continuous_flow_kg_s": 11.69, "interrupted_flow_kg_s": 0.1789}, 0.003),
        ("bins", {"bins": 4, "diameter_m": 16.65, "height_m": 23.0, "yearly_cost": 69_100}, 0.01),
        ("crossflow", {"moisture_removed_percent_db": 7.41}, 0.02),
        # 16,234 cfm, 972.5 bu, 6,895 lb, 7.66 h and 558 lb/h
        (
            "batch",
            {
                "air_flow_m3_s": 7.662,
                "volume_m3": 34.27,
                "water_kg": 3128,
                "drying_time_s": 27_576,
                "greatest_feed_kg_s": 0.0703,
            },
            0.006,
        ),
    ],
)
def test_the_papers_cases_give_their_results(calc, name, expected, tolerance):
    result = json.loads(calc(name, "--json"))
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=tolerance)


def test_topsis_ranks_the_thesis_s_example_and_keeps_names_as_typed(calc):
    found = json.loads(calc("topsis", "--json"))["closeness"]
    assert found == pytest.approx({"concrete": 0.70, "mostly_concrete": 0.63, "half": 0.50, "steel": 0.30}, abs=0.005)
    assert "  half_m " in calc("topsis", "--units", "us", change={"half =": "half_m ="})


def test_air_is_that_of_ashrae_s_worked_example(run, tmp_path):
    (tmp_path / "case.toml").write_text('temperature = "40 degC"\nwet_bulb = "20 degC"')
    air = json.loads(run("calc", "air", "case.toml", "--json")[1])["air"]
    found = [air[key] for key in ("humidity_ratio", "enthalpy_kj_kg", "humidity_percent", "volume_m3_kg")]
    assert found == pytest.approx([0.0065, 56.7, 14, 0.896], rel=0.02)  # Fundamentals, chapter 1, example 1


def test_strokes_on_a_line_give_that_line(run, tmp_path):
    rows = (
        f'[[weighings]]\ndischarge_time = "{t} s"\nstrokes = 5\nmass = "{5 * (11.7 * t - 0.97)} kg"'
        for t in (0.7, 1, 2)
    )
    (tmp_path / "case.toml").write_text("\n".join(rows))
    assert 'flow = "11.7 kg/s" and offset = "-0.97 kg"' in run("calc", "gate-fit", "case.toml")[1]


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("burner", {"15000 cfm": "30000 cfm"}, "Warning: the air flow is"),
        ("crossflow", {"0.487 ft": "12 ft"}, "Warning: the diameter is"),
        ("facility", {"60 t/h": "600 t/h"}, "Warning: the bucket-elevator's capacity is"),
        ("batch", {"1000000 Btu": "100000 Btu"}, "maize takes at most 100"),
        ("crossflow", {"0.487 ft": "3 m", "13.95 /": "10 /"}, "this air can carry off only"),
        ("bins", {}, "US dollars of about 1986"),
        ("gate", {"10 mm": "3 mm"}, "no grain passes"),
        ("burner", {"130 degF": "50 degF"}, "must be warmer than the ambient"),
        ("batch", {"outlet_moisture = 15.5": "outlet_moisture = 26"}, "must be below the inlet"),
        ("bins", {"min_bins = 4": "min_bins = 1\nmax_bins = 1"}, "can hold 20000 m3"),
        ("bins", {"# [prices]": "[prices]\nsteel_bins = 4 #"}, "steel_bin"),
        ("crossflow", {"0.01167": "0.19", "160 degF": "90 degF"}, "cannot hold that much water"),
        ("topsis", {"[1, 3, 1, 7": "[1, 5, 1, 7"}, "row 1, column 2"),
        ("topsis", {"455.0, ": ""}, "5 numbers for steel"),
    ],
)
def test_a_case_beyond_the_fit_is_warned_of_and_an_impossible_one_refused(calc, name, change, said):
    assert said in calc(name, change=change)
