"""The live view as an operator uses it, in Chromium, on simulators that sweep in real time."""

import csv
import re
import signal

import numpy as np
import pytest
import skrf
from matplotlib.image import imread

import vnactl
from vnactl.files.run import Run

from .operating import Tab, until

MARKUP = "<img src=x onerror=alert(1)> t"
STANDARDS = ("SHORT", "LOAD", "OPEN")
# The share of a chart's canvas, within 3 pixels of a point on its axes, that has been painted.
PAINTED_AT = """(chart, [x, y]) => {
    const { xaxis, yaxis } = chart.querySelector(".js-plotly-plot")._fullLayout;
    const [left, top] = [xaxis._offset + xaxis.d2p(x), yaxis._offset + yaxis.d2p(y)];
    const pen = chart.querySelector("canvas").getContext("2d");
    const pixels = pen.getImageData(left - 3, top - 3, 7, 7);
    return pixels.data.filter((alpha, i) => i % 4 === 3 && alpha).length / 49;
}"""
COUNT_INPUTS = """() => {
    window.inputs = 0;
    for (const type of ["pointerdown", "keydown"]) addEventListener(type, () => inputs++, true);
}"""
SPILLS = """() => [...document.querySelectorAll("vna-live :is(.key, .readout, .chart)")]
    .map(each => each.getBoundingClientRect()).some(box => box.right > innerWidth + 1)"""


def figure(tab, selector, pattern):
    return float(re.search(pattern, tab.page.locator(selector).first.text_content())[1])


def changed(tab, label, was):
    """A field's number. Fields are renewed apart from the charts, and may lag them."""
    field = tab.page.get_by_label(label)
    until(lambda: float(field.input_value().split()[0]) != was)
    return float(field.input_value().split()[0])


def spot(tab, kind, x):
    """Where a value of a chart's x axis is on the page."""
    plot = tab.page.locator(f".chart.{kind} .js-plotly-plot")
    left = plot.evaluate("({_fullLayout: {xaxis}}, x) => xaxis._offset + xaxis.d2p(x)", x)
    area = plot.bounding_box()
    return area["x"] + left, area["y"] + area["height"] / 2


def drag(tab, start, stop):
    mouse = tab.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*stop, steps=3)
    mouse.up()


def download(tab, name):
    with tab.page.expect_download() as started:
        tab.page.get_by_text(name, exact=True).click()
    return started.value.path()


def calibrate(tab, *standards, twin=None):
    tab.sees("Start calibrating")
    tab.press()
    tab.obey(*standards, twin=twin)
    tab.is_asked("calibration is complete")
    if twin:
        twin.plug("dut")
    tab.press()
    tab.shows(".basis", "Calibrated")


def test_an_antenna_is_tuned(tab, context, server, vna_twin):
    page, twin = tab.page, vna_twin("nanovna,dut=antenna,realtime=1,seed=14")
    hz = np.linspace(550e6, 1300e6, 7501)
    size = abs(twin.device(hz)[:, 0, 0])
    vswr = (1 + size) / (1 - size)
    tab.connect("sim:nanovna,dut=antenna,realtime=1,seed=14")
    tab.shows(".basis", "UNCALIBRATED")

    page.evaluate(COUNT_INPUTS)
    tab.click("Antenna")
    tab.press("c")
    calibrate(tab, *STANDARDS)
    assert page.evaluate("inputs") <= 8
    width_mhz = figure(tab, ".readout.figures", r"2:1 bandwidth([\d.]+) MHz")
    assert width_mhz == pytest.approx(np.ptp(hz[vswr <= 2]) / 1e6, abs=3)
    assert page.get_by_role("button", name="Reverse").count() == 0

    # The trace lies where Plotly's axes say that the true device does, and a click reads it.
    chart = page.locator(".chart.vswr")
    assert chart.evaluate(PAINTED_AT, [1150, vswr[6000]]) > 0.2
    assert chart.evaluate(PAINTED_AT, [1150, vswr[6000] + 1]) == 0
    page.mouse.click(*spot(tab, "vswr", 1000))
    tab.shows(".readout.marker", "1 GHz")
    page.keyboard.press("ArrowLeft")
    tab.shows(".readout.marker", "996.25 MHz")

    drag(tab, spot(tab, "vswr", 680), spot(tab, "vswr", 1080))
    tab.button("Zoom out").wait_for()
    assert chart.locator(".chart-unit").text_content() == "MHz"
    tab.click("Sweep this span")
    tab.shows(".basis", "Interpolated")
    assert changed(tab, "Start", 550) == pytest.approx(680, abs=3)
    tab.click("Markers")
    tab.enter("BW at VSWR", "1.5")
    tab.shows(".readout.figures", "1.5:1 bandwidth")
    width_mhz = figure(tab, ".readout.figures", r"bandwidth([\d.]+) MHz")
    assert width_mhz == pytest.approx(np.ptp(hz[vswr <= 1.5]) / 1e6, abs=5)
    tab.enter("BW at VSWR", "2")
    tab.click(*["Add marker"] * 3)
    tab.shows(".cards", "Marker 4")
    assert page.locator(".cards").evaluate("cards => cards.scrollHeight <= cards.clientHeight")

    tab.click("Export")
    picture = imread(download(tab, "Screenshot (PNG)"), "png")
    orange = (abs(picture[..., :3] - np.array([0xC9, 0x6A, 0]) / 255) < 0.05).all(axis=-1)
    assert picture.shape[1] > 2000
    assert orange.sum() > 3000
    tab.enter("Stop", "90 GHz")
    tab.shows("body .refusal", "90 GHz")
    tab.enter("Stop", "1400")
    tab.shows(".basis", "UNCALIBRATED · outside")

    # A second tab, of a tablet's size, sees the same, and a page that hears nothing says so.
    second = Tab(context, server.address)
    second.page.set_viewport_size({"width": 768, "height": 1024})
    second.shows(".basis", "outside")
    assert not second.page.evaluate(SPILLS)
    second.page.route("**/picture*", lambda route: route.abort())
    second.shows(".stamp", "STALE · No server")


def test_a_lot_of_filters_is_checked_and_outlives_its_instrument(tab, server, vna_twin):
    page, twin = tab.page, vna_twin("nanovna,dut=filter,realtime=1")
    tab.connect(twin.address)
    tab.click("Filter", "Sweep")
    tab.enter("Start", "10")
    tab.enter("Stop", "1.5G")
    tab.enter("Points", "51")
    tab.shows(".facts", "51 points")
    tab.click("Calibrate")
    calibrate(tab, *STANDARDS, "THRU", twin=twin)
    tab.click("Limits")
    tab.fill(At_least="-1.5 dB", Up_to="500")
    tab.click("Add limit")
    tab.shows(".judged", "PASS")
    tab.fill(At_most="-15 dB", From="1.4 GHz")
    tab.click("Add limit", "Lot")
    tab.shows(".unit-verdict", "READY")

    # A scanner types with the focus anywhere, and this one ends with two Enters.
    page.keyboard.type("T-sh 1")
    page.evaluate("""() => ["keydown", "keyup", "keydown", "keyup"]
        .map(type => new KeyboardEvent(type, { key: "Enter", bubbles: true }))
        .forEach(event => document.activeElement.dispatchEvent(event))""")
    tab.shows(".unit-verdict", "T-sh 1PASS")
    twin.plug("thru")
    page.keyboard.type(f"{MARKUP}\n")
    tab.shows(".unit-verdict", f"{MARKUP}FAIL")
    tab.shows(".saves", f"FAIL: Unit {MARKUP}")

    twin.close()
    tab.shows(".banner", "The instrument was lost")
    tab.shows(".stamp", "STALE · Lost")
    assert "errno" not in page.locator(".banner").text_content().lower()
    page.keyboard.type("late\n")
    tab.shows(".unit-verdict", "lateNOT SAVED")
    moved = vna_twin("nanovna,dut=filter,realtime=1")
    moved.plug("dut")
    tab.enter("Address", moved.address)
    tab.shows(".stamp", "LIVE")
    tab.press()
    tab.shows(".unit-verdict", "#3PASS")
    page.keyboard.type("twice\n")
    tab.shows(".yield", "3 of 4")
    tab.click("More…", "Strike out twice")
    tab.enter("Customer", MARKUP)
    tab.click("Test sheets", "Close")
    tab.shows(".saves", f"customer {MARKUP}")
    tab.shows(".yield", "2 of 3 units passed, a yield of 66.6%")

    tab.click("Finish", "Lot")
    tab.shows(".finished .tag", "Failed")
    with download(tab, "lot.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["name"], row["outcome"]) for row in csv.DictReader(file)]
    assert rows == [("T-sh 1", "pass"), (MARKUP, "fail"), ("#3", "pass")]
    tab.click("Print them")
    tab.waits_for("document.querySelector('.printed')?.contentDocument.body?.textContent")
    printed = page.locator(".printed").evaluate("frame => frame.contentDocument.body.textContent")
    assert ("T-sh 1" in printed, "twice" in printed) == (True, False)
    assert printed.count(MARKUP) > 3  # as one unit's name, and as each sheet's customer
    for left in (1, 0):
        page.get_by_role("button", name="Remove S21").first.click()
        tab.waits_for(f"document.querySelectorAll('.pill').length === {left}")

    tab.click("Runs")
    tab.fill(Search="t-sh failed")
    tab.waits_for("document.querySelectorAll('.tile.run').length === 1")
    tab.shows(".tile.run", "LotFailed")


def test_a_cable_fault_is_found_and_gated(tab, server):
    """The simulated cable is 12 m long at a velocity factor of 0.66, and crushed at 7.5 m."""
    page, address = tab.page, "sim:nanovna,dut=cable,realtime=1"
    sweep = {"start": 1e6, "stop": 601e6, "points": 201}
    vnactl.calibrate(address, server.runs / "cable", method="slo", report=False, **sweep)
    tab.connect(address)
    tab.shows(".basis", "Calibrated")
    tab.enter("Velocity factor", "0.8")
    tab.shows(".echoes", "0.8")
    assert figure(tab, ".readout.marker", r"([\d.]+) m") == pytest.approx(12 * 0.8 / 0.66, abs=0.1)
    tab.enter("Known length", "12 m")
    tab.shows(".readout.marker", "12.000 m")
    assert changed(tab, "Velocity factor", 0.8) == pytest.approx(0.66, abs=0.004)
    page.mouse.click(*spot(tab, "time", 7.5))
    tab.shows(".readout.marker", re.compile(r"7\.[45]\d\d m"))

    tab.click("Gate")
    for end, metres, nanoseconds in (
        ("closing", 10, r"to 10[0-2]"),
        ("opening", 5, r"Gate: 5[01]"),
    ):
        tab.shows(".chart.time .note", "Gate")
        edge = page.locator(f".handle.{end}").bounding_box()["x"] + (8 if end == "closing" else 16)
        drag(tab, (edge, spot(tab, "time", 0)[1]), spot(tab, "time", metres))
        tab.shows(".chart.time .note", re.compile(nanoseconds))
    tab.click("Charts", "dB")
    tab.shows(".chart.db .chart-head", "invalid")
    tab.click("Export")
    (saved := download(tab, "Touchstone")).rename(saved := saved.with_suffix(".s1p"))
    gated = skrf.Network(saved)
    # With the far end gated out, the crush is all that is left: 10 cm of 35 ohm, behind 7.45 m.
    turn = 2 * np.pi * 301e6 * 0.1 / (0.66 * 299_792_458)
    z = 35 * (50 + 35j * np.tan(turn)) / (35 + 50j * np.tan(turn))
    loss = np.exp(-2 * 7.5 / (0.66 * 299_792_458) * 2e7 * np.sqrt(0.301))
    assert abs(gated.s[100, 0, 0]) == pytest.approx(abs((z - 50) / (z + 50)) * loss, rel=0.05)


def test_files_are_shown_and_ctrl_c_finishes_the_saves_and_restores_the_panel(
    serving, context, vna_twin, data
):
    twin = vna_twin("fieldfox,realtime=1")
    panel, folder = twin.panel(), data / "oneport-fieldfox-n9923a"
    with serving(folder / "dut_antenna.s1p", folder / "std_load.s1p") as server:
        tab = Tab(context, server.address)
        tab.shows(".basis", "dut_antenna.s1p")
        tab.shows(".chart.vswr .chart-head", "std_load.s1p")
        tab.click("Files", "Read std_load.s1p")
        tab.shows(".basis", "std_load.s1p")

        tab.connect(twin.address)
        tab.shows(".chart.db .chart-head", "dut_antenna.s1p")
        tab.press()
        tab.shows(".saves", "1 saved")
        tab.click("Sweep")
        tab.choose("IF bandwidth", re.compile("^10 Hz"))
        tab.enter("Points", "4001")
        tab.shows(".stamp", re.compile("CHANGING.* a sweep"))
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 130
        tab.page.close()
    assert twin.panel() == panel
    (run,) = map(Run, server.runs.iterdir())
    assert (run.finished, (run.path / "summary.json").exists()) == (True, True)
