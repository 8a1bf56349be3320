import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from vnactl_sim import MODELS, SimError, start
from vnactl_sim.spec import OPTIONS, parse


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("feildfox", "Did you mean 'fieldfox'"),
        ("", "Choose from: hp8753, "),
        ("nanovna,nois=0", "Did you mean 'noise'"),
        ("nanovna,address=5", "Unknown option of sim:nanovna"),
        ("nanovna,noise", "needs a value"),
        ("nanovna,noise=-1", "not a number from 0"),
        ("nanovna,noise=nan", "not a number from 0"),
        ("nanovna,seed=1.5", "not a whole number"),
        ("nanovna,seed=1,seed=2", "given twice"),
        ("hp8753,model=8753E", "Choose from: 8753C, 8753ET, 8752C"),
        ("fieldfox,dut=antena", "Did you mean 'antenna'"),
        ("fieldfox,dut=absent.s2p", "no such file"),
        ("nanovna,fault=droped-rows", "Did you mean 'dropped-rows'"),
        ("fieldfox,fault=dropped-rows", "Unknown fault for this model"),
        ("nanovna,fault=no-reply@0", "Write no-reply@3"),
        ("nanovna,fault=user-cal/2", "always in force"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(SimError, match=message):
        start(spec)


@given(
    st.sampled_from(MODELS), st.lists(st.tuples(st.sampled_from([*OPTIONS["hp8753"]]), st.text()))
)
def test_any_options_parse_or_are_refused(model, options):
    try:
        spec = parse(",".join([f"sim:{model}", *map("=".join, options)]))
    except SimError:
        return
    assert {*spec.words, *spec.numbers} == {*OPTIONS[model]}


def test_a_port_in_use_is_explained():
    with start("fieldfox") as twin, pytest.raises(SimError, match="Choose another port"):
        start(f"fieldfox,port={twin.address.split('::')[2]}")


def test_the_caller_can_read_the_device_file():
    network = skrf.Network(f=[1, 3], f_unit="Hz", s=[0.2, 0.4])
    with start("fieldfox,dut=any.thing", read_file={"any.thing": network}.get) as twin:
        assert twin.device(2)[0, 0, 0] == pytest.approx(0.3)


def test_a_callable_is_plugged_in_like_a_standard(attach, grid):
    client = attach("hp8753e,noise=0,skew=5")
    client.twin.plug(lambda f: np.tile([[0, 1], [1, 0]], (len(f), 1, 1)))
    modelled = client.sweep(grid)
    client.twin.plug("thru")
    assert np.array_equal(modelled, client.sweep(grid))
    with pytest.raises(SimError, match="Did you mean 'thru'"):
        client.twin.plug("through")


@pytest.mark.parametrize("spec", ["fieldfox", "hp8753", "hp8753,link=usb", "nanovna"])
def test_state_outlives_a_connection(attach, grid, spec):
    first = attach(spec)
    first.sweep(grid, 100)
    first.close()
    assert first.twin.panel()["ifbw_hz"] == 100
    assert attach(first.twin).sweep(grid).any()


@pytest.mark.parametrize(
    ("model", "seconds"),
    [
        ("hp8753", 2 * (101 * 0.0102 + 0.02)),
        ("fieldfox", 101 * 0.053),
        ("nanovna", 101 * 0.021),
        ("nanovna-classic", 101 * 0.0233),
        ("nanovna-v2", 101 / 100),
    ],
)
def test_the_clock_follows_published_sweep_times_at_100_hz(attach, model, seconds):
    client = attach(model)
    client.sweep(np.linspace(100e6, 1100e6, 101), 100)
    assert client.twin.clock() == pytest.approx(seconds, rel=0.05)


@pytest.mark.parametrize("model", ["hp8753", "fieldfox", "nanovna", "nanovna-v2"])
def test_in_real_time_no_reply_comes_early(attach, grid, model):
    began = time.monotonic()
    client = attach(f"{model},realtime=1")
    client.sweep(grid)
    assert time.monotonic() - began >= client.twin.clock() > 0.03


def test_closing_interrupts_a_long_sweep(attach):
    before = threading.active_count()
    client = attach("nanovna,realtime=1")
    client.raw("bandwidth 511")
    client.write(b"scan 1000000 2000000 401\r")
    assert client.twin.clock() > 100
    client.twin.close()
    assert threading.active_count() <= before


def test_a_new_client_need_not_wait_for_the_sweep_of_one_that_left(attach):
    first = attach("fieldfox,realtime=1")
    first.send("BWID 10;:SWE:POIN 10001;:INIT:CONT 0;IMM;*OPC?")
    first.close()
    assert attach(first.twin).ask("SWE:POIN?") == "10001"


def test_only_the_latest_commands_are_kept(attach):
    client = attach("fieldfox")
    client.ask("*CLS;" * 3000 + "*IDN?")
    assert client.twin.commands() == ["*CLS"] * 1999 + ["*IDN?"]


WORDS = {
    "hp8753": b"++addr ++read ++spoll ++eos STAR SPAN CENT POIN NUMG SWET ELED LOGFREQ OUTPDATA "
    b"OUTPFORM OUTPLIML INPULEAS #A FORM1 OPC? CORRON AB",
    "fieldfox": b"FREQ:STAR FREQ:SPAN SWE:POIN BWID AVER:COUN INIT INIT:CONT CALC:DATA:FDATA? "
    b"CALC:PAR9:DEF INST MMEM:LOAD:STAT SOUR:POW",
    "nanovna": b"scan scan_bin sweep bandwidth data edelay s21offset power threshold resume cal",
    "nanovna-v2": b"\x18\x30\x02 \x23\x00 \x23\x10 \x21\x20 \x21\x22 \x20\x30 \x13\xff \x28",
}


@pytest.mark.parametrize("model", WORDS)
def test_no_input_stops_a_twin(attach, model):
    client, rng = attach(model), np.random.default_rng(0)
    words = WORDS[model].split(b" ")
    values = [b"0", b"1", b"-1", b"7", b"16", b"1e99", b"1e999", b"4294967295", b'"', b"\xff\xb2"]

    def discard():
        try:
            while client.receive():
                pass
        except OSError:
            pass

    reader = threading.Thread(target=discard)
    reader.start()
    for _ in range(300):
        arguments = [values[i] for i in rng.integers(len(values), size=rng.integers(5))]
        client.write(b" ".join([words[rng.integers(len(words))], *arguments]) + b"\r\n")
    client.write(b"\n++last\r\n" if model != "nanovna-v2" else bytes(300) + b"\x10\xf0")
    assert client.twin.commands()[-1] in ("++last", "10 f0")
    client.twin.close()
    reader.join()


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, vnactl_sim; print({'numpy', 'pyvisa', 'skrf'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
