import os
import socket
import subprocess
import sys
import time

import filelock
import pytest

from vnactl_drivers import InstrumentError, SettingError, Settings, connect
from vnactl_drivers.links import locking


def test_importing_loads_no_link_library():
    check = "import sys, vnactl_drivers; assert not {'pyvisa', 'serial'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize(
    ("model", "address"),
    [("fieldfox", "{}"), ("nanovna", "ASRL{}::INSTR"), ("nanovna-v2", "ASRL{}::INSTR")],
)
def test_sockets_and_serial_ports_work_through_pyvisa_py(bench, model, address):
    b = bench(f"{model},fault=user-cal")
    with b.connect(address.format(b.twin.address), visa_library="@py") as analyzer:
        assert b.calibration_error(analyzer) < 1e-5
    assert b.twin.panel() == b.found
    assert b.faults == []


def test_bad_options_are_refused_before_anything_is_opened(tmp_path):
    with pytest.raises(SettingError, match="Choose from hp8753"):
        connect("COM3", driver="hp8510")
    with pytest.raises(SettingError, match="no pyvisa-sim file"):
        connect("GPIB0::16::INSTR", visa_library=f"{tmp_path}/absent.yaml@sim")
    with pytest.raises(SettingError, match="Cannot load the VISA library"):
        connect("ASRL/absent::INSTR", visa_library="@absent")


@pytest.mark.parametrize(
    ("model", "driver"),
    [
        ("fieldfox", "hp8753"),
        ("hp8753", "fieldfox"),
        ("nanovna-v2", "nanovna"),
        ("nanovna", "fieldfox"),
    ],
)
def test_a_wrong_model_is_named_and_the_lock_is_freed(bench, model, driver):
    b = bench(model)
    with pytest.raises(InstrumentError, match=f"which the {driver} driver cannot run"):
        b.connect(driver=driver)
    assert b.connect().identity.driver == model


def test_a_foreign_instrument_is_quoted_and_sent_nothing_more(server):
    heard = []

    def multimeter(client):
        for line in client.makefile("rb"):
            heard.append(line)
            client.sendall(b"Keysight,34461A\x1b[2J,MY1,A.02\n")

    with pytest.raises(InstrumentError, match=r"answers 'Keysight,34461A\\x1b"):
        connect(server(multimeter))
    assert set(heard) == {b"*IDN?\n"}


def test_missing_instruments_say_what_to_check(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InstrumentError, match=r"Cannot connect.*Check the address"):
            connect(f"127.0.0.1:{unused.getsockname()[1]}")
    with pytest.raises(InstrumentError, match="no such port"):
        connect(f"{tmp_path}/ttyACM9")


def test_a_silent_serial_port_is_sent_no_text(terminal):
    name, instrument = terminal
    with pytest.raises(InstrumentError, match="No analyzer answers"):
        connect(name, timeout_scale=0.01)
    assert set(os.read(instrument, 999)) == {0, ord("\r")}


@pytest.mark.parametrize("driver", [None, "nanovna"])
def test_a_device_that_never_stops_talking_is_given_up_on(server, driver):
    def babble(client):
        while True:
            client.sendall(b"x")
            time.sleep(0.005)

    with pytest.raises(InstrumentError, match="No analyzer answers"):
        connect(server(babble), driver=driver, timeout_scale=0.01)


def test_a_second_process_is_refused_until_the_first_is_killed(bench):
    b = bench("fieldfox")
    hold = "import sys, vnactl_drivers as d; a = d.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, b.twin.address], **pipes) as holder:
        holder.stdout.readline()
        sent = b.twin.commands()
        with pytest.raises(InstrumentError, match="in use"):
            b.connect(f"localhost:{b.twin.address.split('::')[2]}")
        assert b.twin.commands() == sent
        holder.kill()
    assert b.connect().identity.model == "N9928A"


def test_another_users_lock_counts_only_while_it_is_held(bench, tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_shared_folder", lambda: tmp_path)
    b = bench("fieldfox")
    b.connect().close()
    (mine,) = (tmp_path / "vnactl-locks").iterdir()
    theirs = mine.with_suffix("").with_suffix(".4242.lock")
    with filelock.FileLock(theirs), pytest.raises(InstrumentError, match="in use"):
        b.connect()
    assert b.connect().identity.model == "N9928A"


def test_a_port_that_is_busy_just_after_plugging_in_is_waited_for(bench):
    b = bench("nanovna,fault=busy-port,late=0.3")
    assert b.connect().identity.driver == "nanovna"
    (notice,) = b.faults
    assert "is busy" in notice


def test_a_port_that_stays_busy_is_an_error(bench):
    with pytest.raises(InstrumentError, match=r"in use\. Close the program"):
        bench("nanovna,fault=busy-port,late=60").connect(timeout_scale=0.005)


@pytest.mark.parametrize("spec", ["fieldfox", "hp8753", "nanovna,link=tcp"])
@pytest.mark.parametrize("when", ["sweeping", "closing"])
def test_a_socket_that_died_silently_is_connected_again(bench, spec, when):
    b = bench(f"{spec},on=any,fault=user-cal")
    with b.connect(timeout_scale=0.04) as analyzer:
        analyzer.configure(Settings(1e6, 11e6, 11))
        expected = analyzer.sweep(["S11"]).s
        b.twin.inject("silent-drop")
        if when == "sweeping":
            assert (analyzer.sweep(["S11"]).s == expected).all()
    assert (b.twin.struck(), b.twin.panel()) == ({"silent-drop": 1}, b.found)
    assert not [fault for fault in b.faults if "front panel" in fault]


@pytest.mark.parametrize("model", ["nanovna", "nanovna-classic", "nanovna-v2", "hp8753,link=usb"])
def test_a_twin_is_served_on_a_socket_where_there_is_no_pseudo_terminal(bench, monkeypatch, model):
    def none():
        raise OSError("out of pty devices")

    monkeypatch.setattr(os, "openpty", none)
    b = bench(f"{model},fault=user-cal")
    assert "127.0.0.1:" in b.twin.address
    with b.connect() as analyzer:
        assert b.calibration_error(analyzer) < 1e-5
    assert (b.faults, b.twin.panel()) == ([], b.found)
