"""The file commands on what other programs save: n ports, unequal references, copied columns."""

from pathlib import Path

import numpy as np
import pytest
import skrf

import vnactl

HZ = np.linspace(1e8, 1.1e9, 11)
SPLITTER = [[0.01, 0.7, 0.6], [0.701, 0.02, 0.05], [0.602, 0.05, 0.03]]


def save(name, s):
    s = np.broadcast_to(np.array(s, complex), (len(HZ), *np.shape(s)[-2:]))
    vnactl.write_network(name, skrf.Network(f=HZ, s=s))


def test_reciprocity_goes_pair_by_pair_or_takes_one_pair(cli):
    save("a.s3p", SPLITTER)
    found = cli("reciprocity a.s3p -o b.s3p --json").json
    assert (found["verdict"], found["pair"]) == ("reciprocal", [1, 3])
    assert [each["gap_max"] for each in found["pairs"]] == pytest.approx([0.001, 0.002, None])
    np.testing.assert_allclose(skrf.Network("b.s3p").s[0, 0], [0.01, 0.7005, 0.601])
    assert (
        "reciprocity error |S31 - S13| is 0.002" in cli("reciprocity a.s3p --pair 3,1 -o c.s2p").out
    )
    np.testing.assert_allclose(skrf.Network("c.s2p").s[0], [[0.03, 0.601], [0.601, 0.01]])
    save("circulator.s3p", np.roll(np.eye(3), 1, axis=0))
    assert cli("reciprocity circulator.s3p --json", status=1).json["verdict"] == "non-reciprocal"
    for pair, message in (("1,4", "ports 1 to 3"), ("2,2", "two different")):
        assert message in cli("reciprocity a.s3p --pair", pair, status=2).err


def test_ports_that_were_never_driven_are_not_averaged_in(cli):
    save("a.s3p", np.array(SPLITTER) * [1, 1, 0])
    assert cli("reciprocity a.s3p -o b.s3p --json", status=1).json["verdict"] == "not-measured"


def test_show_reads_and_judges_every_trace_by_its_own_name(cli):
    save("a.s3p", SPLITTER)
    limits = ["--limit", "S31>-4dB", "--limit", "s33 vswr<1.1", "--limit", "S23<-20dB"]
    found = cli("show a.s3p --json", limits, status=1).json
    judged = {each["parameter"]: each["value"] for each in found["limits"]}
    assert judged == pytest.approx({"S31": -4.408, "S33": 1.062, "S23": -26.021}, abs=1e-3)
    names = [each["parameter"] for each in found["traces"]]
    assert names == ["S21", "S31", "S32", "S11", "S22", "S33"]
    assert "S31: Transmission" in cli("show a.s3p").out
    turned = vnactl.show(skrf.Network("a.s3p"), pair=(3, 1)).figures
    assert turned.filter.insertion_loss_db == pytest.approx(4.437, abs=1e-3)
    assert "called 1 and 2" in cli("show a.s3p --pair 1,3 --limit S31>-4dB", status=2).err


def test_verify_goes_pair_by_pair_or_takes_one_pair(cli):
    save("a.s3p", SPLITTER)
    save("b.s3p", np.array(SPLITTER) + np.diag([0.02, 0.02], 1) * [0, 0, 1])
    found = cli("verify a.s3p --reference b.s3p --tolerance 0.01 --json", status=1).json
    assert [each["passed"] for each in found["pairs"]] == [True, True, False]
    assert "worst is S23" in found["text"]
    cli("verify a.s3p --reference b.s3p --tolerance 0.01 --pair 1,3")


def forward_sweeps(ports=2):
    """Of a T/R analyzer, by a program that repeats S21 as S12 and S11 as S22."""
    turn = np.exp(-1j * HZ / 3e8)
    d, m, r, load, t = 0.03 * turn, 0.1 * turn, 0.8 * turn**2, 0.05, 0.7 * turn
    things = {"short": (-1, 0, 0, 0), "open": (1, 0, 0, 0), "load": (0, 0, 0, 0)}
    things |= {"thru": (0, 1, 1, 0), "amplifier": (0.1, 3, 0.01, 0.4)}
    for name, (s11, s21, s12, s22) in things.items():
        seen = s11 + s21 * s12 * load / (1 - s22 * load)
        back, on = d + r * seen / (1 - m * seen), t * s21 / (1 - m * seen) / (1 - s22 * load)
        s = np.full((len(HZ), ports, ports), 1e-4j)
        s[:, -2:, -2:] = np.array([[back, on], [on, back]]).transpose(2, 0, 1)
        save(f"{name}.s{ports}p", s)
    return [f"--{name}={name}.s{ports}p" for name in list(things)[:4]]


@pytest.mark.parametrize(("ports", "pair"), [(2, ""), (4, "--pair 3,4")])
def test_copied_reverse_columns_are_corrected_as_one_path(cli, ports, pair):
    command = f"correct amplifier.s{ports}p {pair} -o a.s2p", forward_sweeps(ports)
    assert "not both measured" in cli(*command, "--reciprocity mean", status=1).err
    assert cli(*command, "--json").json["method"] == "one-path"
    # Without a turned sweep, the load match of 0.05 stays in both.
    expected = np.array([0.1 + 0.03 * 0.05 / 0.98, 3 / 0.98])
    np.testing.assert_allclose(skrf.Network("a.s2p").s[:, :, 0] / expected, 1, atol=2e-3)


def test_the_advice_for_too_many_ports_works(cli):
    standards = forward_sweeps()
    forward_sweeps(4)
    error = cli("correct amplifier.s4p -o a.s2p", standards, status=2).err
    assert "vnactl process FILE --pair 1,2 -o NEW.s2p" in error
    cli("process amplifier.s4p --pair 3,4 -o new.s2p")
    np.testing.assert_array_equal(skrf.Network("new.s2p").s, skrf.Network("amplifier.s2p").s)
    assert "none here" in cli("correct amplifier.s2p --pair 2,1 -o a.s2p", standards, status=2).err


def test_a_reflection_far_above_1_is_warned_of_by_every_command(cli):
    standards = forward_sweeps()[:3]
    save("levels.s2p", [[-20.5 - 3.1j, 0.5], [0.501, 0]])
    for command in (
        ["correct", "levels.s2p", *standards, "-o", "a.s1p"],
        "show levels.s2p",
        "reciprocity levels.s2p",
        "process levels.s2p --extend 1=1ps -o b.s2p",
    ):
        assert cli(command).err.count("passive device is at most 1") == 1


def test_unequal_references_are_kept_or_renormalized_as_advised(cli):
    Path("a.ts").write_text(
        "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Reference] 50 75\n[Network Data]\n100 .2 0 .978 0 .98 0 -.2 0\n[End]\n"
    )
    cli("reciprocity a.ts -o b.s2p")
    for back in (skrf.Network("b.s2p"), vnactl.read_network("b.s2p")):
        assert back.z0.tolist() == [[50, 75]]
        np.testing.assert_allclose(back.s[0], [[0.2, 0.979], [0.979, -0.2]])
    assert "75.0 + j0.0 Ω" in cli("show a.ts").out
    assert "process FILE --z0 50" in cli("verify a.ts --reference b.s2p", status=2).err
    # It is a plain junction of the two lines, and so a flush thru at any one impedance.
    cli("process a.ts --z0 50 -o c.s2p")
    np.testing.assert_allclose(skrf.Network("c.s2p").s[0], [[0, 1], [1, 0]], atol=3e-3)


def test_noise_data_is_found_after_wrapped_rows(tmp_path):
    rows = "1 .5 -30 8 150\n .02 60 .6 -20\n2 .4 -60 6 120\n .03 50 .5 -30\n"
    (tmp_path / "a.s2p").write_text(f"# GHz S MA R 50\n{rows}1 .9 .3 40 .2\n2 1 .25 70 .18\n")
    np.testing.assert_allclose(vnactl.read_network(tmp_path / "a.s2p").s_mag[:, 1, 0], [8, 6])


def test_a_study_of_larger_files_needs_its_pair(cli):
    """Each reading's noise is 0.001 rms, and the two directions of pair 1,3 differ by 0.002."""
    for name, noise in enumerate(np.random.default_rng(0).normal(size=(20, len(HZ), 3, 3))):
        save(f"{name}.s3p", SPLITTER + 0.001 * noise)
    words = "study --files *.s3p --no-report"
    assert "--pair" in cli(words, status=2).err
    (row,) = cli(words, "--pair 1,3 --json").json["rows"]
    assert row["gap_total"] == pytest.approx(np.sqrt(0.002**2 + 2 * 0.001**2), rel=0.1)


def test_a_study_of_files_takes_its_band_from_a_center_and_a_span(cli):
    noise = 1e-3 * np.random.default_rng(0).standard_normal((3, 9, 2, 2))
    for number, each in enumerate(noise):
        s = each + np.array([[0.1, 0.5], [0.5, 0.1]])
        skrf.Network(f=np.arange(1, 10), f_unit="GHz", s=s).write_touchstone(f"r{number}")
    words = "study --files *.s2p --no-report --center 5GHz --span 4GHz"
    (swept,) = cli(words, "--json").json["settings"]
    assert (swept["start_hz"], swept["stop_hz"], swept["points"]) == (3e9, 7e9, 5)
    assert "either --center and --span" in cli(words, "--start 1GHz", status=2).err
