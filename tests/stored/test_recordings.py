"""Recordings that a release made replay to the same sweeps. These files are never rewritten."""

import json
from pathlib import Path

import numpy as np
import pytest
import skrf

SWEEP = "--start 10MHz --stop 900MHz --points 11"


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("recordings-*/*")),
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
def stored(request):
    return request.param


def assert_same(now, then, atol=0.0):
    now, then = skrf.Network(now), skrf.Network(then)
    np.testing.assert_array_equal(now.f, then.f)
    np.testing.assert_allclose(now.s, then.s, rtol=0, atol=atol)


def test_a_sweep_replays(cli, stored):
    cli("sweep", [f"replay:{stored / 'sweep.jsonl'}"], SWEEP, "-o now.s2p")
    assert_same("now.s2p", stored / "sweep.s2p")


def test_a_measurement_replays(cli, stored):
    address = f"replay:{stored / 'measure.jsonl'}"
    cli("measure", [address], SWEEP, "--out now --no-report", stdin="\n" * 10)
    raw = sorted(path.name for path in (stored / "raw").iterdir())
    assert sorted(path.name for path in Path("now/raw").iterdir()) == raw
    for name in raw:
        assert_same(f"now/raw/{name}", stored / "raw" / name)
    assert_same("now/result.s2p", stored / "measure.s2p", atol=1e-12)


def test_a_check_up_replays(cli, stored):
    then = json.loads((stored / "doctor.json").read_text())["findings"]
    now = cli("doctor", [f"replay:{stored / 'doctor.jsonl'}"], "--json").json
    assert now["ok"]
    found = {each["name"]: each for each in now["findings"]}
    for finding in (each for each in then if each["name"] != "permissions"):  # of the port
        assert found[finding["name"]]["status"] == finding["status"]
        if finding["name"] in ("identity", "binary against ASCII"):
            assert found[finding["name"]]["detail"] == finding["detail"]
