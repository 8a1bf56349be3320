"""Real raw data beside scikit-rf, to the allowances that come with each set."""

from functools import cache

import numpy as np
import pytest
import skrf
from skrf import calibration as peer

import vnactl
from vnactl import Calibration, read_network
from vnactl.correction import networks
from vnactl.rf.kit import Kit, Line, Measured, Offset, Short, Thru
from vnactl.rf.medium import Medium, waveguide

LENGTHS_MM = {"2_5": 2.5, "10_0": 10, "15_0": 15, "50_0": 50}
_parsed = cache(read_network)


def reader(folder, stop_hz=None):
    def read(name):
        network = networks.cropped(_parsed(folder / name), None, stop_hz)
        return skrf.Network(f=network.f, s=network.s.copy())

    return read


def worst(one, other):
    return np.abs(one.s - other.s).max(axis=(1, 2))


def alarms(calibration):
    return [each for each in vnactl.check_calibration(calibration) if each.severity == "alarm"]


class TestCircuitBoard:
    kit = Kit(
        "board", medium=Medium(3.5), lines=tuple(Line(mm / 1e3) for mm in LENGTHS_MM.values())
    )

    @pytest.fixture(scope="class")
    @classmethod
    def read(cls, data):
        return reader(data / "trl-multiline-pcb-zva67", 14e9)

    @pytest.fixture(scope="class")
    @classmethod
    def standards(cls, read):
        lines = [read(f"line_{name}mm.s2p") for name in LENGTHS_MM]
        return {"thru": read("line_0_0mm.s2p"), "reflect": read("short_0_0mm.s2p"), "line": lines}

    @pytest.fixture(scope="class")
    @classmethod
    def switch(cls, read):
        return read("Gamma_21.s1p"), read("Gamma_12.s1p")

    @pytest.fixture(scope="class")
    @classmethod
    def ours(cls, standards, switch):
        return Calibration.solve("trl", standards | {"switch_terms": switch}, cls.kit)

    def test_five_lines_agree_with_scikit_rf(self, read, standards, switch, ours):
        some = slice(None, None, 3)  # scikit-rf solves point by point, and slowly
        theirs = peer.TUGMultilineTRL(
            line_meas=[each[some] for each in (standards["thru"], *standards["line"])],
            line_lengths=[0, *(mm / 1e3 for mm in LENGTHS_MM.values())],
            er_est=3.5,
            reflect_meas=[standards["reflect"][some]],
            reflect_est=[-1],
            reflect_offset=[0],
            switch_terms=[each[some] for each in switch],
        )
        device = read("step_line.s2p")
        assert worst(ours.apply(device)[some], theirs.apply_cal(device[some])).max() < 0.015
        assert np.abs(ours.workings.permittivity[some] - theirs.er_eff)[6:].max() < 0.02
        assert not alarms(ours)

    def test_one_line_holds_beyond_180_degrees_and_says_where_it_is_weak(
        self, read, standards, switch, ours
    ):
        kit = Kit(medium=Medium(3.5), lines=(Line(0.01),))
        given = standards | {"line": standards["line"][1], "switch_terms": switch}
        one, device = Calibration.solve("trl", given, kit), read("step_line.s2p")
        result = one.apply(device)
        assert result["2ghz"].s[0, :, 0] == pytest.approx(
            [0.518861 + 0.015581j, -0.004247 - 0.83929j], abs=0.01
        )
        assert np.median(worst(result, ours.apply(device))[device.f > 9e9]) < 0.1
        (finding,) = vnactl.check_calibration(one)
        assert finding.severity == "notice"
        assert not one.workings.usable[np.abs(device.f - 7.7e9) < 0.6e9].any()
        assert "Weak points" in result.comments

    def test_three_devices_give_the_fourth_receivers_switch_terms(self, read, standards, ours):
        pair = {"mismatch": read("series_shunt.s2p"), "mismatch_turned": read("shunt_series.s2p")}
        found, device = Calibration.solve("trl", standards | pair, self.kit), read("step_line.s2p")
        assert worst(found.apply(device), ours.apply(device)).max() < 0.009
        assert not alarms(found)

    def test_lines_alone_are_refused_as_a_source_of_switch_terms(self, standards):
        alike = standards | {"reciprocal": standards["line"][3]}
        (alarm,) = alarms(Calibration.solve("trl", alike, self.kit))
        assert "Matched lines will not do" in alarm.message

    def test_without_switch_terms_it_goes_on_and_its_intervals_allow_for_that(
        self, read, standards, ours
    ):
        bare, device = Calibration.solve("trl", standards, self.kit), read("step_line.s2p")
        assert not alarms(bare)
        assert any("No switch terms" in each.message for each in vnactl.check_calibration(bare))
        result = bare.apply(device)
        assert np.median(worst(result, ours.apply(device))) == pytest.approx(0.035, abs=0.003)
        low, high = vnactl.estimate_uncertainty(bare, result).band("S21", "re")
        truth = ours.apply(device).s[:, 1, 0].real
        assert np.mean((low <= truth) & (truth <= high)) > 0.92

    @pytest.mark.parametrize("names", [list(LENGTHS_MM), ["2_5"], ["10_0"], ["15_0"], ["50_0"]])
    def test_where_the_board_fails_above_16_ghz_that_is_said_and_the_rest_is_kept(
        self, data, names
    ):
        read = reader(data / "trl-multiline-pcb-zva67")
        standards = {"thru": read("line_0_0mm.s2p"), "reflect": read("short_0_0mm.s2p")}
        standards["line"] = [read(f"line_{name}mm.s2p") for name in names]
        standards["switch_terms"] = read("Gamma_21.s1p"), read("Gamma_12.s1p")
        kit = Kit(medium=Medium(3.5), lines=tuple(Line(LENGTHS_MM[name] / 1e3) for name in names))
        whole = Calibration.solve("trl", standards, kit)
        assert not alarms(whole)
        assert any("Do not trust" in each.message for each in vnactl.check_calibration(whole))
        gain = np.abs(whole.apply(read("step_line.s2p")).s[:, 1, 0]) > 1.2
        assert not (gain & whole.workings.usable).any()
        assert whole.workings.usable[whole.frequency_hz < 14e9].mean() > 0.7

    def test_swapped_lines_are_named(self, standards, switch):
        a, b, c, d = standards["line"]
        swapped = standards | {"line": [a, c, b, d], "switch_terms": switch}
        (alarm,) = alarms(Calibration.solve("trl", swapped, self.kit))
        assert alarm.redo == ("line2", "line3")

    def test_swapped_switch_terms_are_named(self, standards, switch):
        swapped = standards | {"switch_terms": switch[::-1]}
        (alarm,) = alarms(Calibration.solve("trl", swapped, self.kit))
        assert "they are swapped" in alarm.message


def test_trl_in_wr10_agrees_with_scikit_rf(data):
    read = reader(data / "waveguide-trl-wr10")
    standards = {name: read(f"{name}.s2p") for name in ("thru", "reflect", "line")}
    switch = read("forward_switch_term.s1p"), read("reverse_switch_term.s1p")
    kit = Kit(medium=waveguide("WR10"), lines=(Line(0.877e-3),))
    ours = Calibration.solve("trl", standards | {"switch_terms": switch}, kit)
    some = slice(None, None, 4)
    theirs = peer.TRL([n[some] for n in standards.values()], switch_terms=[n[some] for n in switch])
    device = read("mismatched_line.s2p")
    assert worst(ours.apply(device)[some], theirs.apply_cal(device[some])).max() < 0.0105
    assert vnactl.check_calibration(ours) == []
    assert ours.workings.figures()["permittivity"] == pytest.approx(1, abs=0.01)


def test_offset_short_in_wr12_gives_the_published_values(data):
    read, guide = reader(data / "waveguide-one-path-wr12"), Medium(width_m=3.048e-3)
    kit = Kit(medium=guide, offset_short=Short(offset=Offset(length_m=1.3235706e-3, medium=guide)))
    standards = {name: read(f"{name}.s2p") for name in ("short", "offset_short", "load")}
    forward, turned = read("shim_forward.s2p"), read("shim_reverse.s2p")
    one_port = Calibration.solve("slo", standards, kit).apply(forward)
    assert one_port.s[[0, -1], 0, 0] == pytest.approx(
        [-0.054599 + 0.091814j, 0.129674 - 0.03931j], abs=2e-6
    )
    both = Calibration.solve("one-path", standards | {"thru": read("thru.s2p")}, kit)
    s = both.apply(forward, turned).s
    assert s[0].flat[:3] == pytest.approx(
        [-0.01963 + 0.021136j, -0.09267 - 0.985651j, -0.082497 - 0.986255j], abs=2e-6
    )
    assert s[-1].flat[:3] == pytest.approx(
        [0.0283 - 0.065009j, 0.719975 + 0.677516j, 0.702474 + 0.689329j], abs=2e-6
    )
    assert vnactl.check_calibration(both) == []


class TestCoaxialAdapter:
    FILES = (("short", "short"), ("open", "open"), ("load", "match"))

    @pytest.fixture(scope="class")
    @classmethod
    def read(cls, data):
        return reader(data / "twoport-solt-coax-40ghz", 40e9)

    @pytest.fixture(scope="class")
    @classmethod
    def standards(cls, read):
        standards = {"thru": read("raw/thru.s2p")}
        for role, name in cls.FILES:
            standards[role], standards[f"{role}2"] = (read(f"raw/{name}_p{n}.s2p") for n in "12")
        return standards

    @pytest.fixture(scope="class")
    @classmethod
    def kit(cls, read):
        files = {role: read(f"kit/{name}.s1p") for role, name in cls.FILES}
        known = {role: Measured(role, each.f, each.s[:, 0, 0]) for role, each in files.items()}
        return lambda thru: Kit("2.92 mm", **known, thru=thru)

    @pytest.fixture(scope="class")
    @classmethod
    def truth(cls, read, standards):
        known = read("kit/thru.s2p")
        return known[np.isin(known.f.round(), standards["thru"].f.round())]

    @pytest.mark.parametrize("delay_ps", [77, 70, 60, 0])
    def test_unknown_thru_keeps_its_sign_however_rough_the_estimate(
        self, read, standards, kit, truth, delay_ps
    ):
        given = standards | {"switch_terms": read("raw/thru_switch_terms.s2p")}
        ours = Calibration.solve("unknown-thru", given, kit(Thru(Offset(delay_ps * 1e-12))))
        thru = ours.apply(standards["thru"])
        assert thru["40ghz"].s[0, :, 0] == pytest.approx(
            [-0.010975 + 0.006053j, 0.877983 - 0.454173j], abs=2e-6
        )
        assert worst(thru, truth).max() < 0.0165
        assert "its S12-S21 gap says nothing" in thru.comments
        fresh = ours.apply(read("repeats/thru_002.s2p"))
        assert fresh["10ghz"].s[0].flat[1:3] == pytest.approx(
            [0.118474 + 0.987943j, 0.119701 + 0.987996j], abs=2e-6
        )
        assert "says nothing" not in fresh.comments
        assert ours.workings.delay_s == pytest.approx(76.9e-12, abs=0.3e-12)
        assert vnactl.check_calibration(ours) == []

    def test_unknown_thru_with_no_switch_terms_is_only_warned_of(self, standards, kit):
        ours = Calibration.solve("unknown-thru", standards, kit(Thru(Offset(77e-12))))
        assert not alarms(ours)
        assert "Switch terms: none" in ours.apply(standards["thru"]).comments

    def test_a_solt_gives_the_switch_terms_unless_its_thru_was_not_the_kits(
        self, standards, kit, truth
    ):
        right = Calibration.solve("solt", standards, kit(Measured("thru", truth.f, truth.s)))
        terms = right.technique.switch_terms(standards, right)["10ghz"].s[0]
        assert terms.flat[1:3] == pytest.approx(
            [0.1743 + 0.117092j, 0.209911 - 0.040492j], abs=2e-6
        )
        flush = Calibration.solve("solt", standards, kit(Thru()))
        assert flush.technique.switch_terms(standards, flush) is None

    def test_an_adapter_that_stands_in_as_the_known_thru_is_an_alarm(self, standards, kit):
        circular = standards | {"known_thru": standards["thru"]}
        (alarm,) = alarms(Calibration.solve("unknown-thru", circular, kit(Thru(Offset(77e-12)))))
        assert alarm.redo == ("known_thru",)

    def test_the_adapter_is_found_from_one_port(self, data, standards, kit, truth):
        far = reader(data / "unknown-thru-coax-40ghz", 40e9)
        given = {role: each for role, each in standards.items() if not role.endswith("2")}
        given |= {
            f"adapter_{role}": far(f"thru_{name}_p1_S_param_001.s2p") for role, name in self.FILES
        }
        ours = Calibration.solve("adapter", given, kit(Thru()))
        found = skrf.Network(f=truth.f, s=ours.workings.thru)
        expected = [
            0.010622 - 0.003312j,
            0.123747 + 0.987202j,
            0.123747 + 0.987202j,
            0.010138 - 0.004266j,
        ]
        assert found["10ghz"].s[0].ravel() == pytest.approx(expected, abs=2e-6)
        assert worst(found, truth).max() < 0.042
        assert vnactl.check_calibration(ours) == []
