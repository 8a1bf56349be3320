import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers import SettingError
from vnactl_drivers.links.address import parse_address
from vnactl_drivers.links.locking import lock_key


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" FieldFox.lab ", ("socket", "fieldfox.lab", 5025, None, "lan")),
        ("192.0.2.7:5026", ("socket", "192.0.2.7", 5026, None, "lan")),
        ("::1", ("socket", "::1", 5025, None, "lan")),
        ("[::1]:99", ("socket", "::1", 99, None, "lan")),
        ("tcpip::fox::5025::socket", ("socket", "fox", 5025, None, "lan")),
        ("TCPIP::fox::INSTR", ("visa", "TCPIP0::fox::inst0::INSTR", 0, None, "lan")),
        ("TCPIP0::gw::gpib0,16::INSTR", ("visa", "TCPIP0::gw::gpib0,16::INSTR", 0, None, "gpib")),
        ("gpib0::16::instr", ("visa", "GPIB0::16::INSTR", 0, None, "gpib")),
        ("/dev/ttyACM0", ("serial", "/dev/ttyACM0", 0, None, "serial")),
        ("com12", ("serial", "com12", 0, None, "serial")),
        ("ASRL/dev/ttyACM0::INSTR", ("serial", "/dev/ttyACM0", 0, None, "serial")),
        ("prologix:192.0.2.9", ("socket", "192.0.2.9", 1234, 16, "gpib")),
        ("prologix:COM4, address=0", ("serial", "COM4", 0, 0, "gpib")),
        (r"replay:C:\a b.jsonl", ("replay", r"C:\a b.jsonl", 0, None, "lan")),
    ],
)
def test_each_form_is_understood(text, expected):
    a = parse_address(text)
    assert (a.link, a.target, a.port, a.prologix_address, a.bus) == expected


def test_naming_a_library_sends_sockets_and_serial_ports_through_it():
    for text in ("TCPIP0::fox::5025::SOCKET", "ASRL/dev/ttyACM0::INSTR"):
        assert parse_address(text, "@py").link == "visa"


@pytest.mark.parametrize(
    "text",
    [
        *("", "16", "192.168.1", "192.168.1.300", "fox:0", "fox:70000", "fox:scpi", "two words"),
        *("GPIB0::99::INSTR", "GPIB0::x::INSTR", "GPIB0::INTFC", "GBIP0::16::INSTR", "replay:"),
        *("prologix:", "prologix:COM3,address=31", "prologix:COM3,adress=16", "fox\n*RST"),
        "PRLGX-TCPIP::fox::INTFC",
    ],
)
def test_a_malformed_address_is_refused(text):
    with pytest.raises(SettingError):
        parse_address(text)


pieces = ["::", ":", ",", "/", "[", "]", "prologix", "GPIB", "TCPIP", "ASRL", "USB", "INSTR", "1"]


@given(st.lists(st.sampled_from(pieces) | st.text(max_size=3), max_size=7).map("".join))
def test_any_text_is_an_address_or_a_setting_error(text):
    try:
        address = parse_address(text)
    except SettingError:
        return
    assert address.target
    assert address == parse_address(address.text)


def test_spellings_of_one_instrument_share_a_lock(tmp_path):
    def keys(*texts):
        return {lock_key(parse_address(text), None) for text in texts}

    (tmp_path / "by-id").symlink_to(tmp_path / "tty")
    assert len(keys("127.0.0.1", "TCPIP::127.0.0.1::INSTR", "TCPIP::localhost::5025::SOCKET")) == 1
    assert len(keys(f"{tmp_path}/by-id", f"prologix:{tmp_path}/tty,address=3")) == 1
    assert len(keys("com3", r"\\.\COM3", "ASRL3::INSTR")) == 1
    assert len(keys("GPIB::16", "gpib0::16::instr")) == 1
    assert len(keys("127.0.0.1:1", "127.0.0.1:2", "GPIB::16", "GPIB::17")) == 4
