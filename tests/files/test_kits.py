import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl.errors import InputError
from vnactl.files.kits import BUILTIN_KITS, load_kit, save_kit
from vnactl.rf.kit import IDEAL, Kit, Offset, Open
from vnactl.rf.tolerance import KitTolerances, Tolerance

EXAMPLES = sorted((Path(__file__).parents[2] / "configs" / "kits").glob("*.toml"))
HZ = np.array([1e6, 1.3e9, 3e9])


def load(folder, text):
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    return load_kit(folder / "mine.toml")


def one_port(path, rho, ohm):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"# GHz S RI R {ohm}\n0 {rho} 0\n4 {rho} 0\n")


def test_built_in_kits_are_found_in_any_letter_case():
    assert load_kit("Ideal") is IDEAL
    assert [load_kit(name.swapcase()).name for name in BUILTIN_KITS] == list(BUILTIN_KITS)
    assert load_kit("85033e-male") == load_kit("85033E")
    assert (load_kit("85033E").max_hz, load_kit("85052B").max_hz) == (9e9, 26.5e9)
    assert "unconfirmed" in load_kit("85052B").note
    assert all(load_kit(name).tolerances.assumed for name in BUILTIN_KITS)


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match=r"no kit '85033'.*85033E, 85033E-female"):
        load_kit("85033")
    with pytest.raises(InputError, match=r"no file absent\.toml"):
        load_kit("absent.toml")


def test_a_standard_with_only_a_tolerance_is_ideal(tmp_path):
    kit = load(
        tmp_path,
        "[load]\ntolerance = { radius = 0.029 }\n"
        "[open]\ntolerance = { magnitude = [-0.01, 0.0], phase_deg = [-2, 2] }\n"
        '[thru]\ntolerance = [{ up_to = "3 GHz", magnitude_db = 0.1 }, { phase_deg = "0,5" }]\n',
    )
    tolerances = KitTolerances(
        load=(Tolerance(radius=0.029),),
        open=(Tolerance(magnitude=(-0.01, 0), phase_deg=(-2, 2)),),
        thru=(Tolerance(magnitude_db=(-0.1, 0.1), up_to_hz=3e9), Tolerance(phase_deg=(-0.5, 0.5))),
    )
    assert kit == Kit(name="mine", tolerances=tolerances)


def test_measured_standards_take_their_files_impedance_or_are_renormalized(tmp_path):
    one_port(tmp_path / "data" / "load.s1p", 0, 75)
    text = "[load]\nfile = 'data\\load.s1p'\n"
    kit = load(tmp_path, text)
    assert (kit.z0_ohm, kit.reflects(HZ).load.tolist()) == (75, [0, 0, 0])
    np.testing.assert_allclose(load(tmp_path, f"z0_ohm = 50\n{text}").reflects(HZ).load, 0.2)
    one_port(tmp_path / "open.s1p", 1, 50)
    with pytest.raises(InputError, match="open at 50 ohm, the load at 75 ohm"):
        load(tmp_path, f"{text}[open]\nfile = 'open.s1p'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nfuture = 1", "format 2.*Upgrade"),
        ("z0_ohm = 0", "z0_ohm is '0', but should be greater than 0"),
        ("z0 = 75", "Did you mean z0_ohm"),
        ("[opne]", "Did you mean open"),
        ("[open]\nC0 = 50", "open.C0 .*Did you mean c0_1e-15_f"),
        ("[open]\nc0_1e-15_f = 49e-15", "open.c0_1e-15_f: .*SI units"),
        ("[open]\nc0_1e-15_f = inf", "not a number"),
        ("[short]\nloss_gohm_per_s = 2.3e9", "SI units"),
        ("[open]\nfile = 'a.s1p'\ndelay_ps = 1", r"both a file and a model \(delay_ps\)"),
        ("[open]\nfile = 'absent.s1p'", "open.file: There is no file"),
        ('[open]\nfile = "data\\new.s1p"', "single quotes"),
        ("[thru]\nfile = 'a.s1p'", "1-port, but the thru needs a 2-port"),
        ("[thru]\nfile = 'forward.s2p'", "holds only S11, S21"),
        ("[load]\ntolerance = 0.01", "a tolerance is a table"),
        ("[load]\ntolerance = { radius = -0.01 }", "load.tolerance.radius: .*negative"),
        ("[load]\ntolerance = { radios = 0.01 }", "Did you mean radius"),
        ("[open]\ntolerance = { phase_deg = -2 }", "negative"),
        ("[open]\ntolerance = { phase_deg = [2, -2] }", r"reversed. Write \[-2, 2\]"),
        ("[open]\ntolerance = { phase_deg = [-1,5, 1,5] }", "4 numbers"),
        ("[load]\ntolerance = [{ up_to = '3G' }, { up_to = '1G' }]", "must ascend"),
        ("[load]\ntolerance = [{ radius = 1 }, { radius = 2 }]", "must ascend"),
    ],
)
def test_a_bad_kit_gets_a_clear_message(tmp_path, text, message):
    one_port(tmp_path / "a.s1p", 0, 50)
    (tmp_path / "forward.s2p").write_text("# GHz S RI\n1 .1 0 .9 0 0 0 0 0\n")
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize("name", BUILTIN_KITS)
def test_a_saved_built_in_kit_is_equal_to_itself(tmp_path, name):
    assert load_kit(save_kit(load_kit(name), tmp_path)) == load_kit(name)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_a_saved_example_stands_alone(tmp_path, example):
    kit = load_kit(example)
    save_kit(kit, tmp_path / "run")
    back = load_kit((tmp_path / "run").rename(tmp_path / "moved") / "kit.toml")
    for role in ("short", "open", "load", "thru"):
        responses = (getattr(each, role).response(HZ, each.z0_ohm) for each in (kit, back))
        np.testing.assert_array_equal(*responses)
    assert (back.name, back.tolerances, back.max_hz) == (kit.name, kit.tolerances, kit.max_hz)


@given(st.floats(1e-16, 1e-12), st.floats(1e-13, 1e-9), st.floats(1, 600), st.floats(0, 1))
def test_any_model_survives_a_save(tmp_path_factory, farad, delay_s, z0_ohm, radius):
    bands = (Tolerance(radius=radius, up_to_hz=1e9), Tolerance(up_to_hz=math.inf))
    kit = replace(
        IDEAL,
        z0_ohm=z0_ohm,
        open=Open((farad, 0, 1e-35), Offset(delay_s, 2e9, 49.0)),
        tolerances=KitTolerances(open=bands),
    )
    back = load_kit(save_kit(kit, tmp_path_factory.getbasetemp() / "any-kit"))
    np.testing.assert_allclose(back.reflects(HZ).open, kit.reflects(HZ).open, atol=1e-12)
    assert back.tolerances == kit.tolerances


def _kit_of(tmp_path, text):
    (tmp_path / "kit.toml").write_text(text)
    return load_kit(tmp_path / "kit.toml")


def test_a_waveguide_data_sheets_delay_is_a_length_over_c(tmp_path):
    kit = _kit_of(tmp_path, '[medium]\nwaveguide = "wr-90"\n[offset_short]\ndelay_ps = 32.3657')
    # A 9.703 mm shim spans 57° to 123°, each way.
    turned = -kit.reflects(np.array([8.2e9, 12.4e9])).open
    np.testing.assert_allclose(
        np.unwrap(np.angle(turned), discont=4) % (2 * np.pi), np.radians([245.3, 114.7]), atol=0.01
    )


def test_a_kit_with_lines_and_a_second_kit_survives_a_save(tmp_path):
    text = (
        'kit2 = "WR90"\n[medium]\npermittivity = 3\nimpedance_ohm = 48\n[line]\nlength_mm = 0.1\n'
    )
    kit = _kit_of(tmp_path, f'{text}[reflect]\nkind = "Open"\noffset_mm = -1.1')
    assert kit.second == load_kit("WR90")
    assert load_kit(save_kit(kit, tmp_path / "copy")) == kit


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[line]]\nlength_mm = 3", r"need a \[medium\]"),
        ("[medium]\npermittivity = 3\n[[line]]\nlength_mm = 0", "greater than 0"),
        (
            "[medium]\npermittivity = 3\n[[line]]\nlength_mm = 2\n[[line]]\nlength_mm = 2",
            "same length",
        ),
        ('[medium]\nwaveguide = "WR91"', "not a known waveguide"),
        ('[medium]\nwaveguide = "WR90"\nwidth_mm = 22', "Keep one"),
        ("[medium]\nwidth_mm = 0.02286", "width_mm"),
        ('[medium]\nwaveguide = "WR90"\nimpedance_ohm = 500', "no one impedance"),
        ("[offset_short]", "needs its length"),
        ("[open]\n[offset_short]\nlength_mm = 3", "takes the place"),
        ("[medium]\nwidth_mm = 9\n[offset_short]\nlength_mm = 3\nloss_gohm_per_s = 1", "coaxial"),
        ('[reflect]\nkind = "load"', "'short' or 'open'"),
        ('kit2 = "kit.toml"', "cannot name a kit2"),
    ],
)
def test_a_medium_or_a_line_that_cannot_be_is_refused_with_the_reason(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        _kit_of(tmp_path, text)
