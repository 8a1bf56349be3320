import errno
import json
import os
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import vnactl
from vnactl import InputError
from vnactl.session.operator import Answer

SWEEP = {"start": "550MHz", "stop": "1300MHz", "points": 21, "report": False}
ROLES = ["short", "load", "open", "thru", "device", "turned"]


@pytest.fixture
def twin(vna_twin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return vna_twin("fieldfox,opt211=0,dut=amplifier,noise=0")


def journal(event):
    lines = Path("run/journal.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines if f'"event": "{event}"' in line and line[-1] == "}"]


def stop_at(twin, hands, step, how=Answer.QUIT, **keys):
    with pytest.raises((vnactl.StoppedError, KeyboardInterrupt)):
        vnactl.measure(
            twin.address, "run", operator=hands(twin, [None] * step + [how]), **SWEEP, **keys
        )


def assert_right(outcome, twin):
    np.testing.assert_allclose(outcome.result.s, twin.device(outcome.result.f), atol=1e-5)


@pytest.mark.parametrize("step", range(6))
def test_after_ctrl_c_at_any_prompt_only_the_rest_is_asked_for(twin, hands, step):
    panel = twin.panel()
    stop_at(twin, hands, step, KeyboardInterrupt())
    assert twin.panel() == panel
    operator = hands(twin)
    assert_right(vnactl.resume("run", operator=operator), twin)
    assert operator.asked == ROLES[step:]
    assert [entry["role"] for entry in journal("sweep")] == ROLES


@pytest.mark.parametrize("syncs", range(0, 40, 3))
def test_after_a_full_disk_at_any_write_the_run_is_finished_without_repeats(
    twin, hands, monkeypatch, syncs
):
    left = iter(range(syncs))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def start():
        return vnactl.measure(twin.address, "run", operator=hands(twin), count=3, **SWEEP)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space"):
            start()
    begun = Path("run/manifest.json").exists()
    assert_right(vnactl.resume("run", operator=hands(twin)) if begun else start(), twin)
    takes = [(entry["role"], entry["repeat"]) for entry in journal("sweep")]
    assert len(takes) == len(set(takes)) == 4 + 2 * 3


def test_after_a_pulled_cable_the_run_goes_on_at_the_ports_new_name(vna_twin, hands, twin):
    nanovna = vna_twin("nanovna,dut=amplifier,noise=0")

    class Clumsy(hands):
        def ask(self, prompt):
            if prompt.stage.role == "thru":
                nanovna.inject("disconnect")
            return super().ask(prompt)

    with pytest.raises(vnactl.InstrumentError) as raised:
        vnactl.measure(nanovna.address, "run", operator=Clumsy(nanovna), **SWEEP)
    assert "vnactl resume run" in raised.value.__notes__[0]
    operator = hands(nanovna)
    assert_right(vnactl.resume("run", instrument=nanovna.address, operator=operator), nanovna)
    assert operator.asked == ROLES[3:]


def test_after_kill_9_the_locks_are_free_and_before_it_they_hold(twin, hands, cli):
    command = f"measure {twin.address} --start 550M --stop 1300M --points 21 --no-report --out run"
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-m", "vnactl", *command.split()], **pipes) as process:
        for step, role in enumerate(ROLES[:3], start=1):
            next(line for line in process.stderr if line.startswith(f"Step {step}"))
            if step < 3:
                twin.plug(role)
                process.stdin.write("\n")
        assert "in use" in cli("resume run", status=2).err
        assert "in use" in cli(f"sweep {twin.address} --start 1M --stop 2M -o x.s1p", status=3).err
        process.send_signal(signal.SIGKILL)
    operator = hands(twin)
    assert_right(vnactl.resume("run", operator=operator), twin)
    assert operator.asked == ROLES[2:]


@pytest.mark.parametrize("torn", [b'{"event": "swe', b'{"event": "swe\n', b"\0\0\0\0"])
def test_a_torn_last_journal_line_does_no_harm(twin, hands, torn):
    stop_at(twin, hands, 2)
    with Path("run/journal.jsonl").open("ab") as file:
        file.write(torn)
    vnactl.resume("run", operator=hands(twin))
    assert_right(vnactl.resume("run"), twin)


def test_damage_inside_the_journal_is_reported_with_its_line(twin, hands):
    stop_at(twin, hands, 3)
    path = Path("run/journal.jsonl")
    path.write_text(path.read_text().replace('"role": "load"', '"role": load"'))
    with pytest.raises(InputError, match=r"line \d, is damaged"):
        vnactl.resume("run")


def test_another_instrument_is_refused_and_a_long_pause_is_pointed_out(twin, hands):
    stop_at(twin, hands, 2)
    with pytest.raises(InputError, match="began on another instrument"):
        vnactl.resume("run", instrument="sim:hp8753")
    path, then = Path("run/journal.jsonl"), datetime.now(UTC) - timedelta(hours=5)
    entries = [
        json.loads(line) | {"time": then.isoformat()} for line in path.read_text().splitlines()
    ]
    path.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    assert "after 5.0 h" in " ".join(vnactl.resume("run", operator=hands(twin)).warnings)


def test_raw_sweeps_are_never_rewritten_and_a_run_never_overwritten(twin, hands):
    stop_at(twin, hands, 2)
    before = {path: path.read_bytes() for path in Path("run/raw").iterdir()}
    with pytest.raises(InputError, match="never overwritten"):
        vnactl.measure(twin.address, "run", **SWEEP)
    vnactl.resume("run", operator=hands(twin, [Answer.BACK]))
    assert {path: path.read_bytes() for path in before} == before
    assert len(list(Path("run/raw").iterdir())) == len(ROLES) + 1


def test_a_passing_fault_is_retried_and_journalled(twin, vna_twin):
    spec = "sim:nanovna,noise=0,fault=corrupt-row@2"
    assert_right(vnactl.measure(spec, "run", ascii=True, **SWEEP), vna_twin("nanovna"))
    assert ["Trying again" in entry["text"] for entry in journal("fault")] == [True]


def test_a_run_from_a_newer_release_is_refused(twin, hands):
    stop_at(twin, hands, 0)
    manifest = Path("run/manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 99}))
    with pytest.raises(InputError, match="newer vnactl"):
        vnactl.resume("run")


def test_a_raw_sweep_that_lost_its_last_rows_is_not_taken_for_a_shorter_one(twin, hands):
    vnactl.measure(twin.address, "run", operator=hands(twin), method="slo", **SWEEP)
    (file,) = Path("run/raw").glob("*device*")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-3]))
    with pytest.raises(InputError, match="18 of its 21 points"):
        vnactl.resume("run")
