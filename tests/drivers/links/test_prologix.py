import re

from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers.links.link import Link
from vnactl_drivers.links.prologix import PrologixPort, escape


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


def test_an_ar488_is_not_sent_the_command_that_writes_its_eeprom(scripted_port):
    port = scripted_port([*set_up(b"AR488 GPIB controller, ver. 0.51.29"), (b"HOLD;\n", b"")])
    PrologixPort(port, 16, 1).write(b"HOLD;\n")
    assert port.pairs == []


@given(st.lists(st.sampled_from([b"\r", b"\n", b"\x1b", b"+"]) | st.binary()).map(b"".join))
def test_escaping_leaves_no_special_byte_bare(message):
    escaped = escape(message)
    assert re.fullmatch(rb"(?s)(\x1b.|[^\r\n\x1b+])*", escaped)
    assert re.sub(rb"(?s)\x1b(.)", rb"\1", escaped) == message
