import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which is kept beside the checkout."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real measurements in ../shared/data are not beside this checkout")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """Keep the tests' calibrations out of the user's history."""
    os.environ["VNACTL_STATE_DIR"] = str(tmp_path_factory.mktemp("state"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Under .ci/run everything is installed, so a skip means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("VNACTL_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which CI does not allow: {report.longrepr}"
    return report
