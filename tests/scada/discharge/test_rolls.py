"""Metering rolls and the ends of a run, from the site file to the totals, with readings fed by hand."""

import json
import math
import re
from datetime import datetime, timedelta

import pytest

from config.problems import UserError
from drivers.reading import Reading
from scada.alarms.board import AlarmBoard
from scada.alarms.catalogue import _tables, built_in
from scada.alarms.signal_checks import sensor_findings
from scada.cli.main import main
from scada.discharge.interface import flow_at
from scada.discharge.kinds import discharge_of
from scada.dryer.cosimulation import Cosimulation
from scada.dryer.unit import DryerUnit
from scada.tags import reading_of
from tests.support.logs import lines, report
from tests.support.sites import GATE_WORDS, on_one_device, site_of, starter, write_site

TOWER = {"kind": "tower", "grain": "maize", "target_moisture": 15, "holdup": "18 t", "rolls": {"capacity": "36 t/h"}}
GATE = starter()["dryers"]["main"]["gate"]
DRYING = {"roll_speed": 50, "running": 1, "burner_on": 1, "drying_air_temperature": 95}


def tower(**changes):
    return {"site": {"name": "test", "time_zone": "UTC"}, "dryers": {"main": TOWER | changes}}


@pytest.mark.parametrize(("grain", "pounds"), [("maize", 56), ("wheat", 60)])
def test_bushels_are_those_of_the_dryers_grain(grain, pounds):
    site = site_of(tower(grain=grain, holdup="700 bu", max_flow="900 bu/h", rolls={"capacity": "1800 bu/h"}))
    dryer, bushel = site.dryers["main"], pounds * 0.45359237
    assert (dryer.holdup, dryer.max_flow) == pytest.approx((700 * bushel, bushel / 4))
    assert flow_at(discharge_of(site, "main"), 50) == pytest.approx(bushel / 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gate": GATE}, "both a gate table and a rolls table"),
        ({"kind": "bin"}, "rolls and max_flow go with"),
        ({"max_flow": "1 t/h"}, "max_flow is not above"),
        ({"rolls": {"capacity": "900 bu"}}, "wrong kind of unit"),
        ({"signals": {"discharge_count": "plc.count"}}, "this dryer has rolls"),
    ],
)
def test_a_mistake_in_the_site_file_is_named(changes, message):
    with pytest.raises(UserError, match=message):
        site_of(tower(**changes))


def test_a_set_point_tag_must_hold_the_highest_speed():
    tables = starter("tower")
    tables["devices"]["plc"]["tags"]["roll_speed_setpoint"]["scale"] = 0.001
    with pytest.raises(UserError, match=r"cannot hold max_speed \(100 %\)"):
        site_of(tables)


def test_no_alarm_of_a_dryer_with_rolls_speaks_of_a_gate():
    words = discharge_of(site_of(tower()), "main").words
    for kind, table in _tables().items():
        subjects = table["advice"] if isinstance(table["advice"], dict) else ["roll_speed"]
        for subject in set(subjects) - {"holding_time", "discharge_count"}:
            alarm = built_in("main", kind, subject, words)
            assert not GATE_WORDS.search(f"{alarm.kind} {alarm.title} {alarm.advice}")


class Fed:
    """A tower that is only recorded, with 36 t/h at full speed. A value may be a function of the second."""

    def __init__(self, **values):
        tables = on_one_device("modbus+tcp", [*(DRYING | values)], "tower")
        tables["dryers"]["main"] |= TOWER
        del tables["dryers"]["main"]["holdup"]
        self.site, self.values, self.time = site_of(tables), DRYING | values, 0
        self.dryer, self.board, self.raised = DryerUnit(self.site, "main"), AlarmBoard(), set()

    def run(self, minutes, **changes):
        self.values |= changes
        for _ in range(6 * minutes):
            self.scan = scan = self.dryer.scan(self._read, self.time, self.time)
            sensors = sensor_findings(scan.status, self.dryer.settings.signals, ())
            self.board.update([*scan.findings, *sensors], self.time, self.time)
            self.raised |= {alarm.definition.kind for alarm in self.board.standing()}
            self.time += 10
        return self

    def _read(self, tag):
        value = self.values[tag[3:]]
        return Reading(float(value(self.time) if callable(value) else value), 0)

    def restart(self, seconds):
        saved = json.loads(json.dumps(self.dryer.save(self.time, self.time)))
        self.dryer, self.time = DryerUnit(self.site, "main"), self.time + seconds
        self.dryer.restore(saved, self.time, self.time)
        return self

    def tag(self, name):
        return reading_of(self.scan.block, self.dryer.layout.tags.index(name), overdue=False).value

    @property
    def tonnes(self):
        return self.tag("discharge_count_accumulated") * self.scan.status.discharge.portion / 1000


STANDSTILLS = [
    {"running": 0, "burner_on": 0},
    {"running": 0, "burner_on": 0, "roll_speed": 0},
    {"take_away_full": 1},
    {"take_away_full": 1, "roll_speed": 0},
    {"grain_level_low": 1},
    {"roll_speed": 0},
    {"recirculating": 1},
]
FLAGS = {"take_away_full": 0, "grain_level_low": 0, "recirculating": 0}


@pytest.mark.parametrize("between", STANDSTILLS, ids=str)
def test_only_grain_that_was_sent_on_is_counted_live(between):
    fed = Fed(**FLAGS).run(10).run(10, **between)
    assert fed.scan.status.in_force == 50
    assert fed.restart(0).run(10, **DRYING, **FLAGS).tonnes == pytest.approx(6, abs=0.06)
    assert "discharge_count" not in fed.scan.status.snapshot.totals


@pytest.mark.parametrize(("away", "tonnes"), [(1200, 12), (8 * 3600, 6)])
def test_a_short_absence_is_bridged_and_a_night_is_not(away, tonnes):
    assert Fed().run(10).restart(away).run(10).tonnes == pytest.approx(tonnes, abs=0.11)


def test_a_scale_does_not_count_recirculated_grain():
    fed = Fed(recirculating=0, discharged_mass=lambda second: 5 * second).run(10).run(10, recirculating=1)
    assert fed.restart(0).run(5).run(10, recirculating=0).tag("discharged_mass_accumulated") == pytest.approx(5950)


def test_rolls_that_stand_in_the_heat_are_an_alarm_but_not_in_a_pause():
    assert Fed().run(15).run(7, roll_speed=0).raised == {"discharge-still"}
    assert Fed(take_away_full=0).run(15).run(7, roll_speed=0, take_away_full=1).raised == {"take-away-full"}


@pytest.mark.parametrize(("flow", "raised"), [(4.5, set()), (2, {"discharge-starved"}), (0, {"discharge-still"})])
def test_a_scale_is_held_against_the_roll_speed(flow, raised):
    assert Fed(discharged_mass=lambda second: flow * second).run(30).raised == raised


def about(level):
    return lambda second: level + 0.05 * math.sin(second)


def test_recirculated_grain_is_not_too_wet_and_is_called_dry_only_once_that_lasts():
    fed = Fed(recirculating=1, outlet_moisture=about(19), discharged_mass=0).run(35)
    assert fed.raised == set()
    assert "keep it going round" in fed.scan.status.routing.note
    assert not fed.run(4, outlet_moisture=about(12)).scan.status.routing.dry_enough
    assert not fed.run(1, outlet_moisture=about(18)).run(8, outlet_moisture=about(15.2)).scan.status.routing.dry_enough
    assert "dry enough to send on" in fed.run(3).scan.status.routing.note
    assert "too-wet" in fed.run(20, recirculating=0, outlet_moisture=about(19)).raised


@pytest.mark.parametrize("emptying", [0, 1])
def test_an_emptying_column_raises_no_alarm_but_those_of_fire(emptying):
    full = {"grain_level_low": 0, "bed_pressure_drop": 500, "inlet_moisture": about(21), "exhaust_air_temperature": 45}
    fed = Fed(emptying=0, **full).run(45).run(10, emptying=emptying, bed_pressure_drop=100, inlet_moisture=0)
    fed.run(5, grain_level_low=1)
    assert fed.raised == (set() if emptying else {"low-level", "bed-pressure-low", "sensor-inlet_moisture"})
    assert fed.scan.status.sequence.state == ("drying" if emptying else "paused")
    assert {"exhaust-too-hot", "exhaust-rising"} <= fed.run(2, exhaust_air_temperature=95).raised


def test_in_co_simulation_a_stop_with_a_speed_of_0_is_no_alarm():
    cosimulation, speed = Cosimulation(site_of(tower()), "main"), 50
    for time in range(0, 1200, 30):
        stopped = time < 60 or time > 600
        line = {"time": time, "roll_speed": 0 if stopped else speed, "running": not stopped, "burner_on": not stopped}
        answer = cosimulation.step(line)
        speed = answer["roll_speed"]
        assert 5 <= speed <= 100
        assert answer["alarms"] == []
        assert not GATE_WORDS.search(json.dumps(answer))


def log_of(*hours, skip=()):
    """A row every two minutes, with the given values in each hour."""
    hours = [DRYING | {"inlet_moisture": 20, "outlet_moisture": 15} | each for each in hours]
    roles = list(hours[0])
    header = [
        "time",
        *(
            f"{role} [{'degC' if 'temperature' in role else 'kg'}]" if re.search("temp|mass", role) else role
            for role in roles
        ),
    ]
    rows = []
    for row in range(30 * len(hours) + 1):
        values = hours[min(row // 30, len(hours) - 1)]
        if row // 30 not in skip:
            cells = (values[role](120 * row) if callable(values[role]) else values[role] for role in roles)
            rows.append([datetime.fromisoformat("2025-10-21 06:00") + timedelta(minutes=2 * row), *cells])
    return lines([header, *rows])


@pytest.mark.parametrize("between", STANDSTILLS, ids=str)
def test_only_grain_that_was_sent_on_is_counted_in_a_log(between, tmp_path):
    found = report(tmp_path, log_of(FLAGS, FLAGS | between, FLAGS | {"roll_speed": 25}), dryer=TOWER)
    assert found["dried_mass_kg"] == pytest.approx(27_000, rel=0.001)
    assert found["water_kg"] == pytest.approx(27_000 * 5 / 80, rel=0.001)
    assert "not weighed" in found["quality"]["dried_mass_kg"]["doubt"]
    assert not GATE_WORDS.search(json.dumps(found))


def test_weighed_grain_that_went_round_counts_once_with_all_the_water_that_it_lost(tmp_path):
    scale = {"discharged_mass": lambda second: 5 * second, "recirculating": 0}
    returned = scale | {"recirculating": 1, "inlet_moisture": 17, "outlet_moisture": 17}
    found = report(tmp_path, log_of(scale, returned, scale, scale), dryer=TOWER)
    assert (found["dried_mass_kg"], found["water_kg"]) == pytest.approx((54_000, 54_000 * 5 / 80), rel=0.02)
    assert found["phases"]["start_up"]["duration_s"] == pytest.approx(3600, abs=120)


def test_a_long_gap_in_a_log_is_not_counted_and_is_told(tmp_path):
    found = report(tmp_path, log_of({}, {}, {}, {}, skip=(1, 2)), dryer=TOWER)
    assert found["dried_mass_kg"] == pytest.approx(36_000, rel=0.02)
    assert any("breaks off for 2.0 h" in note for note in found["notes"])


@pytest.mark.parametrize("by_scale", [False, True])
def test_a_replay_speaks_of_the_roll_speed(by_scale, tmp_path, capsys):
    log = log_of({"discharged_mass": lambda second: 5 * second, "outlet_moisture": about(17)})
    (tmp_path / "log.csv").write_text(log.replace("roll_speed", "other") if by_scale else log)
    files = [str(tmp_path / "log.csv"), "--site", str(write_site(tower(), tmp_path))]
    assert main(["replay", *files, "--json", "--output", str(tmp_path / "replay.html")]) == 0
    found = json.loads(capsys.readouterr().out)
    advice = found["summary"]["advice"]
    assert advice["median_roll_speed_percent"] == pytest.approx(50)
    assert advice["slower_percent"] > advice["faster_percent"]
    assert main(["report", *files, "--output", str(tmp_path / "report.html")]) == 0
    pages = (re.sub(r"(?s)<style.*?</style>|<.*?>", " ", page.read_text()) for page in tmp_path.glob("*.html"))
    assert not GATE_WORDS.search(json.dumps(found) + "".join(pages))


@pytest.mark.parametrize(("measured", "advisories"), [({}, 0), ({"outlet_grain_temperature": 10}, 1)])
def test_heat_that_leaves_in_unmeasured_hot_grain_blames_no_instrument(measured, advisories, tmp_path):
    """The air gives up 1,600 kW. Evaporation takes half of that, and warming the grain by 60 K most of the rest."""
    air = {"ambient_temperature": 10, "ambient_humidity": 70, "exhaust_air_temperature": 42, "dry_air_flow": 30}
    hour = air | measured | {"fuel_total": lambda second: 0.075 * second}
    log = log_of(*[hour] * 7).replace("dry_air_flow", "dry_air_flow [kg/s]").replace("fuel_total", "fuel_total [m3]")
    assert len(report(tmp_path, log, dryer=TOWER | {"cooling_share": 0})["advisories"]) == advisories
