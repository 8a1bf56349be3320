import warnings
from functools import cache

import numpy as np
import pytest

from vnactl import VnactlWarning
from vnactl.correction import networks
from vnactl.files.formats.touchstone import write_network
from vnactl.jobs import measure
from vnactl.report import document
from vnactl.session.simulated import Unattended
from vnactl.views.report import contents

_RUNS = {}


@pytest.fixture(autouse=True)
def _no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", VnactlWarning)
        yield


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Carries out a short run on a simulator, once for each set of arguments, with no report."""

    def carry_out(command, instrument, **keys):
        if (key := repr((command, instrument, keys))) not in _RUNS:
            keys = {"start": "100MHz", "stop": "900MHz", "points": 21, "report": False} | keys
            out = tmp_path_factory.mktemp("report") / "run"
            plan = measure.plan_from(command, instrument, keys)
            _RUNS[key] = measure.run_plan(plan, out, operator=Unattended())
        return _RUNS[key]

    return carry_out


@pytest.fixture(scope="session")
def one_port_file(tmp_path_factory):
    """Writes a device that reflects `size` from the end of a line."""

    @cache
    def write(size, round_trip_s=0.0):
        hz = np.linspace(100e6, 900e6, 401)
        path = tmp_path_factory.mktemp("private") / "device.s1p"
        write_network(path, networks.build(hz, size * np.exp(-2j * np.pi * hz * round_trip_s)))
        return path

    return write


@pytest.fixture(scope="session")
def charts():
    return lambda outcome: {
        c.name: c for section in contents.sections_of(outcome) for c in section.charts
    }


@pytest.fixture(scope="session")
def html():
    """The page, with empty pictures."""

    def render(outcome):
        return document.render(outcome, contents.sections_of(outcome), lambda panel: b"")

    return render
