"""One measurement gives one answer, whichever way it comes in."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.files.plan import LimitTable
from vnactl.files.quantities import limit_keys
from vnactl.files.run import Run
from vnactl.session.operator import Answer, Request, SaveAs
from vnactl.ui.render.picture import scene_of
from vnactl.ui.render.wording import plain
from vnactl.ui.screens.controls import Controls
from vnactl.ui.store import exports
from vnactl.views.figure_cards import all_cards
from vnactl.views.live.tasks import for_task
from vnactl.views.report.readings import readings_sections

from .operating import calibrated, connect, finished, picture, save, settled, until

SWEEP = {"start": "550MHz", "stop": "1300MHz", "points": 101, "report": False}
WORDS = {"PASS": "pass", "FAIL": "fail", "TOO CLOSE TO CALL": "too-close", "NOT JUDGED": None}
FROZEN = "same to the last digit"  # as a simulator without noise is


def pad(loss_db):
    return lambda hz: np.tile(10 ** (-loss_db / 20) * np.array([[0, 1], [1, 0]]), (len(hz), 1, 1))


def dead(hz):
    """Nothing but noise, and the same in every sweep."""
    noise = 3e-4 * np.random.default_rng(1).normal(size=(len(hz), 2, 4)).view(complex)
    return noise + 0.1 * np.eye(2)


# The simulator, what is connected, the task, the steps, the limit, the verdict, and a warning.
CASES = {
    "plain": ("fieldfox,dut=filter", "dut", "filter", {}, "S21>-3dB@550MHz:600MHz", "pass", None),
    "gated": (
        *("fieldfox,dut=antenna", "dut", "antenna", {"gate": "-3.5ns:4ns"}),
        *("S11<0.5dB", "too-close", "the gate"),
    ),
    "not reversed": ("nanovna,dut=filter", "dut", "filter", {}, "S21<3dB", "pass", "load match"),
    "noise floor": ("fieldfox", dead, "filter", {}, "S21>-120dB", "too-close", None),
    "gated noise": (
        *("fieldfox", dead, "filter", {"gate": "-15ns:15ns"}),
        *("S21<-110dB@800MHz:1GHz", "too-close", "the gate"),
    ),
}


class Seen:
    """What each way in gave. Whatever two of them both give must be the same."""

    def __init__(self):
        self.ways = {}

    def add(self, way, *, network=None, said=None, **more):
        if network is not None:
            lines = map(str.strip, network.comments.splitlines())
            varies = re.compile(f"Time:|Sweep time:|.*{FROZEN}")
            more["header"] = sorted(line for line in lines if not varies.match(line))
            more["values"] = pytest.approx(network.s, abs=1e-9) if self.ways else network.s
        if said is not None:
            more["warnings"] = {plain(each) for each in said if FROZEN not in each}
        self.ways[way] = more

    def run(self, way, outcome):
        tables = (each for section in readings_sections(outcome) for each in section.tables)
        cells = {row for each in tables if each.title != "Markers" for row in each.rows}
        self.add(
            way,
            network=vnactl.read_network(outcome.files["result"]),
            said=outcome.warnings,
            verdict=outcome.verdict,
            **({"readings": cells} if cells else {}),
        )

    def shown(self, way, source, limit):
        shown = vnactl.show(source, limit=limit)
        cells = {cell for card in all_cards(shown.figures) for cell in card.cells}
        self.add(way, said=shown.warnings, verdict=shown.verdict, readings=cells)

    def page(self, way, app):
        shown = picture(app)
        Path("download.ts").write_bytes(exports.touchstone(scene_of(app))[0])
        self.add(
            way,
            network=vnactl.read_network("download.ts"),
            verdict=WORDS[shown["verdict"]["headline"][0]],
            card=set(map(tuple, shown["cards"][0]["cells"])),
            text=" ".join([*shown["alerts"], shown["remarks"]]),
        )
        return shown

    def file(self, app, path, limit, task):
        self.shown("show of the file", path, limit)
        app.open_files([path])
        app.view = for_task(replace(app.view, focus=app.view.overlays[-1]), task)
        self.page("file in the page", app)

    def agree(self):
        first, *others = self.ways.values()
        for way, found in zip(list(self.ways)[1:], others, strict=True):
            for key in found.keys() & first.keys():
                assert first[key] == found[key], (way, key)
            assert found.get("card", set()) <= first["readings"], way
            for warning in first["warnings"] if "text" in found else ():
                assert warning in found["text"], way
        return first


@pytest.fixture
def seen(cli):
    return Seen()


def table(limit):
    return LimitTable.model_validate(limit_keys(limit))


def watch(app, twin, cal, task, limit, **steps):
    connect(app, twin.address)
    app.use_calibration(Path(cal).absolute())
    app.view = replace(for_task(app.view, task), limits=(table(limit),))
    settled(app)
    Controls(app).set_steps(**steps)
    settled(app)


def finish(app):
    (outcome,) = finished(app)
    return outcome


def turn(app, twin, thing):
    app.operator.request(Request.TURN)
    question = until(lambda: app.operator.question)
    twin.plug(thing)
    question.answers.put(Answer.GO)
    until(lambda: not app.operator.question)
    until(lambda: app.operator.frame.live_role == thing.replace("dut", "device"))


@pytest.mark.parametrize("case", CASES)
def test_every_way_in_gives_the_same_answer(case, seen, app, cli, vna_twin, hands):
    spec, dut, task, steps, limit, verdict, warning = CASES[case]
    twin = vna_twin(f"{spec},noise=0")
    method = {"method": "slo"} if task == "antenna" else {}
    noisy = vna_twin(spec)  # from whose standards the noise floor is known
    vnactl.calibrate(noisy.address, "cal", operator=hands(noisy), **SWEEP, **method)
    keys = {"cal": "cal", "limit": [table(limit)], "turn": False, "report": False, **steps}

    outcome = vnactl.measure(twin.address, "run", operator=hands(twin, [dut]), **keys)
    seen.run("run", outcome)
    seen.shown("show of the run", "run", ())
    person = hands(twin, [dut], [Request.SAVE, Request.STOP])
    seen.run("live save", vnactl.measure(twin.address, "live", operator=person, live=True, **keys))

    with vnactl.Session(twin.address, "session", **keys) as session:
        sweep = session.measure()
    seen.add("a Session's sweep", network=sweep.result, said=sweep.warnings, verdict=sweep.verdict)
    seen.run("a Session's run", session.outcome)
    timed = {"interval": "1ms", "count": 1, "operator": hands(twin, [dut])}
    seen.run("timed series", vnactl.measure(twin.address, "timed", **timed, **keys))

    raw, ending = next(Path("run/raw").iterdir()), outcome.files["result"].suffix
    options = [f"--{key}={value}" for key, value in steps.items()]
    done = cli("correct", raw, f"--cal cal -o corrected{ending} --json", options)
    seen.add(
        "correct", network=vnactl.read_network(f"corrected{ending}"), said=done.json["warnings"]
    )
    if steps:
        cli("correct", raw, f"--cal cal -o plain{ending}")
        done = cli(f"process plain{ending} -o processed{ending} --json", options)
        network = vnactl.read_network(f"processed{ending}")
        seen.add("process", network=network, said=done.json["warnings"])
        seen.shown("show after process", f"processed{ending}", limit)

    watch(app, twin, "cal", task, limit, **steps)
    shown = seen.page("page", app)
    assert (shown["basis"][1] == "good") == (case != "not reversed")
    save(app)
    seen.run("save in the page", finish(app))
    seen.file(app, outcome.files["result"], limit, task)

    answer = seen.agree()
    assert answer["verdict"] == verdict
    assert (
        any(warning in each for each in answer["warnings"]) if warning else not answer["warnings"]
    )


@pytest.mark.parametrize("gate", [None, "-15ns:15ns"])
def test_the_noise_of_a_dead_dut_neither_passes_nor_fails(gate, seen, vna_twin, hands):
    twin, band = vna_twin("fieldfox"), "@800MHz:1GHz"
    limits = [f"S21>-90dB{band}", f"S21<-100dB{band}", f"S21<-40dB{band}"]
    person, keys = hands(twin, [None] * 7 + [pad(140)]), SWEEP | {"limit": list(map(table, limits))}
    outcome = vnactl.measure(twin.address, "run", operator=person, gate=gate, **keys)
    for found in (outcome, vnactl.show(outcome.files["result"], limit=limits)):
        assert [each.outcome for each in found.judgements] == ["too-close", "too-close", "pass"]


def test_a_stale_direction_is_told_of_and_passes_nowhere(seen, app, vna_twin, hands):
    twin, limit = vna_twin("nanovna,dut=attenuator,noise=0"), "S12>-12dB"
    vnactl.calibrate(twin.address, "cal", operator=hands(twin), **SWEEP)
    person = hands(twin, requests=[Request.SAVE, None, Request.SAVE, Request.STOP])
    keys = {"cal": "cal", "limit": [table(limit)], "live": True, "report": False}
    outcome = vnactl.measure(twin.address, "live", operator=person, **keys)
    seen.run("live save", outcome)

    watch(app, twin, "cal", "filter", limit)
    turn(app, twin, "turned")
    turn(app, twin, "dut")
    save(app)
    until(lambda: app.operator.frame.hold.stale)
    seen.page("page", app)
    save(app)
    seen.run("save in the page", finish(app))
    seen.file(app, outcome.files["result"], limit, "filter")
    answer = seen.agree()
    assert answer["verdict"] == "too-close"
    assert ["reverse direction was held" in each for each in answer["warnings"]] == [True]


@pytest.mark.parametrize("step", ["", "reciprocity", "process --force --extend 1=1ps"])
def test_a_raw_sweep_stays_raw_and_gets_no_verdict(step, app, cli):
    cli("sweep sim:fieldfox,dut=attenuator,noise=0 --start 1MHz --stop 30MHz -o raw.s2p")
    file = Path("raw.s2p")
    if step:
        cli(step, file, "--force -o", file := Path("stepped.s2p"))
    assert "no verdict" in cli("show", file, "--limit S21<3dB", status=1).err
    assert "raw sweep" in cli("show", file).err
    assert "raw sweep" in cli("process", file, "--z0 75 -o again.s2p", status=2).err
    app.open_files([file])
    shown = picture(app, limits=(table("S21<3dB"),))
    assert (shown["verdict"]["headline"], shown["basis"][1]) == (["NOT JUDGED"], "bad")


@pytest.mark.parametrize("name", ["levels.csv", "levels.s1p"])
def test_a_value_right_on_its_limit_passes_everywhere(name, app, tmp_path):
    levels = np.round(-np.arange(1, 30) * 0.7, 1)
    for number, level in enumerate(levels):
        rows = f"1e8,{level}\n2e8,{level}\n"
        text = f"! FILETYPE CSV\n! DATA Freq,S11\n! DATA UNIT dB\nBEGIN\n{rows}END\n"
        if name.endswith("s1p"):
            text = f"# Hz S DB R 50\n1e8 {level} 33\n2e8 {level} 71\n"
        (file := tmp_path / f"{number}-{name}").write_text(text)
        limit = LimitTable(parameter="S11", min=level, max=level)
        app.view = replace(app.view, overlays=(), focus=None)
        app.open_files([file])
        assert vnactl.show(file, limit=[limit.model_dump()]).verdict == "pass", level
        assert picture(app, limits=(limit,))["verdict"]["headline"] == ["PASS"], level


def test_a_unit_is_swept_after_it_is_named(seen, vna_twin, hands):
    twin = vna_twin("fieldfox,dut=attenuator")

    class Person(hands):
        def poll(self):
            if isinstance(request := super().poll(), SaveAs):
                twin.plug(pad(90))
            return request

    person = Person(twin, requests=[SaveAs("dead"), Request.STOP])
    keys = SWEEP | {"live": True, "limit": [table("S21>-12dB")]}
    assert vnactl.measure(twin.address, "live", operator=person, **keys).verdict == "fail"


def test_ending_a_live_lot_adds_no_nameless_unit(seen, vna_twin, hands):
    twin = vna_twin("fieldfox,dut=attenuator")

    class Person(hands):
        def poll(self):
            if (request := super().poll()) is Request.STOP:
                raise KeyboardInterrupt
            return twin.plug(pad(95)) if request == "unplug" else request

    person = Person(twin, requests=[SaveAs("A1"), "unplug", Request.STOP])
    keys = SWEEP | {"live": True, "limit": [table("S21>-12dB")]}
    outcome = vnactl.measure(twin.address, "live", operator=person, **keys)
    assert outcome.lot.tally() == "1 of 1 unit passed, a yield of 100%."


def test_a_live_lot_is_resumed_in_the_page_as_it_was(seen, app, vna_twin, hands):
    twin = vna_twin("fieldfox,dut=attenuator")
    person = hands(twin, requests=[SaveAs("A1"), Request.STOP])
    keys = SWEEP | {"live": True, "limit": [table("S21>-12dB")]}
    path = vnactl.measure(twin.address, app.runs / "lot", operator=person, **keys).path
    journal = path / "journal.jsonl"
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:-1]))

    app.resume(path)
    settled(app)
    assert app.lot.on
    assert app.operator.judged.lot.tally() == "1 of 1 unit passed, a yield of 100%."
    app.operator.holding = True
    twin.plug(pad(90))
    save(app, SaveAs("dead"))
    twin.plug(pad(95))
    outcome = finish(app)
    assert (outcome.path, Run(path).finished) == (path, True)
    assert [(each.name, each.outcome) for each in outcome.lot.verdicts] == [
        ("A1", "pass"),
        ("dead", "fail"),
    ]


def test_a_reference_judges_no_invalid_point(seen, vna_twin):
    keys = SWEEP | {"method": "slo", "gate": "-6ns:6ns"}
    first = vnactl.measure("sim:fieldfox,dut=antenna", "first", **keys)
    invalid = int(first.measurement.spoiled("S11").sum())
    known = first.result.copy()
    known.s[first.measurement.spoiled("S11")] = 0.9
    known.comments = ""
    vnactl.write_network("known.s1p", known)
    reference = {"file": "known.s1p", "tolerance": 0.02}
    outcome = vnactl.measure("sim:fieldfox,dut=antenna", "again", reference=reference, **keys)
    assert 0 < invalid < 101
    assert (outcome.verdict, outcome.verification.summary()["points"]) == ("pass", 101 - invalid)
    assert f"{invalid} invalid points are not judged" in outcome.sentence


def test_every_caution_reaches_a_program(cli, vna_twin, hands):
    twin = vna_twin("fieldfox,dut=filter")
    person = hands(twin, [None] * 6 + [pad(10)])
    for name, keys, words in (
        ("pad", SWEEP, "THRU|thru"),
        ("power", {"cal": "pad", "power": -25, "report": False}, "power -15 dBm is now -25"),
    ):
        with pytest.warns(vnactl.VnactlWarning) as caught:
            outcome = vnactl.measure(twin.address, name, operator=person, **keys)
        assert [str(each.message) for each in caught] == outcome.warnings
        assert re.search(words, " ".join(outcome.warnings))
    done = cli("correct power/raw/0001-device.s2p --cal pad -o again.s2p --json")
    assert set(done.json["warnings"]) == set(outcome.summary()["warnings"])


def test_each_save_keeps_its_view(app):
    calibrated(app, "sim:nanovna,dut=cable", points="201")
    save(app)
    Controls(app).set_figure("velocity_factor", 0.8)
    number = settled(app).number
    until(lambda: app.operator.frame.number > number)
    save(app)
    Controls(app).set_figure("velocity_factor", 0.5)
    outcome = finish(app)
    titles = [each.title for each in readings_sections(outcome)[0].tables]
    assert any("velocity factor 0.8" in title for title in titles)
    assert vnactl.show(outcome.path).summary()["velocity_factor"] == 0.8
