import numpy as np
import pytest

import vnactl
from vnactl.correction import networks
from vnactl.rf.arrays import two_port

HZ = np.linspace(1e9, 2e9, 201)
LEAK = 3e-4 * np.exp(-2j * np.pi * 3e-9 * HZ)
WEAK = 1e-4


@pytest.fixture
def corrected(cli):
    """A device of -80 dB on a bench that leaks -70 dB, and whose noise is -100 dB."""
    rng = np.random.default_rng(3)

    def write(name, reflection, through, ports):
        noise = 7e-6 * rng.standard_normal((len(HZ), 2, 4)).view(complex)
        s = two_port(reflection + 0 * HZ, through + LEAK, through + LEAK, reflection) + noise
        file = f"{name}.s{ports}p"
        vnactl.write_network(file, networks.build(HZ, s[:, :ports, :ports]))
        return file

    def run(*options, reflect_ports=2):
        words = [write("dut", 0, WEAK, 2), "--thru", write("thru", 0, 1, 2)]
        write("isolation", 0, 0, 2)
        for name, reflection in (("short", -1), ("open", 1), ("load", 0)):
            for role in (name, f"{name}2")[: 3 - reflect_ports]:
                words += [f"--{role}", write(role, reflection, 0, reflect_ports)]
        found = cli("correct", words, *options, "-o out.s2p --uncertainty u.csv --json").json
        table = np.genfromtxt("u.csv", delimiter=",", names=True)
        inside = (table["s21_re_low95"] <= WEAK) & (table["s21_re_high95"] >= WEAK)
        return (
            found["uncertainty"],
            inside.mean(),
            np.median(table["s21_re_high95"] - table["s21_re"]),
        )

    return run


def test_leakage_that_the_reflection_standards_show_is_bounded(corrected):
    summary, covered, half_width = corrected()
    assert (summary["leakage"], summary["parameters"]["S21"]["dominant"]) == ("bounded", "leakage")
    assert covered >= 0.95
    assert half_width == pytest.approx(3e-4, rel=0.1)


def test_leakage_that_nothing_shows_is_said_not_to_be_bounded(corrected):
    summary, covered, _ = corrected(reflect_ports=1)
    assert covered < 0.2
    assert summary["leakage"] == "unbounded"
    assert "Crosstalk was not measured" in summary["text"]
    assert "--isolation" in summary["text"]


def test_a_radius_on_the_readings_is_the_users_own_bound(corrected):
    summary, covered, _ = corrected("--reading-tolerance 0.0004", reflect_ports=1)
    assert summary["leakage"] == "bounded"
    assert covered >= 0.95


def test_leakage_that_is_measured_leaves_only_noise(corrected):
    summary, covered, half_width = corrected("--isolation isolation.s2p")
    assert summary["leakage"] == "measured"
    assert covered >= 0.92
    assert half_width == pytest.approx(1.96 * 7e-6 * np.sqrt(2), rel=0.15)
