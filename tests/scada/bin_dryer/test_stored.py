import json
from pathlib import Path

import pytest

from scada.dryer.unit import DryerUnit
from scada.lots import LotBook
from scada.state_format import SavedDryer, SavedLots, checked
from tests.support.bins import bin_site
from tests.support.sites import site_of


def test_the_batches_that_format_1_stored_still_open():
    stored = json.loads((Path(__file__).parents[2] / "fixtures/bin-state-1.json").read_text())
    dryer, utc = DryerUnit(site_of(bin_site(scale=True)), "main"), stored["dryer main"]["utc"]
    dryer.restore(checked(SavedDryer, stored["dryer main"]), 0.0, utc)
    assert dryer.process.watch.moisture == pytest.approx(stored["true moisture"], abs=0.1)
    assert (len(dryer.process.watch.samples), list(dryer.process.samples.waiting(utc))) == (1, [2])
    assert dryer.process.samples.withdrawable(utc) == {}
    assert [
        (each.inlet_moisture, each.confirmed) for each in LotBook(checked(SavedLots, stored["lots main"])).batches
    ] == [(pytest.approx(21), True)]
