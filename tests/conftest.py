import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the dryer command sets it, before numpy loads

import pytest
from hypothesis import settings

from tests.support.influxdb import running_influxdb
from tests.support.markers import markers_for

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_site_overrides(monkeypatch):
    """A developer's own DRYER_ variables must not aim a test at their servers."""
    for name in [name for name in os.environ if name.upper().startswith("DRYER_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def influxdb(tmp_path_factory):
    with running_influxdb(tmp_path_factory.mktemp("influxdb")) as server:
        yield server


@pytest.hookimpl(tryfirst=True)  # before -m chooses by marker
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = [each.func for definitions in item._fixtureinfo.name2fixturedefs.values() for each in definitions]
        for marker in markers_for(item.function, *fixtures):
            item.add_marker(marker)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"a skip is a failure in CI: {report.longrepr[-1]}"
    return report
