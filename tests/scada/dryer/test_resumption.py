"""Which restarts take up auto again."""

import json

import pytest

from drivers.reading import Reading
from scada.alarms.board import AlarmBoard
from scada.dryer.unit import DryerUnit
from tests.support.sites import on_one_device, site_of

DAY = 86_400.0
SAVED_AT = 1.8e9
VALUES = {"holding_time_setpoint": 85, "holding_time": 85, "remote": 1}
TABLES = on_one_device("modbus+tcp", list(VALUES))


def scan(dryer, now, utc):
    return dryer.scan(lambda tag: Reading(float(VALUES[tag[3:]]), utc), now, utc)


def restarted(after, edit=None, mode="auto"):
    first = DryerUnit(site_of(TABLES), "main")
    first.process.control.loop.change_mode(mode)
    first.process.control.loop.target = 14.2
    scan(first, 0, SAVED_AT)
    tables = json.loads(json.dumps(TABLES))
    if edit:
        edit(tables["dryers"]["main"], tables["devices"]["io"])
    dryer = DryerUnit(site_of(tables), "main")
    dryer.restore(json.loads(json.dumps(first.save(0, SAVED_AT))), 0, SAVED_AT + after)
    return dryer


@pytest.mark.parametrize("after", [60, 0.7 * DAY, -1e9])
def test_auto_goes_on_after_a_power_cut_or_a_night(after):
    dryer = restarted(after, lambda dryer, device: device.update(poll="2 s"))
    assert scan(dryer, 0, SAVED_AT + after).events == []
    assert dryer.status.setpoint == 85


@pytest.mark.parametrize("mode", ["auto", "manual"])
@pytest.mark.parametrize(
    ("after", "edit", "why"),
    [
        (250 * DAY, None, "250 days ago"),
        (60, lambda dryer, device: dryer["gate"].update(flow="30 kg/s"), "mass per stroke"),
        (60, lambda dryer, device: dryer.update(holdup="30 t"), "hold-up"),
        (60, lambda dryer, device: dryer["gate"].update(min_holding_time="10 s"), "limits"),
        (60, lambda dryer, device: device.update(url="modbus+tcp://127.0.0.1:1"), "another device"),
        (60, lambda dryer, device: device["tags"]["holding_time_setpoint"].update(address=90), "address"),
    ],
)
def test_a_state_that_is_too_old_or_another_set_ups_comes_back_in_monitor_and_says_why(mode, after, edit, why):
    dryer, board = restarted(after, edit, mode), AlarmBoard()
    first = scan(dryer, 0, SAVED_AT + after)
    board.update(first.findings, 0, 0)
    assert (dryer.process.control.loop.mode, dryer.status.setpoint, dryer.status.process.target) == (
        "monitor",
        None,
        14.2,
    )
    assert why in first.events[0].message
    assert why in board.alarms["main.back-in-monitor"].detail

    dryer.process.control.loop.change_mode(mode)
    for now in (1, 10):
        board.update(scan(dryer, now, SAVED_AT + after + now).findings, now, now)
    assert (dryer.status.setpoint, board.alarms["main.back-in-monitor"].active) == (85, False)


def test_a_computer_that_learns_the_date_only_after_it_has_started_goes_to_monitor_then():
    dryer = restarted(5)
    scan(dryer, 0, SAVED_AT + 5)
    assert dryer.process.control.loop.mode == "auto"
    scan(dryer, 90, SAVED_AT + 250 * DAY)
    assert dryer.process.control.loop.mode == "monitor"
