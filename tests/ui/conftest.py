import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest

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


@pytest.fixture(scope="module")
def server(serving):
    with serving() as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright holds this thread's event loop for as long as it lives."""
    names = ("chromium", "chromium-browser", "google-chrome")
    if (chromium := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip(f"the bench view is tested in Chromium, and PATH has none of {names}")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=40_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)
