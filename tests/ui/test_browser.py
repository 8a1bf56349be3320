"""The bench view as an operator uses it, in Chromium."""

import json
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import skrf
from playwright.sync_api import expect

from vnactl.files.run import Run
from vnactl.jobs import instrument_jobs

MARKUP = "<img src=x onerror=alert(1)> <b>filter</b>"
HAS_TEXT = (
    "([where, words]) => RegExp(words).test(document.querySelector(where)?.textContent ?? '')"
)
# The share of a chart's canvas, within 3 pixels of a point on its axes, that has been painted.
PAINTED_AT = """(chart, [x, y]) => {
    const { xaxis, yaxis } = chart.querySelector(".js-plotly-plot")._fullLayout;
    const [left, top] = [xaxis._offset + xaxis.l2p(x), yaxis._offset + yaxis.l2p(y)];
    const pen = chart.querySelector("canvas").getContext("2d");
    const pixels = pen.getImageData(left - 3, top - 3, 7, 7);
    return pixels.data.filter((alpha, i) => i % 4 === 3 && alpha).length / 49;
}"""


class Tab:
    def __init__(self, context, address):
        self.page = context.new_page()
        self.page.goto(address)
        self.wait_until_connected()

    def wait_until_connected(self):
        self.page.wait_for_function("window.did_handshake")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).first

    def click(self, *names):
        for name in names:
            self.button(name).click()

    def fill(self, **fields):
        for label, value in fields.items():
            self.page.get_by_label(label.replace("_", " "), exact=True).fill(value)

    def choose(self, label, option):
        self.page.get_by_label(label, exact=True).click()
        self.page.get_by_role("option", name=option).click()

    def sees(self, words):
        self.shows("#app", words)

    def shows(self, selector, words):
        """Playwright's own assertions would soon look only once a second."""
        pattern = words.pattern if isinstance(words, re.Pattern) else re.escape(words)
        self.page.wait_for_function(HAS_TEXT, arg=[selector, pattern], polling=30)

    def connect(self, address):
        self.click("Connect")
        self.fill(Address=address)
        self.page.keyboard.press("Enter")
        self.sees("A sweep will take")

    def is_asked(self, words):
        self.shows(".task:has([data-key=' ']) .instruction", words)

    def press(self, key="Space"):
        """Later than a contact could still bounce."""
        self.page.wait_for_timeout(160)
        self.page.keyboard.press(key)

    def obey(self, *instructions, twin=None):
        for words in instructions:
            self.is_asked(words)
            if twin:
                twin.plug(words.lower().replace("device", "dut"))
            self.press()

    def sweep_number(self):
        return int(self.page.locator("vna-live[data-sweep]").get_attribute("data-sweep"))

    def sees_sweep_after(self, number):
        self.page.wait_for_function(f"document.querySelector('vna-live')?.dataset.sweep > {number}")
        self.shows(".stamp", "LIVE")


@pytest.fixture(scope="module")
def context(browser):
    """Fails if any page has an error, opens a dialog or asks another host for anything."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(40_000)
    own = re.compile(r"http://127\.0\.0\.1:|data:|blob:")
    context.on("request", lambda sent: own.match(sent.url) or faults.append(sent.url))
    context.on("weberror", lambda error: faults.append(error.error.stack))
    context.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    # What the page's policy blocks is never sent, and shows only here.
    context.on("console", lambda line: "violates" in line.text and faults.append(line.text))
    yield context
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def first(context, server):
    return Tab(context, server.address)


@pytest.fixture
def tab(first, context):
    """The first tab, with the bench left idle for the next test however this one ends."""
    yield (tab := first)
    for page in context.pages[1:]:
        page.close()
    tab.page.keyboard.press("Escape")
    running = tab.page.locator(".tab.running")
    if running.count():
        running.click()
        tab.page.get_by_role("button", name=re.compile("^(Stop|Finish|Cancel)$")).last.click()
        expect(running).to_have_count(0)


def newest_run(server):
    return max(map(Run, server.runs.iterdir()), key=lambda run: run.manifest.created)


def journal(run, event):
    entries = map(json.loads, (run.path / "journal.jsonl").read_text().splitlines())
    return [entry["role"] for entry in entries if entry["event"] == event]


def test_the_whole_job_on_a_tr_twin(tab, context, server, vna_twin):
    page = tab.page
    tab.click("Connect")
    page.get_by_role("button", name="NanoVNA-H4").click()
    tab.sees("A sweep will take")
    tab.click("Calibrate")
    tab.sees("Start calibrating")
    tab.shows("nav [aria-pressed=true]", "Calibrate")
    expect(page.get_by_label("Power")).to_have_count(0)
    tab.fill(Stop="9 GHz")
    tab.sees("cannot stop at 9 GHz")
    tab.fill(Start="10 MHz", Stop="1010 MHz", Points="51")
    tab.click("Start calibrating")

    # Two tabs, each clicked twice, answer one prompt. Were it two, the LOAD would not be asked for.
    second = Tab(context, server.address)
    for each in (tab, second):
        each.is_asked("SHORT")
    buttons = [each.button("Sweep").element_handle() for each in (tab, second)]
    for button in (*buttons, *buttons):
        button.evaluate("button => button.click()")
    second.is_asked("LOAD")
    page.bring_to_front()
    tab.obey("LOAD", "OPEN", "THRU", "calibration is complete")
    tab.sees("is ready; it passed its checks")
    tab.click("Measure")
    tab.fill(Name=MARKUP)
    tab.click("Start measuring")
    tab.obey("Connect the DEVICE", "Turn the DEVICE round")

    tab.shows(".stamp", re.compile("LIVE · Reverse.*Forward held since"))
    tab.shows(".reciprocity", re.compile("Reciprocal.*Gap rms.*χ rms.*ξ rms"))
    tab.press("t")
    tab.obey("Turn the DEVICE round")
    tab.shows(".stamp", re.compile("LIVE · Forward.*Reverse held since"))

    # The trace lies where Plotly's axes say that the true device does, and a click reads it.
    truth = vna_twin("nanovna").device(np.linspace(10e6, 1010e6, 51))
    level_db, chart = 20 * np.log10(abs(truth[30, 0, 0])), page.locator(".chart.db")
    expect(chart.locator(".nsewdrag")).to_be_visible()
    assert chart.evaluate(PAINTED_AT, [610, level_db]) > 0.2
    assert chart.evaluate(PAINTED_AT, [610, level_db - 15]) == 0
    area = chart.locator(".nsewdrag").bounding_box()
    page.mouse.click(area["x"] + 0.6 * area["width"], area["y"] + 50)
    tab.shows(".readout.marker", "610 MHz")
    page.keyboard.press("ArrowRight")
    tab.shows(".readout.marker", "630 MHz")
    tab.click("−3 dB")
    tab.shows(".readout.marker", re.compile(r"Upper7[89]\d\.?\d* MHz"))

    tab.click("Phase", "VSWR", "R, X", "Delay", "Time", "Gap", "Raw", "Reciprocal", "Bands")
    page.wait_for_function("document.querySelectorAll('.chart .js-plotly-plot').length === 8")
    tab.click("Step", "Memory", "Limits…")
    tab.fill(At_most="-10")
    tab.click("Add limit", "Close")
    tab.shows(".readout.limits", "FAIL")
    tab.shows(".remarks", re.compile("reciprocal.*calibrated.*raw.*memory.*bands: 95%"))
    tab.click("Phase", "VSWR", "R, X", "Delay", "Gap", "Bands", "Limits (1)")
    page.locator(".dialog").get_by_role("button", name="Remove").click()
    tab.click("Close")

    before = tab.sweep_number()
    page.reload()
    for each in (second, tab):
        each.page.bring_to_front()
        each.sees_sweep_after(before)
        each.shows(".chart.time", "Step, Ω")
        each.shows(".remarks", "memory")
    tab.wait_until_connected()
    tab.press()
    second.sees("Saved as measurement 2")
    second.page.close()

    tab.click("Finish")
    with page.expect_download() as download:
        page.get_by_role("link", name="result.s2p").click()
    download.value.save_as(saved := server.runs.parent.with_name("downloaded.s2p"))
    assert abs(skrf.Network(saved).s - truth).max() < 0.01
    tab.click("Runs")
    tab.shows(".runs .headline", MARKUP)
    with context.expect_page() as report:
        page.get_by_role("link", name="Open the report").click()
    expect(report.value.get_by_text(MARKUP).first).to_be_visible()
    report.value.wait_for_function("[...document.images].every(image => image.naturalWidth)")


def test_one_push_answers_one_prompt_and_the_terminal_finishes_the_run(tab, server):
    page = tab.page
    tab.connect("sim:fieldfox,dut=antenna")
    tab.click("Calibrate")
    tab.sees("Start calibrating")
    page.get_by_label("Start", exact=True).fill("")
    page.keyboard.type("600 MHz")
    expect(page.get_by_label("Start", exact=True)).to_have_value("600 MHz")
    tab.click("Start calibrating")

    tab.is_asked("SHORT")
    page.wait_for_timeout(160)
    page.keyboard.down("Space")
    tab.is_asked("LOAD")
    tab.shows(".verdict", "SHORT on port 1: no fault seen")
    page.wait_for_timeout(160)
    page.keyboard.down("Space")
    # The contact bounces as it opens. One script sends the edges, so that load cannot part them.
    page.evaluate("""() => ["keyup", "keydown", "keyup"]
        .map(type => new KeyboardEvent(type, { key: " ", bubbles: true }))
        .forEach(event => document.body.dispatchEvent(event))""")
    page.keyboard.up("Space")
    tab.press("r")
    tab.is_asked("SHORT")
    assert journal(newest_run(server), "sweep") == ["short"]
    tab.press()
    tab.is_asked("LOAD")
    tab.click("Stop")
    tab.sees("All that was measured is saved")
    run = newest_run(server)
    assert journal(run, "sweep") == ["short", "short"]

    outcome = instrument_jobs.resume(run.path)
    assert (outcome.status, outcome.calibration.frequency_hz[0]) == (0, 600e6)
    assert journal(run, "sweep") == ["short", "short", "load", "open"]


def test_a_run_from_the_terminal_is_resumed_and_outlives_its_instrument(tab, server, vna_twin):
    twin, path = vna_twin("fieldfox,dut=antenna,realtime=1"), server.runs / "from the #terminal"
    twin.plug("short")
    sweep = ["--start=600MHz", "--stop=1200MHz", "--points=31", "--method=slo", "--no-report"]
    command = [sys.executable, "-m", "vnactl", "measure", twin.address, *sweep, "--live"]
    begun = subprocess.run([*command, "--out", path], input=b"\nq\n", capture_output=True)
    assert begun.returncode == 130, begun.stderr

    tab.click("Runs")
    tab.shows(".run", "terminal")
    tab.shows(".run", "unfinished")
    tab.click("Resume")
    tab.obey("LOAD")
    tab.shows(".problem", "The LOAD reads the same as the SHORT")
    tab.shows(".verdict", "rejected")
    tab.obey("LOAD", "OPEN", "DEVICE", twin=twin)
    tab.sees_sweep_after(2)

    twin.close()
    tab.shows(".banner", "The instrument was lost")
    tab.shows(".stamp", "STALE · Lost")
    expect(tab.button("Save")).to_have_count(0)
    moved = vna_twin("fieldfox,dut=antenna,realtime=1")
    tab.fill(Address=moved.address)
    tab.click("Reconnect")
    tab.obey("DEVICE", twin=moved)
    tab.sees_sweep_after(2)

    # A page that hears nothing must not go on calling its last sweep live.
    tab.page.route("**/picture*", lambda route: route.abort())
    tab.shows(".stamp", "STALE · No server")
    tab.page.unroute("**/picture*")

    tab.click("Finish")
    tab.sees("The best match is at")
    result = skrf.Network(path / "result.s1p")
    assert abs(result.s[:, 0, 0] - moved.device(result.f)[:, 0, 0]).max() < 0.01
    assert journal(Run(path), "sweep")[:3] == ["short", "load", "open"]


def test_a_study_fills_in_and_can_be_cancelled(tab, server):
    tab.connect("sim:fieldfox,dut=antenna,realtime=1")
    tab.click("Study")
    tab.fill(Repeats="1000", Target_gap="0.003")
    tab.fill(Points="21")
    tab.click("100 Hz", "Start the study")
    tab.obey("SHORT", "LOAD", "OPEN", "DEVICE")
    tab.shows(".table .chosen", "10 kHz")
    tab.sees("So far: Use 10 kHz")
    expect(tab.page.locator(".chart.study .js-plotly-plot")).to_be_visible()
    tab.click("Cancel")
    tab.sees("All that was measured is saved")
    run = newest_run(server)
    assert not run.finished
    assert run.repeats("device") >= 2
    tab.click("Resume")
    tab.is_asked("DEVICE")


def test_ctrl_c_in_mid_sweep_restores_the_panel_and_leaves_the_run(serving, context, vna_twin):
    twin = vna_twin("fieldfox,realtime=1")
    panel = twin.panel()
    with serving(twin.address) as server:
        tab = Tab(context, server.address)
        tab.sees("A sweep will take")
        tab.choose("IF bandwidth", "10 Hz")
        tab.fill(Points="4001")
        tab.sees(re.compile("about .* min"))
        tab.click("Start measuring")
        tab.obey("SHORT")
        tab.sees("Sweep 1 of 1")
        time.sleep(0.3)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 130
        tab.page.close()
    assert twin.panel() == panel
    run = newest_run(server)
    assert (run.finished, run.sweeps) == (False, {})
