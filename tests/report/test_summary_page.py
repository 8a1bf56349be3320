"""The summary page and the test sheets: what they say, and that each prints on one page."""

import inspect
import json
import re
import shutil
import unicodedata

import numpy as np
import pytest

import vnactl
import vnactl_sim
from vnactl import Answer
from vnactl.files.run import Run
from vnactl.jobs.measure import conclude
from vnactl.report import document
from vnactl.ui.server.routes import _FILE_HEADERS
from vnactl.views.report import contents
from vnactl.views.report.sheets import file_stem, sheets_of
from vnactl.views.report.summary_page import summary_page

from ..ui.conftest import browser
from .test_document import with_plan, words

SWEEP = {"start": "100MHz", "stop": "900MHz", "points": 21, "report": False}
META = {"order": "`kit` <b>7</b>", "customer": "Acme & Co", "operator": "Prøvebænk 2"}
PAD = {"parameter": "S21", "min": -11, "max": -9}


def first_page(text):
    return words(text.partition("</article>")[0])


def pad(loss_db):
    return lambda hz: np.tile(10 ** (-loss_db / 20) * (1 - np.eye(2)), (len(hz), 1, 1))


@pytest.fixture(scope="module")
def lot(tmp_path_factory):
    """A passes, a fails and then passes, B/1 fails, and C lies on its limit."""
    moves = [10, 20, Answer.REDO, 10.5, 30, 10.99]

    class Person(vnactl.Operator):
        def ask(self, prompt):
            if prompt.stage and prompt.stage.is_standard:
                twin.plug(prompt.stage.thing)
            elif moves and isinstance(move := moves.pop(0), Answer):
                return move
            elif prompt.stage:
                twin.plug(pad(move))
            return Answer.GO

    keys = {"units": ["A", "a", "B/1", "C"], "limit": [PAD], "meta": META, "name": "Pads"}
    with vnactl_sim.start("fieldfox") as twin:
        path = tmp_path_factory.mktemp("lot") / "run"
        return vnactl.measure(twin.address, path, operator=Person(), sheets=True, **keys, **SWEEP)


def test_the_first_page_has_all_that_a_customer_needs(run, html):
    outcome = run("measure", "sim:fieldfox,dut=attenuator", limit=[PAD], meta=META, kit="85033E")
    text = first_page(html(outcome))
    assert "operator Prøvebænk 2" in text
    assert "customer Acme & Co order `kit` <b>7</b>" in text.replace("operator Prøvebænk 2 ", "")
    for wanted in (
        "Passed",
        "Simulated, not hardware",
        "MY53100000",
        "Kit 85033E",
        "old at the end",
    ):
        assert wanted in text
    assert "Pass: " not in text
    assert f"Date {outcome.manifest.created:%Y-}" in text
    assert "S21 within -11 dB to -9 dB pass" in text
    assert float(re.search(r"Insertion loss (\S+) dB", text)[1]) == pytest.approx(10, abs=0.05)
    assert "Drift checks none" in text
    assert "Drift is not included." in text
    assert "recipro" not in text.lower()


def test_the_main_plots_have_their_limits(run, charts):
    limits = [PAD | {"start": "200MHz"}, {"parameter": "S22", "max": -15}]
    through, back = charts(run("measure", "sim:fieldfox", limit=limits))["s-parameters"].panels[:2]
    assert [(each.y, each.span) for each in through.levels] == [(y, (2e8, 9e8)) for y in (-11, -9)]
    assert [(each.label, each.y) for each in back.levels] == [("S22 maximum", -15)]


def test_reciprocity_is_left_out_for_an_amplifier_unless_it_was_asked_for(run, html, charts):
    amplifier = run("measure", "sim:hp8753e,dut=amplifier")
    assert "eciprocity error" not in words(html(amplifier))
    assert "gap" in charts(amplifier)
    for asked in ("sim:hp8753e,dut=amplifier", "sim:hp8753e,skew=2"):
        page = html(run("measure", asked, reciprocity="mean")).partition("</article>")[0]
        assert 'alt="Phase imbalance' in page


def test_an_adaptive_run_gives_the_settings_that_were_used(run, html):
    limit = {"parameter": "S21", "max": -39.5, "start": "480MHz", "stop": "520MHz"}
    keys = {"ifbw": 100, "limit": [limit], "adaptive": True, "units": "A"}
    outcome = run("measure", "sim:fieldfox,dut=notch", **keys)
    assert "IF bandwidth: 30000 Hz" in outcome.result.comments
    said, text = "adaptive: 30 kHz, and near a limit down to 100 Hz", words(html(outcome))
    assert said in first_page(html(outcome))
    assert next(sheets_of(outcome))[1].facts["Measurement"]["IF bandwidth"] == said
    assert outcome.measurement.adaptive.bands[0] in text
    assert re.search(r"These tests took [\d.]+ m?s of sweeps", text)


def test_each_unit_has_a_sheet_of_its_own_last_test(lot):
    assert not (lot.path / "report.html").exists()
    sheets = {f.name: words(f.read_text(encoding="utf-8")) for f in lot.path.glob("sheets/*")}
    wanted = {"A": ("Passed", 10), "a~3": ("Passed", 10.5), "B_1~4": ("Failed", 30)}
    wanted["C"] = ("Too close to call", 11)
    assert sheets.keys() == {f"{stem}.html" for stem in wanted}
    for stem, (verdict, loss_db) in wanted.items():
        text = sheets[f"{stem}.html"]
        assert re.match(rf"Test sheet \S+ .*?\b{verdict} ", text)
        assert float(re.search(r"MHz -(\S+) dB", text.partition("Margin")[2])[1]) == pytest.approx(
            loss_db, abs=0.3
        )
        assert not re.search(r"(Fail|Too close to call): S21", text)  # The banner has said so.
        assert ("test 2 of this unit; before it: fail" in text) is (stem == "a~3")
        assert "Lot Pads" in text
        assert "Prøvebænk 2" in text


def test_striking_a_test_out_renews_the_sheets(lot, tmp_path):
    path = shutil.copytree(lot.path, tmp_path / "run")
    (path / "sheets" / "signed.html").touch()
    for repeat in (0, 2):
        Run(path).log("strike", repeat=repeat, struck=True)
    conclude(Run(path))
    names = sorted(file.name for file in path.glob("sheets/*"))
    assert names == ["B_1~4.html", "C.html", "a.html", "signed.html"]
    text = words((path / "sheets" / "a.html").read_text(encoding="utf-8"))
    assert re.match("Test sheet a .*? Failed ", text)
    assert "Struck out 1 of this unit's tests" in text
    for repeat in (1, 3, 4):
        Run(path).log("strike", repeat=repeat, struck=True)
    vnactl.recompute(path)
    assert [file.name for file in path.glob("sheets/*")] == ["signed.html"]


def test_a_sheet_has_the_calibration_and_the_checks_of_its_own_test(tmp_path, hands):
    """The check after C and D fails. They are retested with a new calibration."""
    keys = {"method": "slo", "units": "A,B,C,D", "limit": "S11<3dB", "check_every": 2}

    class Person(hands):
        attended = True

        def ask(self, prompt):
            self.twin.wait(7200 * prompt.step.endswith("4, C"))
            return super().ask(prompt)

    with vnactl_sim.start("fieldfox,dut=antenna,warmup=1") as twin:
        keys |= SWEEP | {"stop": "3GHz"}
        outcome = vnactl.measure(twin.address, tmp_path / "lot", operator=Person(twin), **keys)
    (file,) = outcome.path.glob("*/manifest.json")
    manifest = json.loads(file.read_text())
    file.write_text(json.dumps(manifest | {"created": "2020-01-02T03:04:00Z"}))
    sheets = dict(sheets_of(outcome))
    first, last = (sheets[name].facts["Calibration"] for name in "AD")
    assert last["Calibrated"].startswith("2020-01-02 03:04 UTC")
    assert not first["Calibrated"].startswith("2020")
    assert all(re.fullmatch(r"passed [^;]+", each["Drift checks"]) for each in (first, last))
    assert sheets["D"].facts["Unit"]["Retest"].endswith("before it: at risk")
    assert {sheet.verdict.word for sheet in sheets.values()} == {"Passed"}
    said = " ".join([*sheets["A"].notes, *sheets["A"].assumptions])
    assert said.count("from a check") == 1


@pytest.mark.parametrize("keys", [{"count": 2}, {"units": "A"}])
def test_a_sheet_without_limits_is_not_taken_for_a_pass(run, keys):
    ((_, sheet),) = sheets_of(run("measure", "sim:hp8753e", method="slo", **keys))
    assert sheet.verdict.word.startswith("Not judged")


def test_file_names_are_safe_and_distinct_on_any_system():
    names = ["A1", "a1", "A/1", "A_1", "A_1~3", "..", "", "CON", "nul.x", "é", "e\u0301", "ж" * 300]
    taken = set()
    stems = [file_stem(name, number, taken) for number, name in enumerate(names, 1)]
    assert stems[:4] == ["A1", "a1~2", "A_1~3", "A_1"]
    assert len({unicodedata.normalize("NFC", stem).casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert re.fullmatch(r"\w[\w~.]{0,60}", stem)
    assert stems[7:9] == ["_CON~8", "_nul.x~9"]


@pytest.fixture(scope="module")
def tab():
    for chromium in inspect.unwrap(browser)():
        yield chromium.new_page()


def printed(tab, paper="Letter"):
    return len(re.findall(rb"/Type /Page\b", tab.pdf(format=paper)))


def test_a_report_prints_one_page_and_the_rest_only_when_asked(tab, lot):
    text = vnactl.recompute(lot).files["report"].read_text(encoding="utf-8")
    # As the bench view serves it. Nothing is asked of the network.
    tab.route("**", lambda r: r.fulfill(body=text, content_type="text/html", headers=_FILE_HEADERS))
    tab.goto("http://127.0.0.1/report.html")
    assert (printed(tab), printed(tab, "A4")) == (1, 1)
    assert not tab.locator("#error-terms").is_visible()
    limit = tab.locator("td", has_text="S21 within").first
    assert limit.evaluate("cell => getComputedStyle(cell).textAlign") == "left"
    tab.locator("summary", has_text="Limits").click()
    assert printed(tab) == 2
    tab.get_by_label("print all").check()
    tab.emulate_media(media="print")
    assert tab.locator("#error-terms").is_visible()
    tab.emulate_media(media="null")
    tab.unroute("**")
    tab.goto(lot.files["sheets"].as_uri())
    assert (printed(tab), printed(tab, "A4")) == (4, 4)


def test_a_crowded_page_still_fits_and_keeps_what_failed(tab, run, html):
    limits = [{"parameter": "S21", "min": -20 - n, "stop": 2e8 + 1e7 * n} for n in range(60)]
    outcome = run("measure", "sim:fieldfox,dut=attenuator", limit=[*limits, PAD | {"max": -10.9}])
    pages = []
    for count, length in ((0, 0), (12, 20), (200, 5), (5, 3000), (60, 200)):
        meta = {f"{n} {'Key' * (n % 9)}": "WIDE Words " * length for n in range(count)} | META
        crowded = with_plan(outcome, meta=meta, name="Name " * length)
        crowded.warnings = [f"{n}{' Beware.' * length}" for n in range(count)]
        page = summary_page(crowded, Run(outcome.path), contents.sections_of(crowded))
        pages.append(document.render_page(page, lambda panel: b""))
        text = words(f"<body>{pages[-1]}")
        assert "S21 within -11 dB to -10.9 dB fail" in text
        assert "Prøvebænk 2" in text
        assert "more in the full report" in text
    assert "59 KeyKeyKeyKeyKey WIDE" in words(html(crowded))
    tab.set_content(document.render_file("", pages))
    assert printed(tab) == len(pages)
