import json

import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from vnactl_drivers import connect
from vnactl_drivers.links.address import parse_address
from vnactl_drivers.links.exposure import is_exposed


@pytest.mark.parametrize(
    ("vid", "pid", "product", "exposed"),
    [
        (0x0483, 0x5740, "NanoVNA-H", False),
        (0x04B4, 0x0008, None, False),
        (0x0403, 0x6001, "Prologix GPIB-USB Controller", False),
        (0x2341, 0x8036, "Arduino Leonardo", False),
        (0x0403, 0x6001, "FT232R USB UART", True),
        (0x1A86, 0x7523, "USB Serial", True),
        (0x2341, 0x0043, "Arduino Uno", True),
        (None, None, None, True),
    ],
)
def test_only_a_port_known_to_be_native_usb_is_trusted(monkeypatch, vid, pid, product, exposed):
    port = ListPortInfo("COM7", skip_link_detection=True)
    port.vid, port.pid, port.product = vid, pid, product
    monkeypatch.setattr(list_ports, "comports", lambda: [port])
    assert is_exposed(parse_address("com7"), serial_server=False) is exposed
    assert is_exposed(parse_address("COM8"), serial_server=False)


@pytest.mark.parametrize(
    ("spec", "exposed"),
    [
        ("fieldfox", False),
        ("hp8753", False),
        ("hp8753,exposed=1", True),
        ("hp8753,adapter=ar488", True),
        ("hp8753,link=usb", True),
        ("hp8753,link=usb,exposed=0", False),
        ("nanovna", True),
        ("nanovna,exposed=0", False),
        ("nanovna,link=tcp", True),
    ],
)
def test_a_link_is_as_exposed_in_a_replay_as_it_was_live(bench, tmp_path, spec, exposed):
    with bench(spec).connect(record=tmp_path / "bytes.jsonl") as live:
        assert live._connection.exposed is exposed
    with connect(f"replay:{tmp_path}/bytes.jsonl") as replayed:
        assert replayed._connection.exposed is exposed


def test_a_recording_that_does_not_say_was_made_without_second_reads(bench, tmp_path):
    path = tmp_path / "bytes.jsonl"
    bench("nanovna").connect(record=path).close()
    header, events = path.read_text().split("\n", 1)
    older = {key: value for key, value in json.loads(header).items() if key != "exposed"}
    path.write_text(f"{json.dumps(older)}\n{events}")
    with connect(f"replay:{path}") as replayed:
        assert not replayed._connection.exposed
