"""Other people's drivers, unchanged, read what a bare client reads."""

import re
import time
from contextlib import closing

import numpy as np
import pynanovna
import pytest
import pyvisa
import skrf
from pynanovna.hardware import Hardware, NanoVNA_V2
from pynanovna.hardware.Serial import Interface
from skrf.vi.vna import ValuesFormat
from skrf.vi.vna.hp import HP8720B
from skrf.vi.vna.keysight import FieldFox
from skrf.vi.vna.nanovna import NanoVNAv2


def expected_and_twin(attach, model, f):
    """The reading comes from a second twin, so that no stale data can pass for it."""
    client = attach(f"{model},noise=0")
    client.close()
    return attach(f"{model},noise=0").sweep(f), client.twin


@pytest.mark.parametrize("form", ValuesFormat)
def test_scikit_rf_reads_a_two_port_from_the_fieldfox(attach, grid, form):
    expected, twin = expected_and_twin(attach, "fieldfox", grid)
    vna = FieldFox(twin.address)
    vna.timeout = 20_000
    vna.frequency = skrf.Frequency.from_f(grid, unit="Hz")
    vna.query_format = form
    network = vna.get_snp_network()
    vna.check_errors()
    vna._resource.close()
    np.testing.assert_allclose(network.f, grid)
    np.testing.assert_allclose(network.s, expected, atol=1e-6)


def test_scikit_rf_reads_from_the_nanovna_v2(attach, grid):
    expected, twin = expected_and_twin(attach, "nanovna-v2", grid)
    vna = NanoVNAv2(f"ASRL{twin.address}::INSTR")
    vna.timeout = 20_000
    vna.frequency = skrf.Frequency.from_f(grid, unit="Hz")
    assert "Firmware Version: 1.3" in vna.device_info
    network = vna.get_snp_network([1, 2])
    vna._resource.close()
    np.testing.assert_allclose(network.s, expected, atol=1e-8)


@pytest.mark.parametrize("model", ["nanovna", "nanovna-classic", "nanovna-v2"])
def test_pynanovna_reads_a_sweep(attach, grid, monkeypatch, model):
    expected, twin = expected_and_twin(attach, model, grid)
    port = Interface("serial", "twin")
    port.port = twin.address
    # Its search by USB id would not find a pseudo-terminal, and must not touch real ports.
    monkeypatch.setattr(Hardware, "get_interfaces", lambda: [port])
    monkeypatch.setattr(NanoVNA_V2, "sleep", lambda s: time.sleep(min(s, 0.05)))  # it waits 2 s
    with closing(port):
        vna = pynanovna.VNA(logging_level="critical")
        vna.set_sweep(int(grid[0]), int(grid[-1]), len(grid))
        s11, s21, f = vna.sweep()
    np.testing.assert_allclose(f, grid)
    np.testing.assert_allclose(np.transpose([s11, s21]), expected[:, :, 0], atol=1e-6)


@pytest.mark.parametrize("link", ["tcp", "usb"])
def test_pyvisa_pys_prologix_client_reads_from_the_hp(attach, grid, link):
    expected, twin = expected_and_twin(attach, f"hp8753e,link={link}", grid)
    where = re.fullmatch("prologix:(.*),address=16", twin.address)[1].replace(":", "::")
    manager = pyvisa.ResourceManager("@py")
    name = f"PRLGX-{'TCPIP' if link == 'tcp' else 'ASRL'}::{where}::INTFC"
    with manager.open_resource(name, timeout=20_000), manager.open_resource("GPIB0::16") as hp:
        assert hp.query("OUTPIDEN;") == "HEWLETT PACKARD,8753E,0,7.48\n"
        assert hp.query("STAR 1E+08;STOP 1.1E+09;POIN 11;S12;OPC?;SING;") == "1\n"
        hp.write("FORM3;OUTPDATA;")
        block = hp.read_bytes(4 + 16 * 11)
    values = pyvisa.util.from_hp_block(block, "d", is_big_endian=True, container=np.array)
    np.testing.assert_allclose(values[::2] + 1j * values[1::2], expected[:, 0, 1])


def test_scikit_rf_reads_a_two_port_from_an_8720b(vna_visa):
    twin = vna_visa("hp8753e,model=8720B,noise=0,dut=amplifier,cal=full", strict=True)
    network = HP8720B("GPIB0::16::INSTR").get_snp_network((1, 2))
    np.testing.assert_allclose(network.s, twin.device(network.f), atol=1e-3)  # 100 kHz steps


def test_pymeasure_reads_from_an_8753e_through_its_prologix_adapter(vna_visa, monkeypatch):
    adapters = pytest.importorskip("pymeasure.adapters")
    from pymeasure.instruments.hp import hp8753e

    monkeypatch.setattr(hp8753e, "sleep", lambda _: None)
    twin = vna_visa("hp8753e,noise=0,cal=full", strict=True)
    vna = hp8753e.HP8753E(adapters.PrologixAdapter("ASRL5::INSTR", address=7, auto=True))
    vna.measuring_parameter, vna.averages, vna.averaging_enabled = "S21", 2, True
    vna.emit_beep()
    vna.scan()
    np.testing.assert_allclose(vna.data_complex, twin.device(vna.frequencies)[:, 1, 0], atol=1e-6)
