import re

import pytest

from scada.energy.evaluation import Result
from scada.energy.reasons import ReasonCode
from scada.reports.document import _all_withheld


@pytest.fixture
def report(run, tmp_path):
    rows = (f"2026-10-21 06:{minute:02}:00,{80 + minute % 2}" for minute in range(60))
    (tmp_path / "log.csv").write_text("\n".join(["time,drying_air_temperature [degC]", *rows]))
    return run("report", "log.csv")[1]


def test_the_columns_read_are_listed_with_their_role(report):
    assert re.search(r"^File +Column +Role +Readings", report, re.MULTILINE)


def test_a_table_without_figures_names_what_it_needs_in_one_sentence(report):
    assert "Withheld. These figures need discharged_mass, inlet_moisture, outlet_moisture" in report
    assert "Withheld: it needs" not in report.partition("Burner and air")[0]


def test_needs_are_gathered_by_what_is_missing_and_not_by_wording():
    other = Result(None).because(ReasonCode.UNDEFINED, "it needs more time")
    results = [Result(None).for_lack_of("a", "b"), other, Result(None).for_lack_of("b", "c"), other]
    assert _all_withheld(results) == ["Withheld. These figures need a, b, c.", "Withheld: it needs more time."]
