"""What a counter believes, and the span at which a site's counter wraps."""

import pytest

from drivers.reading import Reading
from scada.signals.binding import Signals
from scada.signals.counters import Counter
from tests.support.sites import on_one_device, site_of


def totals_of(role, values, every=10, **tag):
    """`values` are in the inside unit, and are read `every` seconds."""
    tables = on_one_device("modbus+tcp", [role])
    tables["devices"]["io"]["tags"][role] |= tag
    signals = Signals(site_of(tables), "main")
    snapshots = [
        signals.snapshot(lambda _, value=value: Reading(value, 0.0), every * step, 0)
        for step, value in enumerate(values)
    ]
    return [snapshot.totals.get(role) for snapshot in snapshots]


@pytest.mark.parametrize(
    ("tag", "span"),
    [
        ({"type": "uint16", "scale": 0.1}, 6553.6),
        ({"type": "uint16", "scale": 10}, 655_360),
        ({"type": "uint16", "scale": 0.01, "unit": "t"}, 655_360),
        ({"type": "uint32", "scale": 0.1, "wraps_at": 1_000_000}, 100_000),
    ],
    ids=str,
)
def test_a_scaled_counter_loses_nothing_when_it_wraps(tag, span):
    totals = totals_of("discharged_mass", [span - 100, span - 30, 40, 110], **{"unit": "kg"} | tag)
    assert [total and total.value for total in totals] == pytest.approx([0, 70, 140, 210])


@pytest.mark.parametrize(
    ("role", "likely", "impossible"),
    [("discharge_count", 2, 10), ("discharged_mass", 150, 5000), ("fuel_total", 3, 100)],
)
def test_a_rise_that_the_dryer_cannot_have_made_is_not_counted(role, likely, impossible):
    totals = totals_of(role, [1000, 1000 + impossible, 1000 + likely])
    assert totals[1:] == [None, (likely, 0)]


@pytest.mark.parametrize(("seconds", "rise", "believed"), [(0, 2, True), (100, 102, True), (100, 103, False)])
def test_more_is_believed_after_a_longer_wait(seconds, rise, believed):
    counter = Counter(rate=1, lump=2)
    counter.update(0, 500)
    assert counter.update(seconds, 500 + rise) == ((rise, 0) if believed else None)


@pytest.mark.parametrize("times", [(1, 2, 3, 30, 31), (100, 200, 300)], ids=["half a minute", "three readings"])
def test_a_new_meter_is_believed_only_once_it_has_lasted_and_adds_nothing(times):
    counter = Counter(rate=1, lump=2)
    counter.update(0, 500)
    *doubted, believed = (counter.update(time, 90_000) for time in times)
    assert (set(doubted), believed) == ({None}, (0, 1))


def test_glitches_with_good_readings_between_them_never_add_up_to_a_reset():
    counter = Counter(rate=1, lump=2)
    totals = [counter.update(60 * step, 7 if step % 2 else 500 + step) for step in range(11)]
    assert (set(totals[1::2]), totals[-1]) == ({None}, (10, 0))


def test_a_counter_that_stays_at_nought_gives_no_total():
    counter = Counter(rate=1, lump=2)
    counter.update(0, 500)
    assert {counter.update(time, 0) for time in range(60, 3600, 60)} == {None}


def test_what_was_counted_during_a_restart_is_added():
    before, after = Counter(rate=1, lump=2), Counter(rate=1, lump=2)
    before.update(0, 500)
    before.update(10, 505)
    after.restore(before.save(now=110), saved_at=-50)
    assert after.update(0, 650).value == 150


def test_a_counter_that_was_once_reset_still_wraps():
    counter = Counter(rate=1, lump=2, wrap=1000)
    values = [400, *[0] * 10, 50, 140, 230, 320, 410, 500, 590, 680, 770, 860, 950, 40]
    assert [counter.update(100 * step, value) for step, value in enumerate(values)][-1] == (1040, 1)


def test_strokes_count_also_when_the_plcs_own_timer_is_shorter_than_the_gates_limit():
    strokes = 3600 // 15  # the limit is 25 s
    assert totals_of("discharge_count", [1000, 1000 + strokes], every=3600)[-1] == (strokes, 0)
