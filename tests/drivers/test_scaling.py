import math

import pytest

from config.tags import TagSettings
from drivers.reading import unreadable
from drivers.scaling import interpret


def result(tag, raw, **others):
    value, flaw = interpret(TagSettings(**tag), raw, others)
    return None if math.isnan(value) else value, flaw.quality.label if flaw else "good"


@pytest.mark.parametrize(
    ("microamps", "expected"),
    [
        (4000, (5, "good")),
        (12_000, (25, "good")),
        (20_000, (45, "good")),
        (3700, (4.25, "uncertain")),
        (20_600, (46.5, "uncertain")),
        (0, (None, "bad")),
        (3600, (None, "bad")),
        (21_500, (None, "bad")),
    ],
)
def test_a_current_loop_scales_and_knows_its_faults(microamps, expected):
    assert result({"unit": "%", "current_loop": {"raw": [4000, 20_000], "span": [5, 45]}}, microamps) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        (0x0800, (120, "good")),
        (0x0880, (-120, "good")),
        (0x0000, (120, "uncertain")),
        (0x0801, (None, "bad")),
        (unreadable("gone"), (None, "bad")),
    ],
)
def test_a_status_word_gives_quality_and_sign(word, expected):
    status = {"tag": "status", "fault_bits": [0, 1], "stable_bits": [11], "sign_bit": 7}
    assert result({"status": status}, 120, status=word) == expected


@pytest.mark.parametrize(("code", "raw"), [(0x8000, -32768), (-999.9, -999.9000244140625), (0xFFFFFFFF, -1)])
def test_a_fault_code_is_known_in_the_form_that_any_protocol_delivers_it(code, raw):
    assert result({"invalid": [code], "scale": 0.1}, raw) == (None, "bad")
