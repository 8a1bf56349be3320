"""The generated reference pages follow the program, and the docstrings' examples run."""

import doctest
import inspect
import re
import runpy
from pathlib import Path

import pytest
import typer

import vnactl
from vnactl.cli import app

DOCS = Path(__file__).parents[1] / "docs"
FUNCTIONS = list(filter(inspect.isfunction, (getattr(vnactl, name) for name in vnactl.__all__)))


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run: python docs/generate.py"


def test_each_commands_section_has_its_options_and_no_others():
    page = (DOCS / "reference" / "commands.md").read_text(encoding="utf-8")
    sections = dict(each.split("\n", 1) for each in re.split("\n###? ", page))
    for name, command in typer.main.get_command(app).commands.items():
        own = sections[f"vnactl {name}"]
        whole = "".join(sections[topic] for topic in re.findall(r"\[(.*)\]\(#.*\): all", own))
        listed = re.findall(r"^\| `(--?\w[\w-]*)", own + whole, re.MULTILINE)
        listed += re.findall(r"`(-[\w-]+)`", "".join(re.findall("^- .*", own, re.MULTILINE)))
        options = {flag: each.name for each in command.params for flag in each.opts if "-" in flag}
        assert sorted(options[flag] for flag in listed) == sorted({*options.values()}), name


def test_every_function_has_an_example_that_runs(cli, monkeypatch):
    monkeypatch.setattr("vnactl.report.write_report", lambda outcome: {})
    pad, sweep = "sim:fieldfox,dut=attenuator", {"start": 1e6, "stop": 3e9, "points": 51}
    cal = vnactl.calibrate(pad, "cal", kit="85033E", **sweep).calibration
    measurement = vnactl.measure(pad, "run", cal=cal).measurement
    Path("plan.toml").write_text(f'command = "measure"\ninstrument = "{pad}"\ncal = "cal"')
    repeats = [vnactl.sweep(f"{pad},seed={n}", **sweep) for n in (1, 2)]
    names = {"vnactl": vnactl, "cal": cal, "raw": measurement.raw, "dut": measurement.result}
    session, runner = vnactl.Session, doctest.DocTestRunner()
    for thing in (*FUNCTIONS, session, session.calibrate, session.measure):
        given = names | {"repeats": repeats}
        test = doctest.DocTestParser().get_doctest(thing.__doc__, given, thing.__name__, None, 0)
        assert test.examples, thing.__name__
        if runner.run(test).failed:
            pytest.fail(thing.__name__)
