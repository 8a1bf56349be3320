import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers import InstrumentError, Settings
from vnactl_drivers.errors import GlitchError
from vnactl_drivers.nanovna.v2 import parse_records


def record(index, reflected=(2**29, -(2**28)), forward=(2**30, 0)):
    body = struct.pack("<6iH5x", *forward, *reflected, 0, 2**20, index)
    checksum = 0x46
    for byte in body:
        checksum = (checksum ^ (2 * checksum + 1) ^ byte) & 0xFF
    return body + bytes([checksum])


def test_the_checksum_here_is_the_firmwares():
    assert record(7)[-1] == 0xF6


def test_a_session_is_exactly_as_the_firmware_source_requires(transcript):
    hexa = bytes.fromhex
    registers = struct.pack("<QQHH", 10**6, 500, 3, 1)
    pairs = [
        (b"\r", b"2"),
        *[(hexa("10f0 10f1 10f2 10f3 10f4 0d"), b"\2\1\3\1\3" + b"2")] * 2,
        *[(hexa("12d0 12d4 12d8 0d"), struct.pack("<3I", 1, 2, 0xABC) + b"2")] * 2,
        (hexa("202600"), b""),
        (hexa("2300 40420f0000000000 2310 f401000000000000 2120 0300 2122 0100"), b""),
        (hexa("1200 1204 1210 1214 1120 1122 0d"), registers + b"2"),
        (hexa("203000 183004"), record(1, (9, 9)) + record(2, (0, 0)) + record(0) + record(1)),
        (b"\r", b"2"),
        (hexa("202602"), b""),
        (b"\r", b"2"),
        (b"<local>", b""),
    ]
    with transcript("COM3", pairs) as analyzer:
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
    s11, s21 = parse_records(lap, len(values))
    assert s11.tolist() == [-1j * value / 2**20 for value in values]
    assert (s21 == 1).all()


@given(st.integers(0, 63), st.integers(1, 255))
def test_any_one_changed_byte_is_a_fault(position, change):
    lap = bytearray(record(0) + record(1))
    lap[position] ^= change
    with pytest.raises(GlitchError):
        parse_records(bytes(lap), 2)


@pytest.mark.parametrize(
    "second", [record(0), record(2), record(1, (2**31 - 1, 0)), record(1, forward=(0, 0))]
)
def test_a_repeated_foreign_clipped_or_empty_record_is_a_fault(second):
    with pytest.raises(GlitchError):
        parse_records(record(0) + second, 2)
