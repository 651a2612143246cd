import pytest

from scada.signals.counters import Counter


def totals(values, **settings):
    counter = Counter(rate=1, lump=2, **settings)
    return [counter.update(20 * step, value) for step, value in enumerate(values)]


@pytest.mark.parametrize(
    ("values", "total"),
    [([65530, 65535, 0, 4], 10), ([100, 105, 0, 110], 10), ([65530, 0, 65535], 5), ([100, 60000, 110], 10)],
    ids=["wrap", "zero for one poll", "zero near the top", "spike"],
)
def test_the_total_stays_right(values, total):
    assert totals(values, wrap=65536)[-1] == (total, 0)


def test_a_reset_starts_a_new_run_and_keeps_what_was_counted_since():
    before, *_, after, later = totals([5000, 0, 3, 6, 9], wrap=65536)
    assert after.since(before) is None
    assert later.since(after) == 3
    assert later.value == 9


@pytest.mark.parametrize(
    ("before", "meanwhile", "after", "wrap", "total"),
    [
        (30_000, None, 75, 65536, 75),
        (60_000, 0, 75, 65536, 75),
        (400_000, None, 399_925, None, 0),
        (30_000, None, 29_925, 65536, 0),
    ],
    ids=["reset unseen", "reset and idle", "last counts lost", "last counts lost, 16 bits"],
)
def test_a_long_stop_does_not_make_a_fall_look_like_a_large_rise(before, meanwhile, after, wrap, total):
    counter = Counter(rate=12, lump=1900, wrap=wrap)
    counter.update(0, before)
    for time in range(60, 43_200, 600) if meanwhile is not None else ():
        counter.update(time, meanwhile)
    assert [counter.update(43_200 + time, after) for time in (0, 20, 40)][-1].value == total
