"""The forms and the guide as an operator uses them, in Chromium."""

import json

import pytest

from vnactl.files.kits import load_kit
from vnactl.files.run import Run

from .operating import until

MARKUP = '"><img src=x onerror=alert(1)>'
TICKS = ".guide :is(.step.done, .verdict.good, .last.good)"


def newest_run(server):
    runs = (Run(path.parent) for path in server.runs.glob("*/manifest.json"))
    return max(runs, key=lambda run: run.manifest.created)


def swept(run):
    entries = map(json.loads, (run.path / "journal.jsonl").read_text().splitlines())
    return [entry["role"] for entry in entries if entry["event"] == "sweep"]


def test_one_push_answers_one_prompt_and_no_tick_stands_beside_an_alarm(tab, server, vna_twin):
    page, twin = tab.page, vna_twin("fieldfox,dut=antenna,realtime=1")
    tab.connect(twin.address)
    tab.click("Calibrate")
    tab.sees("A sweep will take")
    tab.choose("Method", "SLO")
    tab.fill(Points="21")
    tab.sees("3 steps")
    tab.click("Runs", "Calibrate")
    tab.sees("3 steps")
    tab.choose("Cal kit", "ideal")
    tab.waits_for("!document.activeElement.closest('.q-select, .q-menu')")
    tab.press()

    tab.is_asked("SHORT")
    twin.plug("short")
    page.wait_for_timeout(160)
    page.keyboard.down("Space")
    tab.is_asked("LOAD")
    tab.shows(".verdict.good", "SHORT on port 1: no fault seen")
    page.wait_for_timeout(160)
    page.keyboard.down("Space")
    # The contact bounces as it opens. One script sends the edges, so that load cannot part them.
    page.evaluate("""() => ["keyup", "keydown", "keyup"]
        .map(type => new KeyboardEvent(type, { key: " ", bubbles: true }))
        .forEach(event => document.body.dispatchEvent(event))""")
    page.keyboard.up("Space")

    twin.plug("open")
    tab.obey("LOAD")
    tab.is_asked("OPEN")
    assert swept(newest_run(server)) == ["short", "load"]
    twin.plug("load")
    tab.press()
    tab.shows(".task .problem", "redo the open and the load")
    assert page.locator(TICKS).count() == 0
    tab.press("k")
    tab.shows(".last", "in spite of an alarm")
    assert page.locator(TICKS).count() == 0
    tab.click("Stop")
    tab.sees("All that was measured is saved")
    tab.click("Back to the form")


def test_a_dropped_kit_is_edited_and_its_trl_shows_what_the_lines_are(tab, server):
    page, kit = tab.page, "[medium]\npermittivity = 3\n[[line]]\nlength_mm = 70\n"
    tab.click("Connect")
    with page.expect_file_chooser() as chooser:
        page.locator("[data-pick-files]").click()
    chooser.value.set_files({"name": "board.toml", "mimeType": "", "buffer": kit.encode()})
    tab.shows("body", "The list of cal kits now has board")
    tab.connect("sim:fieldfox,dut=filter,realtime=1")
    tab.click("Calibrate")
    tab.sees("A sweep will take")
    tab.choose("Method", "TRL: two ports")
    tab.fill(Start="200", Stop="900", Points="21")
    tab.click("View or edit the cal kit")
    tab.fill(Name_of_the_kit=MARKUP, Permittivity="none")
    tab.shows(".dialog .problem", "Permittivity")
    tab.fill(Permittivity="3.3")
    page.locator(".dialog .problem").wait_for(state="detached")
    page.keyboard.press("Escape")
    tab.shows(".dialog", "The edits are not saved")
    tab.click("Save and use")
    (saved,) = until(lambda: list(server.runs.glob("kits/%22*/kit.toml")))
    assert (load_kit(saved).name, load_kit(saved).medium.permittivity) == (MARKUP, 3.3)

    tab.click("Start calibrating")
    tab.sees("Step 1 of")
    assert newest_run(server).load_kit().name == MARKUP
    tab.sees("needs the analyzer's switch terms")
    tab.obey("to port 1", "to port 2", "THRU", "LINE 1", "a MISMATCH", "Reverse the MISMATCH")
    tab.shows(".last.good", "effective permittivity")
    found = page.locator(".last").inner_text().partition("permittivity ")[2].split()[0]
    assert float(found) == pytest.approx(3.3, abs=0.02)
    tab.shows(".result-tab", "Loss")
    tab.click("Stop")
    tab.sees("All that was measured is saved")
    tab.click("Back to the form")
    tab.choose("Cal kit", "ideal")
    tab.choose("Method", "SOLT")
