import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers.links.link import Link
from vnactl_drivers.links.prologix import PrologixPort, escape
from vnactl_drivers.links.recording import read_recording
from vnactl_drivers.links.replay.exchanges import exchanges


def set_up(version, *extra):
    commands = [*extra, "mode 1", "auto 0", "eoi 1", "eos 3", "eot_enable 0", "read_tmo_ms 1950"]
    settings = [(f"++{command}\n".encode(), b"") for command in (*commands, "addr 16")]
    return [(b"++ver\n", version + b"\r\n"), *settings, (b"++addr\n", b"16\r\n")]


def test_a_read_is_asked_for_again_until_a_slow_sweep_ends(scripted_port):
    port = scripted_port(
        [
            *set_up(b"Prologix GPIB-USB Controller version 6.107", "savecfg 0"),
            (b"STAR 1E\x1b+06;OPC?;SING;\n", b""),
            *[(b"++read eoi\n", b"")] * 9,
            (b"++read eoi\n", b"1\n"),
        ]
    )
    link = Link(PrologixPort(port, 16, 1))
    link.write(b"STAR 1E+06;OPC?;SING;\n")
    assert link.read_until(b"\n", wait_s=20) == b"1"
    assert port.pairs == []


def test_an_ar488_is_not_sent_the_command_that_writes_its_eeprom(bench):
    b = bench("hp8753,adapter=ar488")
    b.connect()
    assert "++eos 3" in b.twin.commands()
    assert not [command for command in b.twin.commands() if "savecfg" in command]


@given(st.lists(st.sampled_from([b"\r", b"\n", b"\x1b", b"+"]) | st.binary()).map(b"".join))
def test_escaping_leaves_no_special_byte_bare(message):
    escaped = escape(message)
    assert re.fullmatch(rb"(?s)(\x1b.|[^\r\n\x1b+])*", escaped)
    assert re.sub(rb"(?s)\x1b(.)", rb"\1", escaped) == message


@pytest.mark.parametrize("link", ["usb", "usb,exposed=0", "tcp"])
def test_an_arduino_adapter_is_never_sent_more_than_it_can_hold(bench, link):
    b = bench(f"hp8753e,adapter=ar488,link={link},fault=user-cal")
    with b.connect(timeout_scale=0.5) as analyzer:
        assert b.calibration_error(analyzer) < 1e-5
    assert (b.faults, b.twin.struck(), b.twin.panel()) == ([], {}, b.found)


def test_an_arduino_that_restarts_when_its_port_opens_is_no_fault(bench):
    b = bench("hp8753,adapter=ar488,link=usb,boot=0.1")
    assert b.connect(timeout_scale=0.15).identity.model == "8753C"
    assert b.faults == []


@pytest.mark.parametrize("adapter", ["prologix", "ar488"])
def test_a_long_block_reaches_the_analyzer_whole(bench, monkeypatch, tmp_path, adapter):
    b, taken = bench(f"hp8753,adapter={adapter}"), []
    monkeypatch.setattr(b.twin._instrument._analyzer, "_take_block", taken.append)
    payload = b"++SING;\n\x1b" * 20 + np.random.default_rng(0).bytes(8 * 1601 - 180)
    message = b"#A" + len(payload).to_bytes(2) + payload + b";\n"
    with b.connect(record=tmp_path / "bytes.jsonl") as analyzer:
        analyzer._link.write(message)
    assert (taken, b.faults, b.twin.struck()) == ([payload], [], {})
    assert message in [each.sent for each in exchanges(read_recording(tmp_path / "bytes.jsonl"))]
