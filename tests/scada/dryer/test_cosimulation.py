import json
import math
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scada.dryer.cosimulation import Cosimulation
from tests.support.programs import DRYER
from tests.support.sites import site_of, starter, write_site

LINE = {
    "holding_time": 84.7,
    "inlet_moisture": 31.2,
    "outlet_moisture": 15.1,
    "drying_air_temperature": 110.3,
    "exhaust_air_temperature": 47.0,
    "ambient_temperature": 9.0,
    "ambient_humidity": 78.0,
    "discharge_count": 0,
    "discharged_mass": 0.0,
}
DRYER_ONLY = {key: starter()["dryers"]["main"][key] for key in ("grain", "target_moisture", "holdup", "gate")}
TABLES = {"site": {"name": "model"}, "dryers": {"main": DRYER_ONLY}}

anything = st.one_of(st.none(), st.floats(), st.floats(-70, 700), st.floats(0, 66), st.integers(0, 70_000))
spoilt = st.dictionaries(st.sampled_from([*LINE, "burner_on"]), anything)
steps = st.one_of(st.floats(0, 60), st.sampled_from([0, 60, 600, 7200, 80_000]))


@given(st.lists(st.tuples(steps, spoilt, st.integers(1, 8)), min_size=1, max_size=12))
def test_whatever_the_readings_the_holding_time_is_finite_and_within_its_limits(spells):
    cosimulation, time = Cosimulation(site_of(TABLES), "main"), 0.0
    for step, values, repeats in spells:
        for _ in range(repeats):
            time += step
            sound = LINE | {"discharge_count": time // 85, "discharged_mass": time // 85 * 75}
            answer = cosimulation.step(sound | values | {"time": time})
            assert 25 <= answer["holding_time"] <= 600
            assert math.isfinite(answer["predicted_outlet_moisture"])
    json.dumps(cosimulation.control.save(time), allow_nan=False)


MALFORMED = [
    b"",
    b"not json",
    b"[1, 2]",
    b'{"outlet_moisture": 30}',
    b'{"time": "noon"}',
    b'{"time": NaN}',
    b'{"time": -5, "outlet_moisture": 30}',
    b'{"time": 500, "outlet_moisture": "wet"}',
    b'{"time": 500, "holding_time": [1]}',
    b'{"time": 500, "target_moisture": 99}',
    b"\xff\xfe",
    b"[" * 50_000,
    b" " * 200_000 + b'{"time": 500}',
]


def converse(site, lines):
    """Each answer must come before the next line is sent."""
    with subprocess.Popen([*DRYER, "cosim", site], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        answers = []
        for line in lines:
            process.stdin.write(line + b"\r\n")
            process.stdin.flush()
            answers.append(json.loads(process.stdout.readline()))
        process.stdin.close()
        assert (process.stdout.read(), process.wait(30)) == (b"", 0)
    return answers


def test_a_malformed_line_gets_an_error_line_and_does_no_harm(tmp_path):
    site = write_site(TABLES, tmp_path)
    sound = [json.dumps(LINE | {"time": 20 * n, "discharge_count": n // 4}).encode() for n in range(len(MALFORMED) + 1)]
    expected = converse(site, sound)
    mixed = converse(site, [sound[0], *(line for pair in zip(MALFORMED, sound[1:], strict=True) for line in pair)])
    assert mixed[::2] == expected
    assert all(answer["error"].startswith("line ") for answer in mixed[1::2])
    assert expected[0]["holding_time"] == 84.7
    assert expected[-1]["predicted_outlet_moisture"] == pytest.approx(15.1, abs=0.1)
    assert list(tmp_path.iterdir()) == [site]


def test_a_sensors_temperature_compensation_is_a_setting():
    sensor = {"temperature_coefficient": 0.05, "reference_temperature": "20 degC"}
    cosimulation = Cosimulation(site_of(TABLES | {"dryers": {"main": DRYER_ONLY | {"outlet_sensor": sensor}}}), "main")
    hot = LINE | {"time": 0, "outlet_moisture": 14.0, "outlet_grain_temperature": 60}
    for time in range(0, 301, 60):
        answer = cosimulation.step(hot | {"time": time})
    assert answer["predicted_outlet_moisture"] == pytest.approx(16, abs=0.1)


def steadily(seconds, changes=lambda time: {}, **gate):
    """The answers to a dryer that runs on as it is, whatever it is told."""
    tables = TABLES | {"dryers": {"main": DRYER_ONLY | {"gate": DRYER_ONLY["gate"] | gate}}}
    cosimulation = Cosimulation(site_of(tables), "main")
    running = (
        {"time": time, "discharge_count": time // 84.7, "discharged_mass": None} for time in range(0, seconds, 20)
    )
    return [cosimulation.step(LINE | {"outlet_moisture": None} | line | changes(line["time"])) for line in running]


@pytest.mark.parametrize("wild", [80_000, 1e15])
def test_one_wild_time_neither_ages_the_column_nor_locks_out_what_follows(wild):
    answers = steadily(2000, lambda time: {"time": wild} if time == 1000 else {})
    assert answers[-1]["predicted_outlet_moisture"] == pytest.approx(15, abs=0.1)


@pytest.mark.parametrize(
    "air",
    [
        lambda time: min(30 + time / 6, 110.3),
        lambda time: 110.3 if time > 240 else None,
        lambda time: 110.3 if time > 3000 else None,
    ],
    ids=["burner warming", "thermometer late", "thermometer very late"],
)
def test_a_first_start_on_lukewarm_or_unread_air_does_not_dump_the_column(air):
    answers = steadily(7200, lambda time: {"drying_air_temperature": air(time), "exhaust_air_temperature": None})
    assert 70 < answers[-1]["holding_time"] < 150  # it may make up for the heat that the grain missed
    assert min(answer["holding_time"] for answer in answers) > 55


def test_auto_leaves_nothing_beyond_the_firing_cap_even_with_the_burner_off():
    cold = {"drying_air_temperature": 9.0, "exhaust_air_temperature": 9.0, "burner_on": 0}
    answers = steadily(3000, lambda time: cold if time > 600 else {}, max_firing_holding_time="100 s")
    assert max(answer["holding_time"] for answer in answers) == answers[-1]["holding_time"] == 100


def test_keys_that_never_come_raise_no_alarm_but_one_that_stops_coming_does():
    assert {len(answer["alarms"]) for answer in steadily(1800)} == {0}
    answers = steadily(1800, lambda time: {"drying_air_temperature": None} if time > 600 else {})
    named = [(alarm["name"], alarm["priority"]) for alarm in answers[-1]["alarms"]]
    assert named == [("no good reading of drying air temperature", "high")]


def test_a_bench_sample_in_a_line_moves_the_estimate():
    answers = steadily(3600, lambda time: {"outlet_sample": 16.5} if time % 600 == 0 else {})
    assert answers[-1]["predicted_outlet_moisture"] == pytest.approx(16.5, abs=0.5)
