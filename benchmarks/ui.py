"""How often the bench view redraws in Chromium, and whether its memory grows.

Run it with `python -m benchmarks.ui`. It needs Chromium on PATH, and `ps` for the memory.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from vnactl.files.run import read_manifest

_TWIN = "sim:fieldfox"
_SECONDS = 8
_SWEEPS = 10_000
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# A sweep counts if the browser renders a frame while the charts hold it.
_COUNT_UPDATES = """seconds => new Promise(done => {
    const live = document.querySelector("vna-live"), began = performance.now();
    const first = +live.dataset.sweep;
    let sweep = first, updates = 0;
    (function frame() {
        updates += +live.dataset.sweep !== sweep;
        sweep = +live.dataset.sweep;
        const took = (performance.now() - began) / 1000;
        if (took < seconds) requestAnimationFrame(frame);
        else done([updates / took, (sweep - first) / took]);
    })();
})"""


def _press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).first.click()


@contextmanager
def _live_view(browser: Browser, points: int) -> Iterator[tuple[Page, int]]:
    """A SOLT-corrected live view of a twin that takes no time, and the server's process id."""
    with tempfile.TemporaryDirectory() as runs:
        command = [sys.executable, "-m", "vnactl", "ui", _TWIN, "--no-browser", "--runs", runs]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout is not None
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(server.stdout.readline().strip())
                page.get_by_text("A sweep will take").wait_for()
                page.get_by_label("Points").fill(str(points))
                _press(page, "Start measuring")
                for step in range(1, 9):
                    page.get_by_text(f"Step {step} of").wait_for()
                    _press(page, "Sweep")
                page.locator(".readout").first.wait_for()
                (run,) = Path(runs).iterdir()
                assert read_manifest(run).settings[0].points == points
                yield page, server.pid
                page.close()
            finally:
                server.terminate()


def _rates(browser: Browser, points: int) -> None:
    views = {"Smith and dB": (), "four charts": ("Phase", "Time"), "four, with bands": ("Bands",)}
    with _live_view(browser, points) as (page, _):
        for name, chips in views.items():
            for chip in chips:
                _press(page, chip)
            page.wait_for_timeout(3000)
            before = page.locator(".chart.db").screenshot()
            updates, sweeps = page.evaluate(_COUNT_UPDATES, _SECONDS)
            assert page.locator(".chart.db").screenshot() != before, "The chart stands still."
            print(f"{points:5} points, {name:17} {updates:5.1f} updates/s, {sweeps:4.0f} sweeps/s")


def _memory(browser: Browser) -> None:
    with _live_view(browser, 401) as (page, pid):
        tools = page.context.new_cdp_session(page)
        for sweeps in (1000, 1000 + _SWEEPS // 2, 1000 + _SWEEPS):
            reached = f"+document.querySelector('vna-live').dataset.sweep >= {sweeps}"
            page.wait_for_function(reached, timeout=0, polling=200)
            server_kb = int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)]))
            tools.send("HeapProfiler.collectGarbage")
            heap = tools.send("Runtime.getHeapUsage")["usedSize"]
            nodes = tools.send("Memory.getDOMCounters")["nodes"]
            print(
                f"After {sweeps:6} sweeps of 401 points: server {server_kb / 1024:.1f} MiB "
                f"resident, page {heap / 2**20:.1f} MiB of heap and {nodes} nodes"
            )


def main() -> None:
    names = ("chromium", "chromium-browser", "google-chrome")
    if (chromium := next(filter(None, map(shutil.which, names)), None)) is None:
        print("The bench view is not measured: there is no Chromium on PATH.")
        return
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=_FLAGS)
        for points in (401, 1601):
            _rates(browser, points)
        _memory(browser)


if __name__ == "__main__":
    main()
