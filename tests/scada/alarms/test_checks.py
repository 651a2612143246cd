"""Conditions that the simulator cannot make, fed to a dryer as readings."""

import math

import pytest

from config.problems import UserError
from drivers.reading import Reading
from scada.alarms.board import AlarmBoard
from scada.alarms.signal_checks import sensor_findings
from scada.dryer.site_limits import site_limits
from scada.dryer.unit import DryerUnit
from tests.support.sites import on_one_device, site_of, starter

USUAL = {"burner_on": 1, "drying_air_temperature": 110, "exhaust_air_temperature": 45, "bed_pressure_drop": 300}


def raised(minutes, settings=None, signals=None, **courses):
    """The alarms after `minutes`. A course is a tag's value as a function of the minute."""
    tables = on_one_device("modbus+tcp", [*USUAL, *(tag for tag in courses if tag not in USUAL)])
    tables["dryers"]["main"] |= settings or {}
    if signals:
        tables["dryers"]["main"]["signals"] = signals
    dryer, board = DryerUnit(site_of(tables), "main"), AlarmBoard()
    for time in range(0, 60 * minutes, 10):
        values = USUAL | {tag: course(time / 60) for tag, course in courses.items()}
        scan = dryer.scan(lambda tag, values=values: Reading(float(values[tag[3:]]), 0), time, time)
        sensors = sensor_findings(scan.status, dryer.settings.signals, ())
        board.update([*scan.findings, *sensors], time, time)
    return {alarm.definition.kind: alarm.detail for alarm in board.standing() if alarm.active}


def after(minute, before, then):
    return lambda now: before if now < minute else then


def test_a_fast_rise_of_the_exhaust_is_an_alarm_long_before_it_is_too_hot():
    assert set(raised(13, exhaust_air_temperature=lambda minute: 45 + 6 * max(minute - 10, 0))) == {"exhaust-rising"}


def test_a_rise_that_hotter_air_explains_is_none_and_a_slow_one_meets_the_limit():
    assert raised(20, drying_air_temperature=after(10, 80, 120), exhaust_air_temperature=after(11, 35, 50)) == {}
    assert set(raised(40, exhaust_air_temperature=lambda minute: 45 + minute)) == {"exhaust-too-hot"}


@pytest.mark.parametrize(
    ("settings", "air", "limit"),
    [
        ({}, 145, "140.0"),
        ({"grain": "rapeseed"}, 80, "70.0"),
        ({"grain": "barley", "drying_air": {"use": "seed"}}, 55, "50.0"),
        ({"drying_air": {"max_temperature": "212 degF"}}, 110, "105.0"),
    ],
)
def test_the_air_is_too_hot_5_k_above_the_limit_of_its_grain_and_use(settings, air, limit):
    found = raised(2, settings, drying_air_temperature=lambda _: air, exhaust_air_temperature=lambda _: 30)
    assert found == {"air-too-hot": f"{air}.0 °C, and the limit is {limit} °C"}


def test_air_far_above_its_set_point_is_too_hot():
    assert set(raised(2, drying_air_setpoint=lambda _: 90)) == {"air-too-hot"}


@pytest.mark.parametrize(("drop", "alarms"), [(480, {"bed-pressure-high"}), (150, {"bed-pressure-low"}), (360, set())])
def test_the_bed_pressure_drop_is_held_against_what_it_has_been_and_is_not_learned_while_abnormal(drop, alarms):
    assert set(raised(300, bed_pressure_drop=after(40, 300, drop))) == alarms


def test_a_burner_that_goes_out_is_news_even_with_no_run_signal_but_a_cold_dryer_is_not():
    assert set(raised(10, burner_on=after(2, 1, 0))) == {"burner-out"}
    assert raised(10, burner_on=lambda _: 0) == {}


def test_a_burner_that_stays_out_stays_an_alarm_and_wet_grain_that_still_leaves_is_one():
    leaving = {"holding_time": lambda _: 60, "discharge_count": math.floor, "outlet_moisture": lambda m: 20 + m % 1}
    out = {"burner_on": after(2, 1, 0), "drying_air_temperature": after(2, 110, 12)}
    assert set(raised(60, **out, **leaving)) == {"burner-out", "too-wet"}


def test_stopping_the_dryer_does_not_end_the_watch_for_fire():
    stopped = {"burner_on": lambda _: 0, "drying_air_temperature": lambda _: 30}
    assert set(raised(13, **stopped, exhaust_air_temperature=lambda m: 45 + 6 * max(m - 10, 0))) == {"exhaust-rising"}


@pytest.mark.parametrize("role", ["outlet_grain_temperature", "hot_grain_temperature"])
@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({}, 70),
        ({"drying_air": {"use": "seed"}}, 45),
        ({"alarms": {"max_grain_temperature": "140 degF"}}, 60),
    ],
)
def test_grain_above_its_limit_is_too_hot(role, settings, limit):
    assert "grain-too-hot" not in raised(4, settings, **{role: lambda _: limit - 1})
    found = raised(4, settings, **{role: lambda _: limit + 2})
    assert found["grain-too-hot"] == f"{limit + 2}.0 °C, and the limit is {limit}.0 °C"


def test_a_flag_that_says_stopped_while_the_dryer_works_is_named():
    working = {"holding_time": lambda _: 60, "discharge_count": math.floor}
    assert set(raised(20, running=after(2, 1, 0), **working)) == {"doubt-running"}


def test_a_plenum_that_cools_slowly_after_a_stop_is_no_disagreement():
    cooling = {
        "burner_on": after(40, 1, 0),
        "drying_air_temperature": lambda m: 20 + 90 * math.exp(-max(m - 40, 0) / 60),
    }
    assert "heat-disagrees" not in raised(100, **cooling)


def test_a_burner_that_cycles_does_not_hide_a_jammed_gate_even_with_no_control():
    stuck = {"holding_time": lambda _: 60, "discharge_count": lambda _: 7}
    assert set(raised(30, {"holdup": None}, burner_on=lambda minute: minute % 3 < 2.7, **stuck)) == {"gate-still"}


def test_a_state_that_cannot_be_read_suppresses_nothing_once_the_air_is_hot():
    found = raised(40, burner_on=after(2, 0, 9), outlet_moisture=lambda minute: 20 + minute % 1)
    assert set(found) == {"sensor-burner_on", "too-wet"}


def test_a_batch_scale_that_tips_seldom_is_not_a_starved_gate():
    strokes = {"holding_time": lambda _: 60, "discharge_count": math.floor}
    assert raised(200, discharged_mass=lambda minute: 1500 * (minute // 20), **strokes) == {}


@pytest.mark.parametrize(("third", "alarm"), [(["io.exhaust_air_temperature"], "disagreement"), ([], "sensor")])
def test_sensors_that_disagree_are_one_alarm(third, alarm):
    signals = {"inlet_grain_temperature": ["io.drying_air_temperature", "io.inlet_grain_temperature", *third]}
    found = raised(3, signals=signals, inlet_grain_temperature=lambda _: 44)
    assert set(found) == {f"{alarm}-inlet_grain_temperature"}


def limits(**limit):
    return site_limits(site_of(starter() | {"alarms": {"mine": limit}}))


def test_a_users_limit_and_deadband_take_any_fitting_unit():
    (limit,) = limits(tag="air.hot", above="212 degF", below="300 K", deadband="9 degF")
    assert (limit.high, limit.low, limit.definition.deadband) == pytest.approx((100, 26.85, 5))


def test_a_flag_can_be_a_users_alarm_and_clears_again():
    (limit,) = limits(tag="plc.remote", below=1)
    assert [limit.finding(Reading(value, 0), None).excess for value in (0, 1)] == [1, -limit.definition.deadband]


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"tag": "main.specific_het", "above": "5000 kJ/kg"}, "alarms.mine.tag: .*did you mean 'main.specific_heat'"),
        ({"tag": "air.hot", "above": 120}, 'alarms.mine.above: the unit is missing.*"120.0 degC"'),
        ({"tag": "air.hot", "above": "120 Pa"}, "does not fit the tag, which is in degC"),
        ({"tag": "air.hot", "above": "20 degC", "below": "90 degC"}, "no value would be normal"),
        ({"tag": "air.hot"}, "give above, below or both"),
        ({"tag": "air.hot", "above": "20 degC", "dryer": "mian"}, "did you mean 'main'"),
    ],
)
def test_a_wrong_limit_names_its_key_and_cure(limit, message):
    with pytest.raises(UserError, match=message):
        limits(**limit)
