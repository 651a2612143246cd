import time

import pytest

from drivers.clock import Clock


def test_a_stopped_clock_moves_only_by_hand():
    clock = Clock(0, 1000.0)
    clock.advance(60)
    assert (clock.monotonic(), clock.utc()) == (60, 1060)


def test_a_step_of_the_computers_time_moves_stamps_but_not_intervals(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(time, "time", lambda: 5.0)
    assert clock.utc() == 5.0
    assert 0 <= clock.monotonic() < 3600


async def test_ticks_keep_their_grid_and_missed_ones_are_skipped(monkeypatch):
    now = [0.0]

    async def sleep(seconds):
        now[0] += seconds

    clock = Clock()
    monkeypatch.setattr(clock, "monotonic", lambda: now[0])
    monkeypatch.setattr("drivers.clock.asyncio.sleep", sleep)
    ticks, seen = clock.every(1.0), []
    for work in (0.3, 0.3, 2.5, 0.1, 0.1):
        await anext(ticks)
        seen.append(now[0])
        now[0] += work
    await ticks.aclose()
    assert seen == pytest.approx([0, 1, 2, 4.5, 5])
