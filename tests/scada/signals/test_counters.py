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
