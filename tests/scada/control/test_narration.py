"""The controller's sentence, and whether the discharge then does what it says."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from config.display import Display
from scada.control.interface import Advice, Cause, Causes
from scada.control.narration import Narrator
from tests.bench.lies import PLANTS, answers_to

CAUSES = Causes(Cause("wetter grain came in", 400.0), Cause("grain is leaving too dry"), "that suits it", "")
AT_1430_UTC = 1_790_000_000 // 86_400 * 86_400 + 14.5 * 3600


def told(narrator, in_force, advised, *, acting=True, units="si", now=1000.0):
    advice = Advice(advised / 3.6, "", causes=CAUSES)
    shown = Display(units).of("grain flow")
    return narrator.tell(advice, in_force / 3.6, shown, now, AT_1430_UTC, acting=acting).reason


def test_a_move_is_told_from_where_it_began_until_it_is_old_news():
    narrator = Narrator(ZoneInfo("UTC"))
    assert told(narrator, 3.1, 2.5) == "Slowing from 3.10 to 2.50 t/h: wetter grain came in at 14:20."
    assert told(narrator, 2.5, 1.5).startswith("Slowing from 3.10 to 1.50 t/h")
    assert told(narrator, 1.5, 1.5).startswith("Slowed from 3.10 to 1.50 t/h")
    assert told(narrator, 1.5, 1.5, now=3000) == "Holding 1.50 t/h: that suits it."
    assert told(narrator, 1.5, 1.8, now=3100) == "Speeding up from 1.50 to 1.80 t/h: grain is leaving too dry."


def test_in_monitor_it_says_what_it_would_do_in_the_sites_units_and_time():
    sentence = told(Narrator(ZoneInfo("America/Chicago")), 25.4, 12.7, acting=False, units="us")
    assert sentence == "Would slow from 1000 to 500 bu/h: wetter grain came in at 09:20."


def test_the_discharge_does_what_the_sentence_says_and_the_load_came_when_it_says():
    outcome, answers = answers_to(replace(PLANTS["maize, thin-layer"], hours=18, seed=21))
    flows, moves, dated = 3.6 * 75 / outcome.holding_times, 0, 0
    for minute, answer in enumerate(answers[15:-3], 15):
        if said := re.match(r"(Slowing|Speeding up) from ([\d.]+) to ([\d.]+) t/h", answer["reason"]):
            moves += 1
            assert (flows[minute] < flows[minute - 1]) == (said[1] == "Slowing") == (float(said[3]) < float(said[2]))
            assert flows[minute + 1] == pytest.approx(float(said[3]), rel=0.05)
        if load := re.search(r"(wetter|drier) grain came in (\d+) minutes ago", answer["reason"]):
            dated += 1
            then = minute - int(load[2])
            step = outcome.inlets[then + 20] - outcome.inlets[max(then - 20, 0)]
            assert np.sign(step) == (1 if load[1] == "wetter" else -1)
    assert min(moves, dated) > 10
