"""How often the bench view redraws in Chromium, how soon a new span shows, and its memory.

Run it with `python -m benchmarks.ui`. It needs Chromium on PATH, and `ps` for the memory.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page, sync_playwright

import vnactl
from vnactl.session.simulated import Unattended

_TWIN = "sim:fieldfox"
_SECONDS = 8
_CHANGES = 10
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
# From Enter in the Stop field: to the frame with the new axis, and to the one with its first sweep.
_TIME_CHANGE = """stop => { window.change = new Promise(done => addEventListener("keydown", () => {
    const live = document.querySelector("vna-live"), began = performance.now();
    let axis;
    (function frame() {
        const { charts, mode } = live.picture, took = (performance.now() - began) / 1000;
        const chart = charts.find(each => each.axes === "frequency");
        if (Math.abs(chart.x_range[1] * chart.hz_per_x - stop) < 1e3) axis ??= took;
        if (axis && mode === "live") done([axis, took]);
        else requestAnimationFrame(frame);
    })();
}, { once: true, capture: true })) }"""


def _press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).first.click()


@contextmanager
def _live_view(browser: Browser, twin: str, points: int) -> Iterator[tuple[Page, int]]:
    """A calibrated live view of a two-port, and the server's process id."""
    with tempfile.TemporaryDirectory() as runs:
        sweep = {"start": "1MHz", "stop": "900MHz", "points": points}
        vnactl.calibrate(twin, Path(runs, "cal"), operator=Unattended(), report=False, **sweep)
        command = [sys.executable, "-m", "vnactl", "ui", twin, "--no-browser", "--runs", runs]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout is not None
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(server.stdout.readline().strip())
                page.locator(".basis").get_by_text("Calibrated ·").wait_for()
                page.locator(".facts").get_by_text(f"{points} points").wait_for()
                yield page, server.pid
                page.close()
            finally:
                server.terminate()


def _rates(browser: Browser, points: int) -> None:
    views = {
        "antenna: two charts": ("Antenna",),
        "filter: two charts": ("Filter", "Phase"),
        "Smith and dB": ("Two-port",),
        "four charts": ("Phase", "Time domain"),
        "four, with bands": ("Uncertainty",),
    }
    with _live_view(browser, _TWIN, points) as (page, _):
        _press(page, "Charts")
        for name, chips in views.items():
            for chip in chips:
                _press(page, chip)
                page.wait_for_timeout(300)
            page.wait_for_timeout(2000)
            before = page.locator("vna-charts").screenshot()
            updates, sweeps = page.evaluate(_COUNT_UPDATES, _SECONDS)
            assert page.locator("vna-charts").screenshot() != before, "The charts stand still."
            print(f"{points:5} points, {name:20} {updates:5.1f} updates/s, {sweeps:4.0f} sweeps/s")


def _span_changes(browser: Browser, twin: str, points: int) -> None:
    """Each begins at another moment of the sweep that is under way."""
    with _live_view(browser, f"{twin},realtime=1", points) as (page, _):
        sweep_s, stops_mhz = 1 / page.evaluate(_COUNT_UPDATES, 3 * _SECONDS)[1], count(890, -1)
        for how, key_ms in {"typed": 200, "at once": 0}.items():
            found = []
            for change in range(_CHANGES):
                page.get_by_label("Stop", exact=True).select_text()
                page.wait_for_timeout(1000 * sweep_s * change / _CHANGES)
                page.keyboard.type(f"{(stop_mhz := next(stops_mhz))} MHz", delay=key_ms)
                page.evaluate(_TIME_CHANGE, 1e6 * stop_mhz)
                page.keyboard.press("Enter")
                found.append(page.evaluate("change"))
            axis_s, trace_s = zip(*found, strict=True)
            print(
                f"{twin}, {points} points, {sweep_s:.2f} s a sweep, {how}: the new axis after "
                f"{max(axis_s):.2f} s at most, its trace after {median(trace_s):.2f} s in the "
                f"median and {max(trace_s):.2f} s at most"
            )


def _memory(browser: Browser) -> None:
    with _live_view(browser, _TWIN, 401) as (page, pid):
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
        for twin, points in (("sim:nanovna", 101), ("sim:nanovna", 401)):
            _span_changes(browser, twin, points)
        _memory(browser)


if __name__ == "__main__":
    main()
