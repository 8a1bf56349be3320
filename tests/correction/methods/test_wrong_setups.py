"""What an operator or a kit file may get wrong, and what is said about it."""

from dataclasses import replace

import numpy as np
import pytest

import vnactl
from vnactl import InputError
from vnactl.correction.cal.methods import METHODS
from vnactl.correction.provenance import provenance_of
from vnactl.rf.arrays import FLUSH_THRU
from vnactl.rf.kit import IDEAL, Kit, Line, Offset, Reflect, Thru
from vnactl.rf.medium import Medium, waveguide
from vnactl.rf.tolerance import KitTolerances

BAND = np.linspace(8.2e9, 12.4e9, 43)
WR90 = vnactl.load_kit("WR90")


def only(findings, severity="alarm"):
    (finding,) = findings
    assert finding.severity == severity
    return finding


def line(bench, length_m):
    return lambda _: (
        np.exp(-bench.kit.medium.gamma(bench.hz) * length_m)[:, None, None] * FLUSH_THRU
    )


class TestLines:
    @pytest.fixture
    def bench(self, make_bench):
        return make_bench("trl", route="file")

    def test_swapped_lines_are_named(self, bench):
        alarm = only(bench.findings(line1=line(bench, 0.03), line2=line(bench, 0.012)))
        assert alarm.redo == ("line1", "line2")
        assert "swapped" in alarm.message

    @pytest.mark.parametrize("count", [1, 3])
    def test_a_line_swapped_with_the_thru_is_named(self, bench, count):
        bench.kit = replace(bench.kit, lines=bench.kit.lines[:count])
        assert only(bench.findings(thru=line(bench, 0.012), line1=line(bench, 0))).redo == (
            "thru",
            "line1",
        )

    @pytest.mark.parametrize(("role", "length_mm"), [("line1", 16), ("line2", 25), ("line3", 150)])
    def test_a_wrong_length_is_measured_against_the_other_lines(self, bench, role, length_mm):
        alarm = only(bench.findings(**{role: line(bench, length_mm / 1e3)}))
        assert alarm.redo == (role,)
        assert f"is {length_mm} mm longer" in alarm.message

    def test_a_wrong_thru_is_not_blamed_on_a_line(self, bench):
        alarm = only(bench.findings(thru=line(bench, 0.008)))
        assert alarm.redo == ("thru",)
        assert "the thru is 8 mm too long" in alarm.message

    def test_a_rough_permittivity_is_no_fault_and_the_true_one_comes_out(self, bench):
        standards = bench.standards()
        bench.kit = replace(bench.kit, medium=Medium(2.7))
        calibration = bench.solve(standards)
        assert vnactl.check_calibration(calibration) == []
        np.testing.assert_allclose(calibration.workings.gamma, Medium(3.5, None, 5).gamma(bench.hz))
        assert calibration.summary()["standards_found"]["loss_db_per_m"] == pytest.approx(5)

    def test_in_a_guide_one_line_shows_its_own_length(self, make_bench):
        bench = make_bench("trl", WR90, "file", BAND)
        notice = only(bench.findings(line1=line(bench, 8.5e-3)), "notice")
        assert "would be 8.5 mm longer" in notice.message

    def test_a_line_that_is_not_reciprocal_is_named(self, bench):
        assert only(bench.findings(line2=lambda s: s * [[1, 0.5], [1, 1]])).redo == ("line2",)
        assert only(bench.findings(thru=lambda s: s * [[1, 0.5], [1, 1]])).redo == ("thru",)

    def test_boxes_too_poor_to_choose_the_root_leave_that_to_the_estimate(self, bench):
        bench.left.s[:, 1, 1], bench.right.s[:, 0, 0] = 0.95j, 1.2
        standards = bench.standards()
        bench.kit = replace(bench.kit, medium=Medium(3.2))
        np.testing.assert_allclose(bench.measure(bench.solve(standards)).s, bench.device, atol=1e-9)

    def test_lines_of_a_known_impedance_give_ohms(self, bench):
        bench.kit = replace(bench.kit, line_ohm=42.0)
        lines = {}
        for role, length_m in (("line1", 0.012), ("line2", 0.03), ("line3", 0.075)):
            network = bench.network(line(bench, length_m)(None))
            network.z0 = 42
            network.renormalize(50)
            lines[role] = lambda _, s=network.s: s
        result = bench.measure(bench.solve(bench.standards(**lines)))
        np.testing.assert_allclose(result.s, bench.device, atol=1e-7)
        assert provenance_of(result).normalized_to is None


class TestReflect:
    def test_the_wrong_kind_negates_the_reflections_and_nothing_in_trl_shows_it(self, make_bench):
        bench = make_bench("trl", route="file")
        calibration = bench.solve(bench.standards(reflect=np.negative))
        np.testing.assert_allclose(bench.measure(calibration).s, bench.device * [[-1, 1], [1, -1]])
        assert vnactl.check_calibration(calibration) == []
        assert "Reflect: taken as an open" in bench.measure(calibration).comments

    @pytest.mark.parametrize("method", ["trl", "one-path-trl"])
    def test_known_standards_show_the_wrong_kind_even_through_a_fixture(self, make_bench, method):
        bench = make_bench(method)
        for box in (bench.left, bench.right, *bench.switch):
            box.s[:] = box.s[0]
        assert "the reflect is a short" in only(bench.findings(reflect=np.negative)).message

    def test_an_earlier_calibration_shows_the_wrong_kind(self, make_bench):
        earlier = make_bench("solt").solve()
        alarm = only(make_bench("trl", route="file").findings([earlier], reflect=np.negative))
        assert "earlier calibration" in alarm.message

    @pytest.mark.parametrize(
        "wrong",
        [{"reflect2": np.negative}, {"reflect": lambda s: 0.03 * s}, {"reflect": lambda s: 1j * s}],
        ids=["unlike", "a load", "a wrong offset"],
    )
    def test_one_that_cannot_serve_is_an_alarm(self, make_bench, wrong):
        assert only(make_bench("trl", route="file").findings(**wrong)).redo == ("reflect",)


class TestUnknownThru:
    @staticmethod
    def adapter(bench, delay_s, back=1.0):
        return lambda _: (
            np.exp(-2j * np.pi * bench.hz * delay_s)[:, None, None] * [[0, back], [1, 0]]
        )

    @pytest.mark.parametrize("route", ["file", "solt", "devices"])
    def test_an_isolator_is_an_alarm(self, make_bench, route):
        bench = make_bench("unknown-thru", route=route)
        alarm = bench.findings(thru=self.adapter(bench, 60e-12, back=0.05))[0]
        assert (alarm.severity, "thru" in alarm.redo) == ("alarm", True)

    def test_a_slight_non_reciprocity_shows_only_beside_a_known_thru(self, make_bench):
        alone, beside = (make_bench("unknown-thru", route=route) for route in ("file", "solt"))
        assert alone.findings(thru=self.adapter(alone, 60e-12, back=0.7)) == []
        assert (
            "not reciprocal"
            in only(beside.findings(thru=self.adapter(beside, 60e-12, 0.7))).message
        )

    def test_from_one_port_an_isolator_shows_as_loss(self, make_bench):
        bench = make_bench("adapter", IDEAL)
        far = {"adapter_short": -1, "adapter_load": 0, "adapter_open": 1}
        isolator = self.adapter(bench, 60e-12, back=0.05)
        there_and_back = isolator(None)[:, 0, 1] * isolator(None)[:, 1, 0]
        ends = {
            role: lambda _, rho=rho: (rho * there_and_back)[:, None, None] * np.eye(2)
            for role, rho in far.items()
        }
        assert any("loses 13 dB" in f.message for f in bench.findings(thru=isolator, **ends))

    def test_gain_is_an_alarm(self, make_bench):
        bench = make_bench("unknown-thru", route="file")
        assert "more than it takes in" in only(bench.findings(thru=lambda s: 1.2 * s)).message

    @pytest.mark.parametrize("method", ["unknown-thru", "adapter"])
    @pytest.mark.parametrize("delay_ps", [30, 400, 700, 1200])
    def test_with_no_estimate_the_phase_at_dc_settles_the_sign(self, make_bench, method, delay_ps):
        bench = make_bench(method, Kit(thru=Thru(Offset(delay_ps * 1e-12))), "solt")
        standards, bench.kit = bench.standards(), IDEAL
        calibration = bench.solve(standards)
        np.testing.assert_allclose(bench.measure(calibration).s, bench.device, atol=1e-9)
        assert vnactl.check_calibration(calibration) == []

    def test_an_estimate_that_gives_the_wrong_sign_is_an_alarm(self, make_bench):
        bench = make_bench("unknown-thru", Kit(thru=Thru(Offset(100e-12))), "file")
        alarm = only(bench.findings(thru=self.adapter(bench, 600e-12)))
        assert "group delay is 600 ps" in alarm.message

    @pytest.mark.parametrize("delay_ns", [2, 3.3, 4.1])
    def test_a_phase_that_the_sweep_cannot_follow_is_an_alarm(self, make_bench, delay_ns):
        bench = make_bench("unknown-thru", IDEAL, "file")
        assert (
            "wrong sign" in only(bench.findings(thru=self.adapter(bench, delay_ns * 1e-9))).message
        )


class TestBeforeTheFirstPrompt:
    def test_the_papers_line_fails_at_the_top_of_the_band_and_a_shim_would_serve(self):
        kit = replace(WR90, lines=(Line(14.458e-3),))
        (advice,) = METHODS["trl"].advice(kit, np.linspace(8.2e9, 12.4e9, 421))
        assert "from 11.32 GHz to 12.4 GHz" in advice  # the first point past 11.31 GHz
        assert "9.7 mm" in advice
        assert METHODS["trl"].advice(WR90, BAND) == []

    def test_the_further_lines_that_are_advised_do_serve(self):
        kit = Kit(medium=Medium(3.5), lines=(Line(0.01), Line(0.02)))
        hz = np.linspace(50e6, 10e9, 200)
        (advice,) = METHODS["trl"].advice(kit, hz)
        more = advice.partition("Further lines")[2].split()
        lines = [Line(float(word) / 1e3) for word in more if word[0].isdigit()]
        assert METHODS["trl"].advice(replace(kit, lines=(*kit.lines, *lines)), hz) == []

    def test_shorts_that_coincide_are_warned_of(self):
        long = replace(WR90.offset_short, offset=Offset(length_m=14.458e-3, medium=WR90.medium))
        (advice,) = METHODS["slo"].advice(replace(WR90, offset_short=long), BAND)
        assert "from 11.4 GHz to 12.4 GHz" in advice

    @pytest.mark.parametrize("method", ["slo", "solt", "trl", "one-path-trl"])
    def test_a_sweep_below_cutoff_is_refused(self, method):
        with pytest.raises(InputError, match="cutoff"):
            METHODS[method].advice(WR90, BAND - 2e9)

    @pytest.mark.parametrize(
        ("method", "kit", "words"),
        [
            ("trl", IDEAL, "one line or more"),
            ("solt", Kit(medium=waveguide("WR90"), reflect=Reflect()), "open flange radiates"),
            ("one-path", replace(IDEAL, second=WR90), "no use for a second kit"),
            ("solt", replace(IDEAL, second=WR90), "different media"),
            ("unknown-thru", replace(WR90, second=IDEAL), "different media"),
        ],
    )
    def test_a_kit_that_cannot_do_the_method_is_refused(self, method, kit, words):
        with pytest.raises(InputError, match=words):
            METHODS[method].require_kit(kit)


def test_standards_that_a_kit_of_lines_does_not_define_are_not_taken_as_exact(make_bench):
    lines = replace(IDEAL, medium=Medium(3.5), lines=WR90.lines, tolerances=KitTolerances())
    bands = []
    for kit in (lines, IDEAL):
        bench = make_bench("solt", kit)
        result = bench.measure(calibration := bench.solve())
        bands.append(vnactl.estimate_uncertainty(calibration, result).band("S11", "re"))
    np.testing.assert_allclose(*bands)
    assert "taken as ideal" in METHODS["one-path-trl"].advice(lines, BAND / 4)[0]


def test_a_missing_standard_with_no_option_of_its_own_says_how_to_give_it(make_bench):
    standards = (bench := make_bench("adapter")).standards()
    del standards["adapter_load"], standards["open"]
    with pytest.raises(InputError, match="`open`, `standards` adapter_load=FILE"):
        bench.solve(standards)


def test_a_swapped_offset_short_is_called_by_its_name(make_bench):
    bench = make_bench("slo", WR90, hz=BAND)
    shim = bench.method.standard(WR90, bench.card()[2], BAND)
    alarm = only(bench.findings(offset_short=lambda s: 0 * s, load=lambda _: shim))
    assert "offset_short" in alarm.redo
    assert "open" not in alarm.message
