import numpy as np
import pytest

from vnactl_drivers import SettingError, Settings


@pytest.mark.parametrize(
    ("model", "min_hz", "max_hz", "default_dbm", "top_dbm"),
    [
        ("8720B", 130e6, 20e9, 0, 10),
        ("8719C", 50e6, 13.51e9, 0, 10),
        ("8722C", 50e6, 40e9, -10, -5),
        ("8720D", 50e6, 20.05e9, 0, 5),
        ("8722D", 50e6, 40.05e9, -10, -5),
        ("8719ES", 50e6, 13.51e9, 0, 5),
        ("8722ES", 50e6, 40.05e9, -10, -5),
        ("8720ET", 50e6, 20.05e9, 0, 10),
        ("8722ET", 50e6, 40.05e9, -10, 0),
    ],
)
def test_each_model_sweeps_its_whole_range_at_a_levelled_default_power(
    bench, model, min_hz, max_hz, default_dbm, top_dbm
):
    two_port = not model.endswith("ET")
    b = bench(f"hp8753{'e' * two_port},model={model},fault=user-cal")
    with b.connect() as analyzer:
        can, whole = analyzer.capabilities, Settings(min_hz, max_hz, 11)
        assert (analyzer.identity.model, can.min_hz, can.max_hz) == (model, min_hz, max_hz)
        assert (can.two_port, can.power_range_dbm[1]) == (two_port, top_dbm)
        assert analyzer.configure(whole).power_dbm == default_dbm
        assert b.calibration_error(analyzer, whole) < 1e-5
    assert (b.twin.panel(), b.faults) == (b.found, [])


def test_an_identity_without_a_maker_is_read(bench):
    identity = bench("hp8753e,model=8720B").connect().identity
    assert (identity.model, identity.serial, identity.firmware) == ("8720B", "", "1.01")


@pytest.mark.parametrize(("model", "sweep"), [("8720ES", "stepped"), ("8720C", "ramp above 30 Hz")])
def test_a_sweep_is_stepped_where_it_can_be_so_that_bandwidth_does_not_change_the_data(
    bench, model, sweep
):
    analyzer = bench(f"hp8753e,model={model}").connect()
    readings = []
    for ifbw_hz in (30, 3000):
        analyzer.configure(Settings(1e9, 20e9, 11, ifbw_hz))
        readings.append(analyzer.sweep(["S21"]).s)
    assert np.array_equal(*readings) == (sweep == "stepped")
    assert analyzer.identity.details["sweep"] == sweep


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        (Settings(1.00004e9, 2e9, 11), "from 1 GHz to 2 GHz"),
        (Settings(1e9, 1.001e9, 101), "from 1 GHz to 1.01 GHz"),
        (Settings(1e9, 2e9, 301), "from 1 GHz to 1.99 GHz"),
        (Settings(50e6, 20.05e9, 301), "from 50 MHz to 20.03 GHz"),
    ],
)
def test_points_between_the_steps_of_a_coarse_source_are_refused(bench, settings, advice):
    with pytest.raises(SettingError, match=f"steps of 100 kHz.*{advice}"):
        bench("hp8753e,model=8720C").connect().configure(settings)


def test_option_001_gives_steps_of_one_hertz(bench):
    b = bench("hp8753e,model=8720C,opt001=1")
    assert b.calibration_error(b.connect(), Settings(1e9 + 1, 1.001e9 + 1, 101)) < 1e-5


def test_a_level_that_an_8722_cannot_hold_above_20_ghz_is_a_warning(bench):
    b = bench("hp8753e,model=8722ES")
    assert b.calibration_error(b.connect(), Settings(1e9, 40e9, 11, power_dbm=-5)) < 1e-5
    assert ["UNLEVELED" in fault for fault in b.faults] == [True]
