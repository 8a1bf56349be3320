import numpy as np
import pytest


@pytest.fixture
def hp(attach):
    return attach("hp8753e,noise=0")


def test_replies_have_the_documented_layout(attach):
    hp = attach("hp8753")
    assert hp.raw("OUTPIDEN;") == hp.raw("*IDN?") == b"HEWLETT PACKARD,8753C,0,4.13\n"
    assert hp.raw("poin?") == b"   2.010000000000000E+02\n"
    assert hp.raw("S11?") + hp.raw("S21?") + hp.raw("TESS?") == b"1\n0\n0\n"


@pytest.mark.parametrize(
    ("form", "header", "size", "dtype"),
    [(2, "23410648", 1612, ">c8"), (3, "23410c90", 3220, ">c16"), (5, "23414806", 1612, "<c8")],
)
def test_blocks_have_a_count_and_no_line_feed(hp, form, header, size, dtype):
    text = hp.raw("SING;FORM4;OUTPDATA")
    assert [len(line) for line in text.splitlines(keepends=True)] == [50] * 201
    block = hp.raw(f"FORM{form};OUTPDATA")
    assert (block[:4].hex(), len(block)) == (header, size)
    numbers = np.array(text.replace(b",", b" ").split(), float).view(complex)
    np.testing.assert_allclose(np.frombuffer(block[4:], dtype), numbers, atol=1e-7)


def test_form1_has_mantissas_with_a_shared_exponent(hp):
    points = np.frombuffer(hp.raw("SING;FORM1;OUTPDATA")[4:], ">i2,>i2,i1,i1")
    values = (points["f1"] + 1j * points["f0"]) * 2.0 ** (points["f3"].astype(int) - 15)
    np.testing.assert_allclose(values, hp.trace(), rtol=1e-4)


def test_formatted_data_follows_the_display_format(hp):
    z = hp.trace("S21;STAR 10MHZ;STOP 500MHZ;SING;OUTPDATA")
    np.testing.assert_allclose(hp.trace("LOGM;OUTPFORM").real, 20 * np.log10(np.abs(z)))
    group_delay = hp.trace("DELA;OUTPFORM").real
    np.testing.assert_allclose(hp.trace("ELED 1NS;OUTPFORM").real, group_delay - 1e-9, atol=1e-15)


def test_the_queue_holds_one_reply_and_an_empty_read_is_an_error(hp):
    assert hp.number("STAR?;STOP?;") == 6e9
    assert hp.raw() == b""
    assert hp.errors() == [31]


def test_a_bad_command_is_dropped_and_the_rest_still_run(hp):
    assert hp.number("NONSENSE;CORR OFF;STAR 1.5 MHZ;STAR?") == 1.5e6
    assert hp.errors() == [33, 33]


def test_opc_goes_before_the_command(hp, attach):
    assert hp.raw("SING;OPC?;") == b""
    assert hp.raw("HOLD") == b""
    assert hp.raw("NOOP") == b"1\n"
    assert attach("hp8753,opc=answers").raw("SING;OPC?;") == b"1\n"


@pytest.mark.parametrize(("snap", "points"), [("up", 201), ("down", 101), ("nearest", 101)])
def test_illegal_values_snap_or_clamp_without_an_error(attach, snap, points):
    hp = attach(f"hp8753,snap={snap}")
    assert hp.number("POIN 120;POIN?") == points
    assert hp.number("STOP 9GHZ;STOP?") == 3e9
    assert hp.errors() == []


def test_a_held_trace_is_stale_until_the_next_sweep(hp):
    before = hp.trace("SING;OUTPDATA")
    hp.twin.plug("short")
    assert np.array_equal(hp.trace("S21;STAR 1GHZ;OUTPDATA"), before)
    assert not hp.trace("SING;OUTPDATA").any()


def test_nothing_switches_in_an_external_tr_test_set(attach):
    hp = attach("hp8753,noise=0")
    for ratio, names in (("AR", ("S11", "S12", "RFLP")), ("BR", ("S21", "S22", "TRAP"))):
        for name in names:
            assert hp.raw(f"{name};SING;OUTPDATA") == hp.raw(f"{ratio};SING;OUTPDATA")


def test_a_query_that_the_model_lacks_gets_no_reply(attach):
    hp = attach("hp8753,model=8752C")
    assert hp.raw("S12?") == b""
    assert hp.errors() == [33, 31]


def test_the_learn_string_restores_the_panel_and_its_calibration(attach):
    hp = attach("hp8753e,fault=user-cal,noise=0")
    learned, panel = hp.raw("OUTPLEAS;"), hp.twin.panel()
    corrected = hp.trace("SING;OUTPDATA")
    assert np.abs(hp.trace("OUTPRAW1") - corrected).max() > 0.05
    hp.send("POIN 11;S21;")
    assert hp.errors() == [66]
    hp.send(b"INPULEAS;" + learned)
    assert hp.twin.panel() == panel
    hp.send(b"INPULEAS;" + learned[:-1])
    hp.send(b"INPULEAS;" + learned[:-1] + b"x")
    hp.send(learned)
    assert hp.errors() == [35, 34, 32]


def test_a_serial_poll_shows_completion(hp):
    hp.send("CLES;ESE1;SRE32;")
    hp.write(b"++spoll\n")
    hp.send("OPC;SING;")
    hp.write(b"++spoll 16\n")
    assert hp.read(7) == b"0\r\n96\r\n"


def test_the_adapter_discards_a_plus_sign_that_is_not_escaped(hp):
    hp.write(b"STAR 1E+06\n")
    assert hp.twin.commands()[-1] == "STAR 1E06"


def test_nothing_answers_at_the_displays_address(hp):
    hp.write(b"++addr 17\n")
    assert hp.raw("OUTPIDEN;") == b""


def test_a_sweep_outlasts_the_adapters_timeout_and_a_clear_ends_the_wait(attach):
    hp = attach("hp8753,realtime=1")
    hp.write(b"++read_tmo_ms 5\n")
    assert hp.raw("POIN 1601;IFBW 10;OPC?;SING;") == b""
    hp.write(b"++clr\n")
    assert hp.errors() == []


def test_the_reply_to_a_slow_sweep_waits_for_a_later_read(attach):
    hp = attach("hp8753,fault=slow-sweep+abandoned-read,late=0.02")
    assert hp.raw("OPC?;SING;") == b""
    assert hp.raw() == b"1\n"


@pytest.mark.parametrize(
    ("fault", "message", "reply", "errors"),
    [
        ("serial-letters", "OUTPIDEN", b"HEWLETT PACKARD,8753C,MY40000123,4.13\n", []),
        ("old-errors", "", b"   2.010000000000000E+02\n", [31, 33]),
        ("lost-lock", "OPC?;SING", b"1\n", [8]),
        ("zero-sweep-time", "SWEA;SWET?", b"   0.000000000000000E+00\n", []),
        ("log-sweep", "LOGFREQ?", b"1\n", []),
    ],
)
def test_faults_that_show_in_a_reply(attach, fault, message, reply, errors):
    hp = attach(f"hp8753,fault={fault}")
    assert (hp.raw(message), hp.errors()) == (reply, errors)


@pytest.mark.parametrize(
    ("fault", "provocation"),
    [
        ("system-controller", b""),
        ("no-cal-query", b"CALIONE2?\n"),
        ("deaf-after-clear", b"++clr\n"),
        ("busy-after-block", b"INPULEAS#A\0\1x\n"),
    ],
)
def test_faults_that_silence_the_analyzer(attach, fault, provocation):
    hp = attach(f"hp8753,fault={fault},late=600")
    hp.write(provocation)
    assert hp.raw("OUTPIDEN") == b""


@pytest.mark.parametrize(("fault", "polls"), [("no-serial-poll", 0), ("no-addressed-poll", 1)])
def test_faults_of_the_serial_poll(attach, fault, polls):
    hp = attach(f"hp8753,fault={fault}")
    hp.write(b"++spoll 16\n++spoll\n")
    assert hp.raw("S11?") == b"0\r\n" * polls + b"1\n"


@pytest.mark.parametrize(("fault", "errors"), [("learn-refused", [34]), ("learn-presets", [])])
def test_faults_of_the_learn_string(attach, fault, errors):
    hp = attach(f"hp8753,fault={fault}")
    hp.send(b"POIN 201;INPULEAS;" + hp.raw("POIN 11;OUTPLEAS;"))
    assert (hp.number("POIN?"), hp.errors()) == (201, errors)


def test_faults_of_a_trace(attach):
    hp = attach("hp8753,fault=stalled-trace+lf-in-block+readout-steps+talk-after-local")
    first, rest = hp.raw("SING;FORM2;OUTPDATA"), hp.raw()
    assert (len(first), len(rest), rest[-1:]) == (806, 806, b"\n")
    tenths = np.angle(hp.trace(), deg=True) * 10
    np.testing.assert_allclose(tenths, tenths.round(), atol=1e-6)
    hp.write(b"++loc\n")
    assert not hp.twin.panel()["remote"]
    assert hp.errors() == [31]
