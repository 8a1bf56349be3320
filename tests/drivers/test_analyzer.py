"""What every driver promises, on every twin."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import vnactl_sim
from vnactl_drivers import InstrumentError, SettingError, Settings, connect
from vnactl_drivers.links.recording import read_recording

SMALL = Settings(1e6, 11e6, 11)
every_twin = pytest.mark.parametrize("model", vnactl_sim.MODELS)


@every_twin
@pytest.mark.parametrize("text", [False, True], ids=["binary", "ascii"])
def test_a_host_calibration_recovers_the_device_and_the_panel_is_restored(bench, model, text):
    b = bench(f"{model},fault=user-cal")
    with b.connect(ascii=text) as analyzer:
        assert b.calibration_error(analyzer) < 1e-5
    assert b.twin.panel() == b.found
    assert b.faults == []


@every_twin
@pytest.mark.parametrize("text", [False, True], ids=["binary", "ascii"])
def test_the_users_calibration_and_delay_do_not_reach_the_data(bench, model, text):
    readings = []
    for b in (bench(model), bench(f"{model},fault=user-cal")):
        analyzer = b.connect(ascii=text)
        analyzer.configure(SMALL)
        readings.append(b.read(analyzer, "dut").s)
    np.testing.assert_array_equal(*readings)


@pytest.mark.parametrize("model", ["hp8753e", "fieldfox"])
def test_each_parameter_lands_in_its_place(bench, model):
    b = bench(model)
    analyzer = b.connect()
    analyzer.configure(SMALL)
    for row, column in np.ndindex(2, 2):
        device = np.zeros((2, 2))
        device[row, column] = 1
        s = b.read(
            analyzer, lambda f, d=device: d * np.ones((len(f), 1, 1)), ["S22", "S11", "S12", "S21"]
        ).s
        assert np.abs(s[5]).argmax() == device.argmax()
    sweep = b.read(analyzer, "thru", ["S12", "S12"])
    assert sweep.measured == ("S12",)
    assert np.count_nonzero(sweep.s) == np.count_nonzero(sweep.s[:, 0, 1]) == 11


@pytest.mark.parametrize(
    ("model", "points"),
    [
        ("hp8753", 2),
        ("hp8753", 21),
        ("hp8753", 150),
        ("hp8753e", 1001),
        ("hp8753e", 2000),
        ("fieldfox,range=error", 20001),
        ("nanovna", 1601),
        ("nanovna", 402),
        ("nanovna-classic", 150),
        ("nanovna,firmware=FV2", 3),
        ("nanovna-v2", 150),
        ("nanovna-v2", 1601),
    ],
)
def test_any_point_count_is_swept_on_the_grid_asked_for(bench, model, points):
    b = bench(model)
    analyzer = b.connect()
    settings = Settings(analyzer.capabilities.min_hz, 1_234_567_891, points)
    assert b.calibration_error(analyzer, settings) < 1e-5
    first, second = (analyzer.sweep(["S11"]).frequency_hz for _ in range(2))
    np.testing.assert_array_equal(first, second)
    assert np.abs(first - np.linspace(settings.start_hz, settings.stop_hz, points)).max() <= 1
    assert (first[0], first[-1]) == (settings.start_hz, settings.stop_hz)
    assert b.faults == []


@every_twin
def test_sixteen_averages_quarter_the_noise(model):
    def noise(averages):
        analyzer.configure(Settings(1e6, 101e6, 101, averages=averages))
        a, b = (analyzer.sweep(["S11", "S21"]).s for _ in range(2))
        return np.linalg.norm(a - b)

    with vnactl_sim.start(f"{model},seed=1") as twin, connect(twin.address) as analyzer:
        assert noise(1) / noise(16) == pytest.approx(4, rel=0.25)


@every_twin
def test_the_estimate_is_near_the_time_that_the_twin_accounts(bench, model):
    b = bench(model)
    analyzer = b.connect()
    ifbw_hz = 100 if analyzer.capabilities.bandwidths_hz else None
    settings = analyzer.configure(Settings(1e6, 201e6, 201, ifbw_hz, averages=2))
    before = b.twin.clock()
    analyzer.sweep(["S11", "S21"])
    took_s = b.twin.clock() - before
    assert analyzer.estimate_s(settings, ["S11", "S21"]) == pytest.approx(took_s, rel=0.25)


@pytest.mark.parametrize("model", ["hp8753", "fieldfox", "nanovna", "nanovna-classic"])
def test_configure_sends_only_what_changed(bench, model):
    b = bench(model)
    analyzer = b.connect()
    settings = analyzer.configure(SMALL)
    before = len(b.twin.commands())
    assert analyzer.configure(settings) == settings
    assert len(b.twin.commands()) == before
    assert analyzer.configure(replace(settings, ifbw_hz=100)).ifbw_hz == 100
    assert len([c for c in b.twin.commands()[before:] if not c.startswith("++")]) <= 3
    assert analyzer.sweep(["S11"]).settings.ifbw_hz == 100


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        ("hp8753", {"stop_hz": 4e9}, "300 kHz to 3 GHz"),
        ("hp8753", {"ifbw_hz": 500}, "Nearest: 300 Hz or 1 kHz"),
        ("hp8753", {"ifbw_hz": 6000}, r"Nearest: 3 kHz\."),
        ("hp8753e", {"power_dbm": 11}, r"-85 to \+10 dBm"),
        ("hp8753e", {"power_dbm": float("nan")}, "nan dBm"),
        ("hp8753e", {"start_hz": float("nan")}, "30 kHz to 6 GHz"),
        ("hp8753e", {"ifbw_hz": 0}, "Nearest: 10 Hz"),
        ("fieldfox", {"averages": 101}, "1 to 100"),
        ("fieldfox", {"points": 1}, "2 to 100001"),
        ("fieldfox", {"points": 10.5}, "2 to 100001"),
        ("fieldfox", {"stop_hz": 1e6}, "must be above the start"),
        ("fieldfox", {"stop_hz": 1e6 + 5}, "at most 6 points"),
        ("fieldfox,bandwidths=no3k", {"ifbw_hz": 3000}, "Nearest: 1 kHz or 10 kHz"),
        ("fieldfox,bandwidths=old,snap=error", {"ifbw_hz": 1e5}, "Nearest: 30 kHz"),
        ("nanovna", {"ifbw_hz": 5000}, "7 Hz to 4 kHz"),
        ("nanovna", {"power_dbm": -10}, "Leave the power out"),
        ("nanovna-classic", {"ifbw_hz": 200}, "Nearest: 100 Hz or 300 Hz"),
        ("nanovna-v2", {"ifbw_hz": 1000}, "use averages"),
    ],
)
def test_an_impossible_setting_is_refused_with_no_traffic(bench, model, change, message):
    b = bench(model)
    analyzer = b.connect()
    sent = b.twin.commands()
    for call in (analyzer.check, analyzer.configure):
        with pytest.raises(SettingError, match=message):
            call(replace(SMALL, **change))
    assert b.twin.commands() == sent


@pytest.mark.parametrize("model", ["hp8753", "fieldfox,opt211=0", "nanovna", "nanovna-v2"])
def test_a_forward_only_unit_refuses_the_reverse_direction(bench, model):
    analyzer = bench(model).connect()
    analyzer.configure(SMALL)
    with pytest.raises(SettingError, match="cannot measure S22"):
        analyzer.sweep(["S11", "S22"])


def test_calls_out_of_order_are_refused(bench):
    analyzer = bench("fieldfox").connect()
    with pytest.raises(SettingError, match="configure"):
        analyzer.sweep(["S11"])
    analyzer.configure(SMALL)
    for parameters in ([], "S11", ["R1"]):  # so no receiver readings, and no switch terms
        with pytest.raises(SettingError, match="Give a list"):
            analyzer.sweep(parameters)
    analyzer.close()
    analyzer.close()
    with pytest.raises(InstrumentError, match="has been closed"):
        analyzer.sweep(["S11"])


def when_sweeping(twin, then):
    """Calls `then` from another thread once the twin has been triggered."""
    triggers = ("SING", "INIT:IMM", "scan 1000000 101", "18")
    before = len(twin.commands())

    def watch():
        while not any(t in c for c in twin.commands()[before:] for t in triggers):
            threading.Event().wait(0.005)
        then()

    threading.Thread(target=watch, daemon=True).start()


@pytest.mark.parametrize(
    ("model", "ifbw_hz"),
    [("hp8753e", 10), ("fieldfox", 10), ("nanovna", 333), ("nanovna-v2", None)],
)
def test_ctrl_c_in_mid_sweep_restores_the_panel(bench, model, ifbw_hz):
    b = bench(f"{model},realtime=1,fault=user-cal")
    analyzer = b.connect(timeout_scale=0.3)
    analyzer.configure(Settings(1e6, 101e6, 101, ifbw_hz, averages=1 if ifbw_hz == 10 else 50))
    when_sweeping(b.twin, lambda: os.kill(os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), analyzer:
            analyzer.sweep(["S11"])
    finally:
        signal.signal(signal.SIGINT, previous)
    assert b.twin.panel() == b.found


def test_closing_breaks_into_a_sweep_on_another_thread(bench, tmp_path):
    b = bench("fieldfox,realtime=1")
    with ThreadPoolExecutor(1) as worker:
        analyzer = worker.submit(b.connect, record=tmp_path / "r").result()
        analyzer.configure(Settings(1e6, 101e6, 10001, 10))  # most of an hour
        triggered = threading.Event()
        when_sweeping(b.twin, triggered.set)
        sweeping = worker.submit(analyzer.sweep, ["S11"])
        triggered.wait()
        analyzer.close()
        with pytest.raises(InstrumentError, match="closed"):
            sweeping.result()
    assert b.twin.panel() == b.found
    # *OPC? holds up the old connection, so it is replaced at once, and not after a timeout.
    events = [event.data for event in read_recording(tmp_path / "r").events]
    assert events[events.index(b"reopen") - 1] == b"*OPC?\n"


@pytest.mark.parametrize("model", ["hp8753", "fieldfox", "nanovna", "nanovna-v2"])
def test_a_failure_to_restore_is_reported_and_hides_no_other_error(bench, model):
    b = bench(model)
    analyzer = b.connect()
    analyzer.configure(SMALL)
    b.twin.close()
    with pytest.raises(ZeroDivisionError), analyzer:
        raise ZeroDivisionError
    assert "Could not confirm that the front panel" in b.faults[-1]
