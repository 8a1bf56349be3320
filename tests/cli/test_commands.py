"""The command line as operators and scripts use it."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skrf
from typer.testing import CliRunner

from vnactl.cli import app
from vnactl.files.plan import load_plan

SWEEP = "--start 1MHz --stop 900MHz --points 21"
CONFIGS = sorted((Path(__file__).parents[2] / "configs").glob("*.toml"))
VNACTL = [sys.executable, "-m", "vnactl"]


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        (f"sweep /dev/no-such-port {SWEEP} -o a.s1p", 3, "/dev/no-such-port"),
        (f"sweep sim:fieldfox {SWEEP} --driver hp8753 -o a.s1p", 3, "N9928A"),
        (f"sweep sim:feildfox {SWEEP} -o a.s1p", 2, "fieldfox"),
        (f"sweep sim:fieldfox {SWEEP} -o a.txt", 2, "a.txt"),
        (f"sweep sim:fieldfox {SWEEP} -o nowhere/a.s1p", 2, "nowhere"),
        ("sweep sim:fieldfox --start 1MHs --stop 2GHz -o a.s1p", 2, "'MHs' is unknown"),
        ("sweep sim:fieldfox --start 1,500 --stop 2GHz -o a.s1p", 2, "ambiguous"),
        ("sweep sim:fieldfox --start 2GHz --stop 1GHz -o a.s1p", 2, "start"),
        ("calibrate sim:fieldfox --start 1MHz", 2, "needs a start and a stop"),
        (f"calibrate sim:hp8753 {SWEEP} --ifbw 500", 2, "300 Hz"),
        (f"calibrate sim:hp8753 {SWEEP} --method solt", 2, "one-path"),
        (f"calibrate sim:hp8753 {SWEEP} --method sole", 2, "sol, osl, solr"),
        (f"calibrate sim:hp8753 {SWEEP} --kit 85033", 2, "85033E"),
        ("calibrate sim:fieldfox --start 1G --stop 12G --kit 85033E", 2, "up to 9 GHz"),
        (f"calibrate sim:fieldfox {SWEEP} --points 5000000", 2, "500000"),
        (f"measure sim:nanovna {SWEEP} --method slo --reciprocity mean", 1, "reverse direction"),
        (f"measure sim:nanovna {SWEEP} --method response --uncertainty u.csv", 2, "Use slo"),
        (f"measure sim:nanovna {SWEEP} --reading-tolerance=-1dB", 2, "negative"),
        (f"measure sim:nanovna {SWEEP} --live --count 3", 2, "exclude"),
        ("measure sim:nanovna --cal nowhere", 2, "There is no calibration"),
        (f"study sim:fieldfox {SWEEP} --repeats 1", 2, "at least 2"),
        (f"study sim:fieldfox {SWEEP} --bandwidths 100,700", 2, "700 Hz"),
        (f"study sim:nanovna-v2 {SWEEP} --bandwidths 100,1k", 2, "bandwidth"),
        ("resume nowhere", 2, "not a run"),
        ("report .", 2, "not a run"),
        ("run nothing.toml", 2, "nothing.toml"),
    ],
)
def test_bad_requests_get_one_message_before_any_prompt(cli, tmp_path, command, status, words):
    done = cli(command, "--json", status=status)
    assert len(done.err.splitlines()) == 1
    assert words in done.json["error"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[sweep]\nstrat = "1MHz"', "sweep.strat is not a known key. Did you mean start?"),
        ('[[limit]]\nparameter = "S11"\nmin = 1\nmax = 0', "minimum (1) above its maximum"),
        ("[study]\nrepeats = 5", "study is for study, not for measure"),
        ('kit = "kit.toml"\n[sweep]\nstart = 1e6\nstop = 1e9', "Did you mean delay_ps?"),
        ("format = 2", "newer vnactl"),
    ],
)
def test_a_mistake_in_a_plan_or_its_kit_is_named(cli, text, words):
    Path("kit.toml").write_text("[open]\ndealy_ps = 3\n")
    Path("plan.toml").write_text(f'command = "measure"\ninstrument = "sim:nanovna"\n{text}\n')
    assert words in cli("run plan.toml", status=2).err


def test_a_plan_from_a_windows_editor_finds_its_files_beside_it(cli):
    Path("plans/kits").mkdir(parents=True)
    Path("plans/kits/mine.toml").write_text('name = "Mine"\n')
    skrf.Network(f=[1e6, 2e9], s=[0.5, 0.5], name="plans/dut").write_touchstone()
    plan = (
        'command = "Measure"\r\nmethod = "SLO"\r\n'
        'instrument = "sim:nanovna,noise=0,dut=dut.s1p"\r\n'
        'kit = \'kits\\mine.toml\'\r\n[sweep]\r\nstart = "900mhz"\r\nstop = "1,5GHz"\r\n'
    )
    Path("plans/plan.toml").write_bytes(plan.encode("utf-16"))
    done = cli("run plans/plan.toml --no-report --json").json
    result = skrf.Network(done["result"])
    assert (done["kit"], result.f[0], result.f[-1]) == ("Mine", 9e8, 1.5e9)
    np.testing.assert_allclose(result.s, 0.5, atol=1e-5)


@pytest.mark.parametrize("config", CONFIGS, ids=lambda path: path.stem)
def test_every_config_runs_and_gives_its_twins_device(cli, vna_twin, config):
    done = cli("run", config, "--no-report --json").json
    if done["command"] == "study":
        assert done["recommended_averages"] is not None
    else:
        result = skrf.Network(done["result"])
        truth = vna_twin(load_plan(config).instrument).device(result.f)
        assert abs(result.s - truth[:, : result.nports, : result.nports]).max() < 0.03


def test_the_papers_bench_is_predicted_as_it_calibrates(cli):
    config = CONFIGS[0].with_name("paper-antenna.toml")
    cli("run", config, "--no-report --out run")
    levels = cli("predict", config, "--cal run -o terms.csv --json").json["median_db"]
    assert levels["predicted"] == pytest.approx(levels["measured"], abs=0.6)
    assert levels["predicted"]["directivity"] == pytest.approx(-43.3, abs=1)


def test_the_demo_shows_each_correction_reducing_the_error(cli):
    done = cli("demo --out demo --json").json
    for errors in done["errors"].values():
        raw, *corrected = errors.values()
        assert corrected == sorted(corrected, reverse=True)
        assert raw > 20 * corrected[0]
    assert len(done["runs"]) == 6
    answer = Path("demo/fieldfox-study/plan.toml").read_text(encoding="utf-8")
    assert "Calibrate at 100 Hz" in answer
    assert "measure at 1 kHz" in answer
    for run in map(Path, done["runs"]):
        assert (run / "result.png").read_bytes().startswith(b"\x89PNG")
        assert "Simulated, not hardware" in (run / "report.html").read_text(encoding="utf-8")


def test_a_raw_sweep_says_what_it_lacks_and_a_name_stays_one_header_line(cli):
    cli(f"sweep sim:hp8753 {SWEEP} -o raw.s2p --name", Path("x\n# GHz S DB R 75"))
    raw = skrf.Network("raw.s2p")
    assert (raw.f[-1], raw.z0[0, 0]) == (9e8, 50)
    assert cli("reciprocity raw.s2p --json", status=1).json["verdict"] == "not-measured"


def test_a_calibration_goes_to_nanovna_saver_and_back(cli, vna_twin):
    cli(f"calibrate sim:nanovna,noise=0 {SWEEP} --kit 85032F --no-report --out cal")
    cli("export cal -o mine.cal")
    done = cli("measure sim:nanovna,noise=0 --cal mine.cal --no-report --json").json
    result = skrf.Network(done["result"])
    np.testing.assert_allclose(result.s, vna_twin("nanovna").device(result.f), atol=1e-5)
    assert "which instrument" in done["warnings"][0]


def test_a_recorded_run_replays_to_the_same_result(cli):
    job = f"{SWEEP} --method slo --no-report --json"
    first = cli("measure sim:hp8753,dut=antenna", job, "--record bytes.jsonl").json
    again = cli("measure replay:bytes.jsonl", job, stdin="\n" * 4).json
    assert np.array_equal(skrf.Network(first["result"]).s, skrf.Network(again["result"]).s)


def test_prompts_are_scripted_by_lines_and_stop_when_those_run_out(cli, vna_twin):
    job = f"calibrate {vna_twin('fieldfox').address} {SWEEP} --method slo --out run"
    quit_ = cli(job, stdin="\nwhat?\nq\n", status=130)
    assert "Step 2 of 3: connect the LOAD to port 1" in quit_.err
    assert "vnactl resume run" in quit_.err
    assert "input ended at 'Step 2" in cli("resume run", status=2).err
    assert "reads the same" in cli("resume run", stdin="\n" * 20, status=1).err


def test_with_a_calibration_a_two_port_study_needs_nobody(cli, vna_twin):
    cli(f"calibrate sim:hp8753e {SWEEP} --ifbw 10 --no-report --out cal")
    job = f"study {vna_twin('hp8753e').address} --cal cal --bandwidths 100,3k --repeats 3"
    done = cli(job, "--no-report --json")
    assert [row["ifbw_hz"] for row in done.json["rows"]] == [100, 3000]
    assert done.err.index("will take about") < done.err.index("Step 1 of 1")


def test_doctor_passes_a_sound_twin_and_says_what_to_mend_on_a_missing_port(cli):
    assert cli("doctor sim:nanovna --json").json["ok"]
    assert "vnactl list" in cli("doctor /dev/no-such-port", status=3).out


def test_list_names_local_resources_and_the_twins(cli, vna_yaml, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    done = cli("list --json --visa-library", Path(vna_yaml("hp8753").library)).json
    assert [each["address"] for each in done["instruments"]] == ["GPIB0::16::INSTR"]
    assert "sim:nanovna" in done["twins"]


def test_sim_serves_a_twin_that_is_plugged_from_its_input(cli):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*VNACTL, "sim", "nanovna"], text=True, bufsize=1, **pipes) as sim:
        address = sim.stdout.readline().strip()
        sim.stdin.write("load\n")
        next(line for line in sim.stderr if "Plugged in" in line)
        cli(f"sweep {address} {SWEEP} -o load.s1p")
        sim.send_signal(signal.SIGINT)
        sim.communicate()
    assert sim.returncode == 130
    assert skrf.Network("load.s1p").s_db.max() < -15


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_live_view_with_its_result_saved_and_the_panel_restored(cli, vna_twin, how):
    cli(f"calibrate sim:fieldfox {SWEEP} --no-report --out cal")
    twin = vna_twin("fieldfox,realtime=1,fault=user-cal")
    panel = twin.panel()
    command = [*VNACTL, "measure", twin.address, "--cal=cal", "--live", "--no-report", "--json"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as live:
        next(line for line in live.stderr if line.startswith("Sweep 1"))
        live.send_signal(how)
        result = skrf.Network(json.loads(live.communicate()[0])["result"])
    assert (live.returncode, twin.panel()) == (130, panel)
    assert abs(result.s - twin.device(result.f)).max() < 0.02


def test_help_lists_commands_by_job_and_options_by_topic():
    def sections(*words):
        text = CliRunner().invoke(app, [*words, "--help"]).stdout
        parts = re.split(r"^(\S.*):$", text, flags=re.MULTILINE)[1:]
        names = [re.findall(r"^  (\S+)", part, re.MULTILINE) for part in parts[1::2]]
        return dict(zip(parts[::2], names, strict=True))

    assert sections()["Start here"] == ["demo", "ui", "list", "doctor"]
    assert "Commands" not in sections()
    measure = sections("measure")
    assert {"--start", "--ifbw"} <= set(measure["Sweep"])
    assert {"--gate", "--reciprocity"} <= set(measure["Post-processing"])
    assert "--live" in measure["Options"]
    assert list(sections("report")) == ["Arguments", "Options"]


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *VNACTL[1:], "--help"], capture_output=True, text=True
    )
    assert "calibrate" in done.stdout
    assert "numpy" not in done.stderr
