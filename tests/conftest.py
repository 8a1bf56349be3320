import gc
import json
import os
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
# A shell starts a background job with Ctrl-C ignored, and several tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The collector otherwise walks all the imported libraries again and again.
gc.set_threshold(50_000, 20, 20)

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which is kept beside the checkout."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real measurements in ../shared/data are not beside this checkout")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def state_folder(tmp_path_factory):
    """Keep the tests' calibrations out of the user's history, and out of each other's."""
    folder = tmp_path_factory.mktemp("state")
    os.environ["VNACTL_STATE_DIR"] = str(folder)
    return folder


@pytest.fixture(autouse=True)
def _no_earlier_calibrations(state_folder):
    (state_folder / "history.json").unlink(missing_ok=True)
    shutil.rmtree(state_folder / "switch-terms", ignore_errors=True)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The bench view's are the longest. Begun first, they share one browser and end in time."""
    items.sort(key=lambda item: item.path.parent.name != "ui")


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Under .ci/run everything is installed, so a skip means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("VNACTL_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which CI does not allow: {report.longrepr}"
    return report


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder. Text is split at blanks."""
    from typer.testing import CliRunner

    from vnactl.cli import app

    monkeypatch.chdir(tmp_path)

    def split(part):
        return part.split() if type(part) is str else part if type(part) is list else [str(part)]

    def run(*parts, status=0, stdin=""):
        words = [word for part in parts for word in split(part)]
        done = CliRunner().invoke(app, words, input=stdin, catch_exceptions=False)
        assert done.exit_code == status, done.output
        parsed = json.loads(done.stdout, parse_constant=pytest.fail) if "--json" in words else None
        return SimpleNamespace(out=done.stdout, err=done.stderr, json=parsed)

    return run


@pytest.fixture
def hands():
    """Makes an operator for a twin that was started apart, who can follow a script of mistakes.

    Each item of the script answers one prompt: an Answer, the name of a wrong thing to plug in,
    an exception to raise, or None to do as asked. After the script the operator does as asked.
    """
    from vnactl.session.operator import Answer

    class Hands:
        def __init__(self, twin, script=(), requests=()):
            self.twin, self.script, self.requests = twin, list(script), list(requests)
            self.prompts, self.events = [], []

        def ask(self, prompt):
            self.prompts.append(prompt)
            move = self.script.pop(0) if self.script else None
            if isinstance(move, BaseException):
                raise move
            if isinstance(move, Answer):
                return move
            if prompt.stage:
                thing = prompt.stage.thing
                self.twin.plug(move or {"device": "dut", "isolation": "load"}.get(thing, thing))
            return Answer.GO

        def tell(self, event):
            self.events.append(event)

        def poll(self):
            live = any(getattr(event, "live_role", None) for event in self.events[-2:])
            return self.requests.pop(0) if live and self.requests else None

        @property
        def asked(self):
            return [prompt.stage.role for prompt in self.prompts if prompt.stage]

        @property
        def notices(self):
            return " ".join(event.text for event in self.events if hasattr(event, "warning"))

    return Hands
