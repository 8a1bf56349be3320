import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from vnactl.files.plan import ConnectionTable
from vnactl.ui.state import operator
from vnactl.ui.state.app import AppState, ThreadTask
from vnactl.ui.state.connection import InstrumentThread

from .operating import Tab

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    folder: Path

    @property
    def runs(self):
        return self.folder / "runs"

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return self.address.partition("token=")[2]


@pytest.fixture(scope="session")
def serving(tmp_path_factory):
    """Starts `vnactl ui` in a folder of its own, and checks that it ends without a traceback."""

    @contextmanager
    def start(*arguments):
        folder, log = tmp_path_factory.mktemp("bench"), tmp_path_factory.mktemp("log") / "stderr"
        command = [sys.executable, "-m", "vnactl", "ui", "--no-browser", *arguments]
        with (
            log.open("w") as errors,
            subprocess.Popen(
                command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
            ) as process,
        ):
            try:
                address = process.stdout.readline().strip()
                assert address, log.read_text()
                yield Server(process, address, folder)
            finally:
                process.terminate()
                try:
                    process.wait(60)
                finally:
                    process.kill()
        assert "Traceback" not in log.read_text(), log.read_text()
        assert {child.name for child in folder.iterdir()} <= {"runs"}

    return start


@pytest.fixture(scope="package")
def server(serving):
    with serving() as started:
        yield started


@pytest.fixture(scope="package")
def browser():
    """Not for the session: Playwright holds this thread's event loop for as long as it lives."""
    names = ("chromium", "chromium-browser", "google-chrome")
    if (chromium := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip(f"the bench view is tested in Chromium, and PATH has none of {names}")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="package")
def context(browser):
    """Fails if any page has an error, opens a dialog or asks another host for anything."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(40_000)
    own = re.compile(r"http://127\.0\.0\.1:|data:|blob:")
    context.on("request", lambda sent: own.match(sent.url) or faults.append(sent.url))
    context.on("weberror", lambda error: faults.append(error.error.stack))
    context.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    # What the page's policy blocks is never sent, and shows only here.
    blocked = re.compile("violates|Ignored call")
    context.on("console", lambda line: blocked.search(line.text) and faults.append(line.text))
    yield context
    context.close()
    assert faults == []


@pytest.fixture(scope="package")
def first(context, server):
    return Tab(context, server.address)


@pytest.fixture
def tab(first, context):
    """The first tab, with the bench left idle for the next test however this one ends."""
    yield (tab := first)
    for page in context.pages[1:]:
        page.close()
    tab.page.keyboard.press("Escape")
    running = tab.page.locator(".tab[data-running=True]")
    if running.count():
        running.click()
        tab.page.get_by_role("button", name=re.compile("^(Stop|Finish|Cancel)$")).last.click()
        running.wait_for(state="detached")
    if tab.page.locator(".instrument > *").count():
        tab.click("Connect")
        tab.sees("Connect an analyzer")
        if (let_go := tab.page.get_by_role("button", name="Disconnect")).count():
            let_go.click()
            let_go.wait_for(state="detached")


@pytest.fixture
def app(tmp_path, monkeypatch):
    """At work, with no page. It writes no reports."""
    monkeypatch.setattr(operator, "_DEAD_TIME_S", 0)
    app = AppState(tmp_path, ConnectionTable())

    def without_report(make):
        return lambda *given: make(*given).model_copy(update={"report": False})

    for name in ("plan", "live_plan"):
        monkeypatch.setattr(app, name, without_report(getattr(app, name)))

    thread = threading.Thread(target=InstrumentThread(app).work, daemon=True)
    thread.start()
    yield app
    if app.job:
        app.job.stop()
    app.tasks.put(ThreadTask.QUIT)
    thread.join()
