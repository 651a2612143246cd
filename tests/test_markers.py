import pytest

from tests.bench.trial import run
from tests.support.bench_top import bench_top
from tests.support.markers import markers_for
from tests.support.modbus_peer import Peer
from tests.support.programs import dryer
from tests.support.sites import starter


@pytest.mark.parametrize(
    ("code", "markers"),
    [
        (lambda: starter(), set()),
        (lambda: [bench_top(each, None) for each in ()], {"server"}),
        (lambda: Peer({}), {"server"}),
        (lambda: dryer("--help"), {"server"}),
        (lambda: run(None, None), {"slow"}),
    ],
    ids=["a site file", "the bench top", "a class", "a process", "a closed loop"],
)
def test_a_test_is_marked_by_what_its_helpers_use(code, markers):
    assert markers_for(code) == markers
