import pytest

import vnactl_sim
from vnactl_drivers import SettingError, diagnose


def findings(address, **options):
    return {finding.name: finding for finding in diagnose(address, **options)}


@pytest.mark.parametrize("model", vnactl_sim.MODELS)
def test_a_healthy_instrument_passes_and_is_left_as_found(model):
    with vnactl_sim.start(f"{model},fault=user-cal") as twin:
        panel = twin.panel()
        found = findings(twin.address)
        assert twin.panel() == panel
    assert found.pop("timing").status != "fail"
    assert {finding.status for finding in found.values()} == {"ok"}
    assert {"back end", "identity", "set-up", "front panel"} < set(found)
    assert ("binary against ASCII" in found) == (model not in ("nanovna-classic", "nanovna-v2"))


def test_every_missing_header_is_listed(bench):
    found = findings(bench("fieldfox,fault=missing-headers").twin.address, timeout_scale=0.03)
    failed = {name for name, finding in found.items() if finding.status == "fail"}
    assert failed == {"command :INIT:CONT?", "command :CORR?", "command :CALC:PAR1:DEF?"}
    assert "firmware" in found["command :CORR?"].remedy


def test_broken_binary_transfer_points_to_ascii(bench):
    found = findings(bench("fieldfox,fault=no-terminator/1").twin.address, timeout_scale=0.05)
    assert (found["binary sweep"].status, found["ASCII sweep"].status) == ("fail", "ok")
    assert "--ascii" in found["binary sweep"].remedy
    assert found["link"].status == "warn"


def test_a_missing_or_silent_port_says_what_to_do(tmp_path, terminal):
    assert "vnactl list" in findings(f"{tmp_path}/ttyACM9")["permissions"].remedy
    silent = findings(terminal[0], timeout_scale=0.01)["identity"]
    assert silent.status == "fail"
    assert "Is the NanoVNA on" in silent.remedy


def test_a_forbidden_port_names_the_group_to_join(terminal, monkeypatch):
    monkeypatch.setattr("os.access", lambda _, mode: not mode)
    assert "usermod -aG" in findings(terminal[0])["permissions"].remedy


def test_a_bad_address_is_the_callers_error():
    with pytest.raises(SettingError):
        findings("192.168.1")


def test_a_recorded_diagnosis_replays(bench, tmp_path):
    live = findings(bench("hp8753").twin.address, record=tmp_path / "doctor.jsonl")
    replayed = findings(f"replay:{tmp_path}/doctor.jsonl")
    assert list(replayed) == list(live)
    assert replayed["binary against ASCII"] == live["binary against ASCII"]
