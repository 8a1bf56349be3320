"""The functions take the library's own objects, complete in an editor, and print briefly."""

import inspect
import shutil
from dataclasses import replace
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pytest
import skrf

import vnactl
from vnactl.files.plan import _KIND_BY_KEY, _USED_BY, ConnectionTable, Plan, keywords
from vnactl.files.plan.step_keys import StepKeys
from vnactl.files.plan.study_table import StudyTable
from vnactl.files.plan.sweep_table import SweepTable
from vnactl.files.plan.view_table import ShowKeys

PAD = "sim:fieldfox,dut=attenuator,noise=0"
SWEEP = {"start": np.int64(10**7), "stop": np.float32(1e9), "points": np.int64(21), "report": False}


def typed(function):
    (last,) = get_args(list(inspect.signature(function).parameters.values())[-1].annotation)
    return set(last.__annotations__)


@pytest.mark.parametrize("command", ["calibrate", "measure", "study"])
def test_the_typed_keywords_are_the_plans_keys(command):
    keys = {key for key in Plan.model_fields if command in _USED_BY.get(key, (command,))}
    keys |= {*SweepTable.model_fields, *ConnectionTable.model_fields, "center", "span"}
    keys -= {"format", "command", "instrument", "sweep", "connection", "session", "study"}
    if command == "measure":
        keys = keys - {"readings"} | {"reading_tolerance", "marker"}
    else:
        keys -= {"view"}
    keys |= set(StudyTable.model_fields if command == "study" else ())
    assert typed(getattr(vnactl, command)) == keys


def test_so_are_the_other_functions():
    assert typed(vnactl.process) == typed(vnactl.assemble) == set(StepKeys.model_fields)
    assert typed(vnactl.show) == {*ShowKeys.model_fields, "center", "span"}
    assert typed(vnactl.measure) - typed(vnactl.Session) == {*_KIND_BY_KEY, "termination"} - {
        "session"
    }
    assert typed(vnactl.sweep) == set(keywords.SweepKeywords.__annotations__)


def test_every_type_that_is_returned_is_exported():
    for name in vnactl.__all__:
        if inspect.isfunction(function := getattr(vnactl, name)):
            returned = get_type_hints(function)["return"]
            for kind in get_args(returned) or [returned]:
                assert kind.__name__ in (*vnactl.__all__, "Network", "NoneType"), name


@pytest.fixture
def first(cli):
    return vnactl.measure(PAD, "first", kit="85033E", **SWEEP)


def test_a_calibration_serves_in_place_of_its_run(first):
    raw = {p.stem[5:]: vnactl.read_network(p) for p in Path("first/raw").iterdir()}
    del raw["device"]
    solved = vnactl.Calibration.solve("solt", raw, vnactl.load_kit("85033E"))
    loaded = vnactl.load_calibration(first)
    assert vnactl.measure(PAD, cal=first, report=False).result == first.result
    shutil.rmtree("first")
    for cal in (solved, loaded, first.calibration):
        again = vnactl.resume(vnactl.measure(PAD, cal=cal, report=False))
        np.testing.assert_allclose(again.result.s, first.result.s, atol=1e-12)
        np.testing.assert_allclose(
            vnactl.correct(first.measurement.raw, cal).result.s, again.result.s
        )
    with pytest.raises(vnactl.InputError, match="`cal` was changed"):
        vnactl.measure(PAD, cal=replace(solved, reverse=solved.forward))
    swapped = vnactl.Calibration.solve("solt", raw | {"short": raw["load"], "load": raw["short"]})
    with pytest.raises(vnactl.CheckError, match="`force`"):
        vnactl.measure(PAD, cal=swapped)


def test_kits_networks_and_limits_serve_as_they_are(first):
    pad = skrf.Network(frequency=first.result.frequency, s=[[[0, 0.5], [0.5, 0]]] * 21, name="a/b")
    limits = [
        vnactl.Limit("S21", "db", -4.1, -3.9, 1e8, 5e8),
        "S21<-5dB",
        {"parameter": "S11", "max": 0},
    ]
    kit = vnactl.load_kit("85033E")
    outcome = vnactl.measure(PAD, kit=kit, deembed_1=pad, limit=limits, **SWEEP)
    assert outcome.calibration.kit.name == kit.name
    for found in (outcome, vnactl.show(vnactl.process(first.result, deembed_2=pad), limit=limits)):
        assert [each.outcome for each in found.judgements] == ["pass", "fail", "pass"]
    assert vnactl.measure(PAD, cal=first, reference=first.result, report=False).verdict == "pass"
    assert vnactl.circuit(vnactl.make_reciprocal(first.result), at=np.int64(10**8)).at_hz


def test_the_answer_of_a_study_outlives_its_kit(cli):
    keys = {"bandwidths": np.array([100, 1000]), "repeats": 2, "target": 0.1, **SWEEP}
    study = vnactl.study("sim:fieldfox,dut=attenuator", kit=vnactl.load_kit("85033E"), **keys)
    assert 'kit = "kit/kit.toml"' in study.files["plan"].read_text()


def test_correct_gives_what_the_command_gives(cli):
    vnactl.measure("sim:nanovna,dut=filter", "run", **SWEEP | {"stop": 9e8})
    files = {p.stem[5:]: p for p in Path("run/raw").iterdir()}
    dut, files["reverse"] = files.pop("device"), files.pop("turned")
    cli("correct", dut, [f"--{k}={v}" for k, v in files.items()], "--z0 75 --stop 5e8 -o cli.s2p")
    networks = {key: vnactl.read_network(path) for key, path in files.items()}
    found = vnactl.correct(vnactl.read_network(dut), z0=75, stop=5e8, output="py.s2p", **networks)
    assert Path("py.s2p").read_text() == Path("cli.s2p").read_text()
    assert found.result.z0[0, 0] == 75
    for keys, words in (
        ({}, "`short`, `open`, `load`, ...\\) or `cal`"),
        ({"cal": "run", "gaet": "1ns"}, "Did you mean gate"),
        ({"cal": "run", "output": dut}, "would be lost"),
    ):
        with pytest.raises(vnactl.InputError, match=words):
            vnactl.correct(dut, **keys)


def test_results_print_briefly_and_show_in_a_notebook(first):
    dut, raw = first.result, first.measurement.raw
    with vnactl.Session(PAD, cal=first, report=False) as session:
        sweep = session.measure({"<b>": "<script>"})
        check = session.check()
    lot = vnactl.measure(PAD, cal=first, units="A,B,C", limit="S21<0dB", report=False).lot
    for each in (
        *(first, first.calibration, first.calibration.kit, first.measurement, session, sweep),
        *(sweep.uncertainty, session.outcome.networks, vnactl.show(dut), vnactl.show(dut).figures),
        vnactl.circuit(vnactl.make_reciprocal(dut)),
        vnactl.verify(dut, vnactl.read_reference(first.files["result"]), tolerance=0.1),
        *(vnactl.noise_from_repeats([raw, raw]), check, lot),
    ):
        assert len(repr(each)) < 500, type(each)
    assert "Insertion loss 10.00 dB" in first._repr_html_()
    assert "<th>&lt;b&gt;</th><td>&lt;script&gt;</td>" in sweep._repr_html_()
