"""The manual's examples run as written, with simulators in place of real addresses."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl.files.plan import Plan
from vnactl_sim import DEVICES, FAULTS, MODELS
from vnactl_sim.spec import OPTIONS

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
SIMULATORS = {
    "GPIB0::16::INSTR": "sim:hp8753,dut=antenna",
    "192.168.0.20": "sim:fieldfox,dut=wr90-window",
    "/dev/ttyACM0": "sim:nanovna",
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml|text)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE
    )


def fenced(language, page):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(DOCS / page), re.DOTALL | re.MULTILINE)


def lay_out_files(twin):
    """The raw sweeps and the reference that the examples take for granted."""
    shutil.copytree(ROOT / "configs", "configs")
    plugged = {name: name for name in ("short", "open", "load", "thru", "reversed")} | {
        "forward": "dut",
        "antenna": "dut",
        "mismatch": lambda hz: np.tile(0.1 * np.eye(2), (len(hz), 1, 1)),
    }
    for name, thing in plugged.items():
        twin.plug(thing)
        network = vnactl.sweep(twin.address, start="1MHz", stop="900MHz")
        vnactl.write_network(f"{name}.s2p", network)
        vnactl.write_network(f"{name}.s1p", network.s11)
    rows = "".join(f"{hz}, 0.1, 0, 1e-6, 0, 0, 1e-6\n" for hz in (0, 5e8, 1e9))
    header = "Freq, S[1,1]re, S[1,1]im, CV[1,1], CV[2,1], CV[1,2], CV[2,2]\n"
    Path("mismatch.csv").write_text(header + rows)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_a_pages_examples_run_in_order(page, cli, vna_twin, monkeypatch, capsys):
    # Reports have tests of their own, and would take most of the time here.
    monkeypatch.setattr("vnactl.report.write_report", lambda outcome: {})
    twin = vna_twin("nanovna")
    lay_out_files(twin)
    names, printed = {}, ""
    for language, code in blocks(page):
        if language == "text":
            # Each line is quoted from what the example before it printed.
            for line in code.replace("...", "\n").splitlines():
                assert " ".join(line.split()) in " ".join(printed.split()), printed
        elif language == "toml":
            Path("example.toml").write_text(code, encoding="utf-8")
            assert "command" in code or vnactl.load_kit("example.toml")
        elif language == "python":
            assert not re.search(r"GPIB|TCPIP|ASRL|USB\d*::|\"(\d+\.){3}\d", code), "a real address"
            exec(code.replace("/dev/ttyACM0", twin.address), names)
            printed = capsys.readouterr().out
        else:
            printed = ""
            for program, *words in map(shlex.split, code.splitlines()):
                assert program == "vnactl"
                words = [SIMULATORS.get(word, word) for word in words]
                if words[0] in ("sweep", "calibrate", "measure", "study", "doctor", "ui"):
                    assert words[1].startswith(("sim:", "replay:", "--files")), "a real address"
                done = cli(words)
                printed += done.err + done.out


def test_the_tutorial_installs_this_version():
    version = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["version"]
    assert f"vnactl-{version}-py3" in text_of(DOCS / "tutorial.md")


def test_every_link_leads_to_a_page_and_a_heading():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE) if anchor else []
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert not anchor or anchor in slugs, (page.name, file, anchor)


def test_every_public_name_and_plan_key_is_in_the_manual():
    for name in vnactl.__all__:
        assert f"### {name}\n" in text_of(DOCS / "reference" / "python.md")
    for key in Plan.model_fields:
        assert re.search(rf"`\[*{key}\]*`", text_of(DOCS / "automation" / "plans.md")), key


def test_every_model_dut_option_and_fault_of_the_simulators_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    options = [f"{name}=" for each in OPTIONS.values() for name in each]
    names = (*MODELS, *DEVICES, *options, *FAULTS)
    assert [name for name in names if f"`{name}" not in manual] == []


def test_the_kit_examples_have_the_tolerances_that_they_show(tmp_path):
    bands = []
    for code in fenced("toml", "reference/kits.md"):
        (tmp_path / "kit.toml").write_text(code, encoding="utf-8")
        bands.append(len(vnactl.load_kit(tmp_path / "kit.toml").tolerances.load))
    assert bands == [1, 0, 2]


def test_the_ci_guides_tests_pass_with_the_plugin(tmp_path):
    (example,) = fenced("python", "ci/testing.md")
    yaml = "def test_yaml(vna_yaml):\n    assert vna_yaml('hp8753').address == 'GPIB0::16::INSTR'\n"
    (tmp_path / "test_example.py").write_text(example + yaml)
    # These name a real address, so their fence keeps them from running without the fixture.
    script, test = fenced("py", "ci/testing.md")
    (tmp_path / "pad.py").write_text(script)
    (tmp_path / "test_pad.py").write_text(test)
    command = ["-m", "pytest", "-q", "--disable-plugin-autoload", "-p", "vnactl_sim.pytest_plugin"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert "3 passed" in done.stdout
