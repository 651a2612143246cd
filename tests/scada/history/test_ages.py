"""Each kind of history lasts as long as docs/site-file.md says."""

from contextlib import closing

import pytest

from config.site import HistorySettings
from drivers.clock import Clock
from drivers.reading import Block, Layout
from scada.events import Event
from scada.history.retention import Retention
from scada.history.store import Store

DAY, NOW = 86_400, 1_790_000_000
LAYOUT = Layout("dryer", "main", ("outlet_moisture",), ("%",))


@pytest.mark.parametrize(
    ("settings", "sample_days", "summary_days"),
    [({}, 90, 800), ({"keep": "3 day", "keep_rollups": "10 day"}, 3, 10)],
    ids=["by default", "as set"],
)
@pytest.mark.parametrize(
    ("limit", "days_past", "kept"),
    [
        ("samples", -0.1, {"samples", "summaries", "audit"}),
        ("samples", 0.1, {"summaries", "audit"}),
        ("summaries", -0.1, {"summaries", "audit"}),
        ("summaries", 0.1, set()),
    ],
)
def test_summaries_and_the_audit_log_outlast_the_samples_and_go_at_their_own_age(
    tmp_path, settings, sample_days, summary_days, limit, days_past, kept
):
    then = NOW - DAY * ((sample_days if limit == "samples" else summary_days) + days_past)
    with closing(Store(tmp_path, owner=True)) as store:
        command = Event(then, "main", "command", "Mode changed from monitor to auto.", who="operator")
        store.write([Block(LAYOUT, then, [15.0], {})], [command])
        Retention(HistorySettings(**settings), Clock(0, NOW), pytest.fail, None).tidy(store)
        found = {
            "samples": store.samples_after(0, 1),
            "summaries": list(store.summaries(1, 0, 1000 * NOW)),
            "audit": store.latest_events(1),
        }
    assert {kind for kind, rows in found.items() if rows} == kept
