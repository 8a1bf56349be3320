"""The PyVISA back end, the launcher, the fixtures and the VXI-11 server, as scripts use them."""

import os
import socket
import subprocess
import sys

import numpy as np
import pytest
import pyvisa
from pyvisa.constants import EventMechanism, EventType, RENLineOperation, StatusCode
from pyvisa_py.protocols import rpc

from vnactl_sim import SimError, launcher

pytest_plugins = ["pytester"]
HP_IDENTITY = "HEWLETT PACKARD,8753E,0,7.48\n"


@pytest.fixture(params=["back end", "VXI-11"])
def opened(request, vna_twin, vna_visa):
    """Gives a simulator and a session with it, on each link that has an end of message."""
    sessions = []

    def start(spec):
        twin = vna_visa(spec) if request.param == "back end" else vna_twin(f"{spec},link=vxi11")
        name = "GPIB0::3::INSTR" if request.param == "back end" else twin.address
        sessions.append(pyvisa.ResourceManager("@py").open_resource(name))
        return twin, sessions[-1]

    yield start
    for each in sessions:
        each.close()


def test_the_environment_chooses_a_simulator_that_has_no_socket(monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "hp8753e,dut=attenuator,cal=full,noise=0@vnactl")
    monkeypatch.delattr(socket, "socket")
    manager = pyvisa.ResourceManager()
    assert manager.list_resources() == ("GPIB0::16::INSTR",)
    manager.open_resource("GPIB0::16::INSTR").write("S21")
    manager.close()
    manager = pyvisa.ResourceManager()  # the instrument keeps its state
    trace = manager.open_resource("VNA").query("OUTPDATA").replace("\n", ",").split(",")[:-1]
    s21 = np.array(trace, float).view(complex)
    np.testing.assert_allclose(20 * np.log10(abs(s21)), -10, atol=0.2)


@pytest.mark.parametrize(
    ("library", "message"), [("@vnactl", "Name a simulated model"), ("hp875@vnactl", "Did you")]
)
def test_a_library_without_a_known_model_is_explained(library, message):
    with pytest.raises((OSError, SimError), match=message):
        pyvisa.ResourceManager(library)


@pytest.mark.parametrize(
    "name",
    ["tcpip0::127.0.0.1::INSTR", "TCPIP::127.0.0.1::5025::SOCKET", "USB0::1::2::X", "COM99", "lab"],
)
def test_any_resource_name_opens_the_simulator(vna_visa, name):
    vna_visa("fieldfox")
    vna = pyvisa.ResourceManager("@ivi").open_resource(name, read_termination="\n")
    assert vna.query("*IDN?").split(",")[1] == "N9928A"


def test_a_socket_has_no_end_of_message(vna_visa):
    vna_visa("fieldfox")
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        pyvisa.ResourceManager().open_resource("TCPIP::127.0.0.1::5025::SOCKET").query("*IDN?")


def test_a_read_stops_at_a_count_a_character_or_the_end(opened):
    _, hp = opened("hp8753e")
    hp.write("POIN 3;FORM3;OUTPDATA")
    assert (hp.read_bytes(4), len(hp.read_raw())) == (b"#A\0\x30", 48)
    assert len(hp.query("FORM4;OUTPDATA")) == 150
    hp.read_termination = "\n"
    assert [len(hp.query("OUTPDATA")), len(hp.read())] == [49, 49]
    assert float(hp.query("POIN?")) == 3  # and not the third line


def test_a_time_out_passes_on_the_instruments_clock_alone(opened):
    _, hp = opened("hp8753e,fault=late-reply,on=any,late=3600")
    hp.timeout = 3_000_000
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        hp.query("OUTPIDEN")
    assert hp.read() == HP_IDENTITY


@pytest.mark.parametrize(("fault", "error"), [("silent-drop", "TMO"), ("disconnect", "CONN_LOST")])
def test_a_link_that_drops_is_a_visa_error_and_then_works_again(vna_visa, fault, error):
    vna_visa(f"hp8753e,on=any,fault={fault}")
    with pyvisa.ResourceManager().open_resource("GPIB0::16::INSTR") as hp:
        with pytest.raises(pyvisa.VisaIOError, match=f"VI_ERROR_{error}"):
            hp.query("OUTPIDEN;")
        assert "8753E" in hp.query("OUTPIDEN;")


def test_clear_poll_and_trigger_reach_an_hp(opened):
    twin, hp = opened("hp8753e")
    hp.write("HOLD;CLES;ESNB 1;OUTPIDEN")
    assert hp.read_stb() == 16
    hp.clear()
    assert hp.read_stb() == 0
    hp.assert_trigger()
    assert hp.read_stb() == 4  # the sweep has ended
    assert twin.refused() == []


def test_a_new_message_discards_a_fieldfoxs_unread_reply(opened):
    _, vna = opened("fieldfox")
    vna.write("*IDN?")
    assert vna.query("SYST:ERR?").startswith("-410,")
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        vna.read()
    assert vna.query("SYST:ERR?\n").startswith("-420,")  # a second line end is no new message
    vna.write_raw(b"*OPC?")  # END alone ends a message
    assert vna.read() == "1\n"


@pytest.mark.parametrize(
    ("model", "arm", "sweep"),
    [
        ("hp8753e", "CLES;ESE 1;SRE 32", "OPC;SING"),
        ("fieldfox", "*CLS;*ESE 1;*SRE 32;:BWID 10;:INIT:CONT 0", "INIT;*OPC"),
    ],
)
def test_the_end_of_a_sweep_requests_service(vna_visa, model, arm, sweep):
    vna_visa(model)
    vna, heard = pyvisa.ResourceManager().open_resource("GPIB0::16::INSTR"), []
    vna.write(arm)
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        vna.wait_for_srq(None)
    vna.write(sweep)
    vna.wait_for_srq(300_000)
    vna.write(arm)
    handler = vna.wrap_handler(lambda resource, *_: heard.append(resource.read_stb() & 96))
    vna.install_handler(EventType.service_request, handler)
    vna.enable_event(EventType.service_request, EventMechanism.handler)
    vna.write(sweep)
    vna.write("*IDN?")
    assert heard == [96]


def test_a_serial_name_has_a_prologix_in_front_of_an_hp(vna_visa):
    twin = vna_visa("hp8753e")
    manager = pyvisa.ResourceManager()
    adapter = manager.open_resource("ASRL99::INSTR")
    assert adapter.query("++ver").startswith("Prologix")
    for line in ("++addr 9", "++auto 0", "OUTPIDEN", "++read eoi"):
        adapter.write(line)
    assert (adapter.bytes_in_buffer, adapter.read()) == (len(HP_IDENTITY), HP_IDENTITY)
    status = manager.open_resource("GPIB0::9").control_ren(RENLineOperation.address_gtl)
    assert (status, twin.panel()["remote"]) == (StatusCode.success, False)


def test_hp_gl_for_the_display_does_not_reach_the_analyzer(vna_visa):
    twin, manager = vna_visa("hp8753e"), pyvisa.ResourceManager()
    assert manager.open_resource("GPIB0::17").query("OUTPIDEN") == HP_IDENTITY
    with manager.open_resource("GPIB0::16"):
        manager.open_resource("GPIB0::17").write("DF;RS;")
    assert twin.refused() == []


@pytest.mark.parametrize(
    ("model", "header", "sent"),
    [
        ("hp8753e", "KITT", "kitt12;"),
        ("fieldfox", "[SENSe:]SWEep:POINts?", ":sense:swe:points? 12"),
        ("nanovna", "color", "color 12"),
    ],
)
def test_a_user_adds_or_overrides_a_command(vna_visa, model, header, sent):
    twin = vna_visa(model)
    vna = pyvisa.ResourceManager().open_resource("VNA", write_termination="\r\n")
    vna.write("nonsense 1")
    vna.clear()
    twin.define(header, lambda argument: 2 * int(argument))
    vna.write(sent)
    if model == "nanovna":
        vna.read()  # the echo
    assert (vna.read().strip(), twin.refused()) == ("24", ["nonsense 1"])
    vna.write(sent.replace("12", "1.5"))
    assert "ValueError" in twin.refused()[-1]
    with pytest.raises(SimError, match="without an argument"):
        twin.define("POIN 3")


def test_the_fixture_takes_over_an_earlier_manager_and_gives_it_back(vna_yaml, request):
    earlier = pyvisa.ResourceManager(vna_yaml("nanovna").library)

    def given_back():
        assert earlier.list_resources() == ("ASRL1::INSTR",)
        assert "visa" not in sys.modules

    request.addfinalizer(given_back)
    request.getfixturevalue("vna_visa")("hp8753e")
    assert earlier.open_resource("ASRL1::INSTR").query("OUTPIDEN") == HP_IDENTITY


SCRIPT = """
import socket, subprocess, sys, visa
vna = visa.ResourceManager("@py").open_resource("TCPIP0::127.0.0.1::inst0::INSTR")
vna.write("SWE:POIN 33")
child = "import socket; s = socket.create_connection(('127.0.0.1', 5025)); "
child += "s.sendall(b'SWE:POIN?;:BAD\\\\n'); raise SystemExit(int(s.recv(99)))"
sys.exit(subprocess.call([sys.executable, "-c", child]))
"""


def test_the_launcher_gives_a_script_and_its_children_one_simulator(vna_twin, tmp_path):
    twin = vna_twin("fieldfox")
    assert launcher.run(twin, [sys.executable, "-c", SCRIPT]) == 33
    assert twin.refused() == [":BAD"]
    with pytest.raises(SimError, match="Write: python"):
        launcher.run(twin, [str(tmp_path / "missing.py")])


def test_a_subprocess_keeps_its_own_start_up_hook(vna_visa, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('mine')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    vna_visa("nanovna")
    code = "import sys; print('pyvisa' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"mine", b"False"]


def test_the_fixtures_fail_on_a_refusal_and_spare_the_users_history(pytester, monkeypatch):
    monkeypatch.setenv("VNACTL_STATE_DIR", real := os.environ["VNACTL_STATE_DIR"])
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makepyfile(f"""
        import os, pytest, pyvisa

        @pytest.mark.parametrize("strict", [False, True])
        def test_script(vna_visa, strict):
            vna_visa("hp8753e", strict=strict)
            assert os.environ["VNACTL_STATE_DIR"] != {real!r}
            pyvisa.ResourceManager().open_resource("GPIB0::16").write("AVERON")
    """)
    result = pytester.runpytest("-p", "vnactl_sim.pytest_plugin")
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*hp8753e refused: AVERON*"])


def test_the_port_mapper_names_the_core_channel_and_bad_calls_do_no_harm(vna_twin):
    twin = vna_twin("fieldfox,link=vxi11")
    port = int(twin.address.split("::")[1].split(",")[1])
    with socket.create_connection(("127.0.0.1", port)) as stranger:
        stranger.sendall(b"*IDN?\n")
        assert stranger.recv(99) == b""

    class PortMapper(rpc.PartialPortMapperClient, rpc.RawTCPClient):
        def __init__(self):
            rpc.RawTCPClient.__init__(self, "127.0.0.1", 100000, 2, port)
            rpc.PartialPortMapperClient.__init__(self)

    mapper = PortMapper()
    ports = [mapper.get_port((program, 1, socket.IPPROTO_TCP, 0)) for program in (0x0607AF, 100003)]
    mapper.close()
    assert ports == [port, 0]
