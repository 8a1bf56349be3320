import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers import InstrumentError, Settings, connect
from vnactl_drivers.errors import GlitchError
from vnactl_drivers.nanovna.registers import parse_records
from vnactl_sim import start


def record(index, reflected=(2**29, -(2**28)), forward=(2**30, 0)):
    body = struct.pack("<6iH5x", *forward, *reflected, 0, 2**20, index)
    checksum = 0x46
    for byte in body:
        checksum = (checksum ^ (2 * checksum + 1) ^ byte) & 0xFF
    return body + bytes([checksum])


def traces(data, points):
    lap = parse_records(data, points).lap(slice(None))
    return lap.trace("S11"), lap.trace("S21")


def amplifier(gain):
    return lambda hz: np.tile([[0.1, 0], [gain, 0]], (len(hz), 1, 1))


def test_the_checksum_here_is_the_firmwares():
    assert record(7)[-1] == 0xF6


def test_a_session_is_exactly_as_the_firmware_source_requires(transcript):
    hexa = bytes.fromhex

    def set_up(start_hz, step_hz, points):
        sent = struct.pack("<BBQBBQBBH", 0x23, 0, start_hz, 0x23, 0x10, step_hz, 0x21, 0x20, points)
        registers = struct.pack("<QQHH", start_hz, step_hz, points, 1)
        return [
            (sent + hexa("2122 0100"), b""),
            (hexa("1200 1204 1210 1214 1120 1122 0d"), registers + b"2"),
        ]

    def lap(points, *records):
        return [
            (hexa(f"2120 {points:02x}00 203000 1830{points + 1:02x}"), b"".join(records)),
            (b"\r", b"2"),
        ]

    def steady(start_hz, step_hz, points):
        records = (record(n % points) for n in range(points + 1))
        return set_up(start_hz, step_hz, points) + lap(points, *records)

    pairs = [
        (b"\r", b"2"),
        *[(hexa("10f0 10f1 10f2 10f3 10f4 0d"), b"\2\1\3\1\3" + b"2")] * 2,
        *[(hexa("12d0 12d4 12d8 0d"), struct.pack("<3I", 1, 2, 0xABC) + b"2")] * 2,
        *[(hexa("1040 0d"), b"\x05" + b"2")] * 2,
        (hexa("202600 204001"), b""),
        *steady(1_000_000, 0, 5),
        *steady(1_000_000, 1000, 2),
        *steady(1_001_000, 0, 2),
        *steady(1_000_000, 382, 2),
        *steady(1_000_382, 0, 2),
        *set_up(1_000_000, 500, 3),
        *lap(3, record(0), record(1), record(2, (0, 0)), record(0, (9, 9))),
        (hexa("204005 202602"), b""),
        (b"\r", b"2"),
        (b"<local>", b""),
    ]
    with transcript("COM3,exposed=0", pairs) as analyzer:
        analyzer.configure(Settings(1e6, 1e6 + 1000, 3))
        sweep = analyzer.sweep(["S11", "S21"])
    assert analyzer.identity.model == "NanoVNA V2 Plus"
    assert sweep.s[:, 0, 0].tolist() == [0.5 - 0.25j, 0.5 - 0.25j, 0]
    assert sweep.s[0, 1, 0] == 2**-10 * 1j


@pytest.mark.parametrize(
    ("options", "model", "max_hz"),
    [
        ("model=Lite", "LiteVNA", 6.3e9),
        ("model=Plus4,fault=raw-forward", "NanoVNA V2 Plus4", 4.4e9),
        ("fault=half-command", "NanoVNA V2", 3e9),
    ],
)
def test_each_model_is_recognised_read_and_released(bench, options, model, max_hz):
    b = bench(f"nanovna-v2,{options}")
    with b.connect(timeout_scale=0.1) as analyzer:
        assert (analyzer.identity.model, analyzer.capabilities.max_hz) == (model, max_hz)
        assert b.calibration_error(analyzer) < 1e-5
    assert b.twin.panel() == b.found


def test_the_spoilt_first_point_of_early_firmware_is_measured_again(bench):
    readings = []
    for b in (bench("nanovna-v2"), bench("nanovna-v2,fault=first-point")):
        analyzer = b.connect()
        analyzer.configure(Settings(50e3, 900e6, 30))
        readings.append(b.read(analyzer, "thru"))
    assert readings[1].s == pytest.approx(readings[0].s)
    assert (readings[1].frequency_hz == readings[0].frequency_hz).all()


def test_the_bootloader_is_named(bench):
    with pytest.raises(InstrumentError, match="bootloader"):
        bench("nanovna-v2,fault=bootloader").connect()


@given(st.lists(st.integers(-(2**30), 2**30), min_size=1, max_size=20), st.integers(0, 19))
def test_a_lap_may_begin_at_any_index(values, first):
    order = [(first + n) % len(values) for n in range(len(values))]
    lap = b"".join(record(i, (values[i], 0), forward=(0, 2**20)) for i in order)
    s11, s21 = traces(lap, len(values))
    assert s11.tolist() == [-1j * value / 2**20 for value in values]
    assert (s21 == 1).all()


@given(st.integers(0, 63), st.integers(1, 255))
def test_any_one_changed_byte_is_a_fault(position, change):
    lap = bytearray(record(0) + record(1))
    lap[position] ^= change
    with pytest.raises(GlitchError):
        traces(bytes(lap), 2)


@pytest.mark.parametrize(
    "second", [record(0), record(2), record(1, (2**31 - 1, 0)), record(1, forward=(0, 0))]
)
def test_a_repeated_foreign_clipped_or_empty_record_is_a_fault(second):
    with pytest.raises(GlitchError):
        traces(record(0) + second, 2)


def test_the_first_sweep_after_a_write_is_like_the_later_ones(bench):
    analyzer = bench("nanovna-v2").connect()
    analyzer.configure(Settings(1e6, 901e6, 21))
    first, second = (analyzer.sweep(["S11"]).s for _ in range(2))
    assert first == pytest.approx(second, abs=1e-8)


@pytest.mark.parametrize("plugged", ["short", "load", "dut"])
def test_cw_mode_is_refused_by_name(bench, plugged):
    b = bench("nanovna-v2,fault=cw-mode")
    b.twin.plug(plugged)
    with pytest.raises(InstrumentError, match="is in CW mode"), b.connect() as analyzer:
        analyzer.configure(Settings(1e6, 901e6, 21))
    assert b.twin.panel() == b.found


def test_cw_mode_that_a_weak_signal_hid_is_refused_at_the_first_strong_one(bench):
    b = bench("nanovna-v2,fault=cw-mode")
    b.twin.plug("load")
    analyzer = b.connect()
    analyzer.configure(Settings(100e6, 101e6, 21))
    with pytest.raises(InstrumentError, match="is in CW mode"):
        b.read(analyzer, amplifier(3.5))


@pytest.mark.parametrize("noise", [1, 100])
def test_noise_is_not_taken_for_cw_mode(noise):
    with start(f"nanovna-v2,noise={noise}") as twin, connect(twin.address) as analyzer:
        for stop_hz in range(100, 106):
            assert analyzer.configure(Settings(1e6, stop_hz * 1e6, 2)).stop_hz == stop_hz * 1e6


@pytest.mark.parametrize(
    "options",
    [
        "fault=no-ecal",
        "fault=raw-samples",
        "fault=slow-start,late=0.5",  # 5 s, at this timeout_scale
        "fault=panel-averaging,model=Plus4",
    ],
)
def test_a_unit_that_was_left_awkwardly_calibrates_and_is_put_back(bench, options):
    b = bench(f"nanovna-v2,{options}")
    with b.connect(timeout_scale=0.1 if "slow" in options else 0.5) as analyzer:
        assert b.calibration_error(analyzer) < 1e-5
        assert b.twin.panel()["averages"] == 1
    assert b.twin.panel() == b.found


def test_slow_records_are_waited_for_while_they_arrive(bench):
    b = bench("nanovna-v2,fault=slow-records,late=0.008")  # five a second, at this timeout_scale
    analyzer = b.connect(timeout_scale=0.04)
    analyzer.configure(Settings(1e6, 101e6, 101))
    assert len(analyzer.sweep(["S11"]).s) == 101
    assert not [fault for fault in b.faults if "broke off" in fault]


def test_an_over_range_s21_fails_only_a_job_that_needs_it(bench):
    b = bench("nanovna-v2")
    analyzer = b.connect(timeout_scale=0.3)
    analyzer.configure(Settings(1e6, 101e6, 11))
    assert 0 < abs(b.read(analyzer, amplifier(30), ["S11"]).s[:, 0, 0]).max() < 0.2
    with pytest.raises(InstrumentError, match="S21 is over range"):
        analyzer.sweep(["S11", "S21"])


def test_it_sweeps_from_10_khz(bench):
    b = bench("nanovna-v2")
    assert b.calibration_error(b.connect(), Settings(10e3, 110e3, 11)) < 1e-5


def test_a_sweep_in_pieces_is_tested_for_cw_mode_only_once(bench):
    b, settings = bench("nanovna-v2"), Settings(1e6, 1e9, 21, spacing="log")
    analyzer = b.connect()
    analyzer.configure(settings)
    began_s = b.twin.clock()
    analyzer.sweep(["S11"])
    assert b.twin.clock() - began_s < 1.5 * analyzer.estimate_s(settings, ["S11"])
