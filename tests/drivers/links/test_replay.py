"""A recording under a driver that has changed, played here by changing the driver or the file."""

import json
from pathlib import Path

import pytest

from vnactl_drivers import InstrumentError, Settings, connect
from vnactl_drivers.errors import GlitchError, UnansweredError
from vnactl_drivers.links.link import Link
from vnactl_drivers.links.recording import read_recording
from vnactl_drivers.links.replay.player import Replay

RELEASED = Path(__file__).parents[2] / "stored" / "recordings-1"
FAMILIES = ["hp8753", "fieldfox", "nanovna", "nanovna-v2"]
SETTINGS = Settings(10e6, 900e6, 11)
STANDARDS = ("short", "open", "load")


def released(family):
    return Link(Replay(read_recording(RELEASED / family / "sweep.jsonl"), print))


def ask(link, *messages):
    for message in messages:
        link.write(message)
    return link.read_until(b"\n")


def sweeps(analyzer, plug=str, settings=SETTINGS, spoil=None):
    """Three standards. `spoil` numbers the reading that the driver throws away."""
    analyzer.configure(settings)
    acquire, readings = analyzer._acquire, []

    def choosy(*arguments):
        readings.append(acquire(*arguments))
        if len(readings) == spoil:
            raise GlitchError("It does not like this one")
        return readings[-1]

    analyzer._acquire = choosy
    for what in STANDARDS:
        plug(what)
        yield analyzer.sweep(["S11", "S21"]).s.tolist()


@pytest.fixture
def record(bench, tmp_path):
    def make(family, marks=True, **changes):
        b, path = bench(family), tmp_path / "bytes.jsonl"
        with b.connect(record=path, timeout_scale=0.2) as analyzer:
            live = list(sweeps(analyzer, b.twin.plug, **changes))
        if not marks:
            lines = [json.loads(line) for line in path.read_text().splitlines()]
            lines = [{key: line[key] for key in line if key != "sweep"} for line in lines]
            path.write_text("".join(json.dumps(line) + "\n" for line in lines))
        return f"replay:{path}", live

    return make


def test_questions_may_come_in_any_order_and_more_often():
    link = released("hp8753")
    assert [float(ask(link, b"POIN?;\n")) for _ in range(5)] == [201] * 5
    assert float(ask(link, b"STAR?;\n")) == 300e3
    assert float(ask(link, b"NEVERSENT;\n", b"POIN 11;\n", b"POIN?;\n")) == 11
    assert float(ask(link, b"POIN 201;\n", b"POIN?;\n")) == 201
    assert {ask(link, b"OUTPERRO;\n") for _ in range(50)} == {b'   0,"NO ERRORS"'}


def test_questions_on_one_line_are_answered_one_by_one():
    reply = ask(released("fieldfox"), b":SWE:POIN?;:AVER:MODE?;:SYST:ERR?\n")
    assert reply == b'201;SWE;0,"No error"'


@pytest.mark.parametrize(
    ("family", "new", "known", "answer"),
    [
        ("hp8753", b"HARMOFF?;\n", b"HOLD?;\n", b"0\n"),
        ("hp8753", b"POIN 51;POIN?;\n", b"HOLD?;\n", b"0\n"),
        ("hp8753", b"OUTPDATA;\n", b"HOLD?;\n", b"0\n"),
        ("fieldfox", b":CALC:SMO?\n", b":SWE:POIN?\n", b"201\n"),
        ("nanovna", b"marker\r", b"transform off\r", b"transform off\r\nch> "),
        ("nanovna-v2", b"\x10\x40\r", b"\x10\xf0\r", b"\x022"),
    ],
)
def test_a_question_that_the_recording_lacks_is_refused_at_once(family, new, known, answer):
    link = released(family)
    with pytest.raises(UnansweredError, match="has no answer"):
        link.write(new)
    link.write(known)
    assert link.read_exactly(len(answer)) == answer


def test_a_held_trace_can_be_read_again_but_not_as_another_parameter_or_sweep():
    link = released("hp8753")
    link.write(b"CORROFF;FORM2;AVEROOFF;STAR 1E7;STOP 9E8;POIN 11;IFBW 1000;POWE 0;AVERFACT 1;\n")

    def trace():
        link.write(b"OUTPDATA;\n")
        return link.read_exactly(92)

    assert ask(link, b"AR;OPC?;SING;\n") == b"1"
    assert trace() == trace()
    link.write(b"BR;\n")
    with pytest.raises(UnansweredError):
        trace()
    with pytest.raises(UnansweredError, match="parameter 'AR', but the recording has 'BR'"):
        link.write(b"AR;OPC?;SING;\n")
    with pytest.raises(UnansweredError):
        trace()


@pytest.mark.parametrize("family", sorted(path.name for path in RELEASED.iterdir()))
def test_a_released_recording_refuses_other_settings_and_a_second_sweep(family):
    address, faults = f"replay:{RELEASED / family / 'sweep.jsonl'}", []
    with connect(address, on_fault=faults.append) as analyzer:
        wanted = ["S11", "S21", "S12", "S22"][: 4 if analyzer.capabilities.two_port else 2]
        with pytest.raises(InstrumentError, match="same command and settings"):  # noqa: PT012
            analyzer.configure(Settings(10e6, 800e6, 11))
            analyzer.sweep(wanted)
        analyzer.configure(SETTINGS)
        analyzer.sweep(wanted)
        with pytest.raises(InstrumentError, match="ends where"):
            analyzer.sweep(wanted)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_second_try_is_not_taken_for_the_next_standard(record, family):
    address, live = record(family, spoil=1)
    with connect(address) as analyzer:
        assert list(sweeps(analyzer)) == live


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("marks", [True, False])
def test_the_next_standard_is_not_taken_for_a_second_try(record, family, marks):
    address, _ = record(family, marks)
    with connect(address) as analyzer, pytest.raises(InstrumentError, match=r"bytes\.jsonl"):
        next(sweeps(analyzer, spoil=1))


@pytest.mark.parametrize("family", FAMILIES)
def test_without_marks_a_second_try_plays_only_where_the_driver_makes_one(record, family):
    address, live = record(family, marks=False, spoil=1)
    with connect(address) as analyzer:
        assert list(sweeps(analyzer, spoil=1)) == live
    with connect(address) as analyzer:
        playing = sweeps(analyzer)
        assert next(playing) == live[0]
        with pytest.raises(InstrumentError, match="only the recording has a fault"):
            next(playing)


def test_sweeps_that_were_averaged_on_the_host_do_not_play_one_by_one(record):
    address, _ = record("nanovna", settings=Settings(10e6, 900e6, 11, averages=3))
    with connect(address) as analyzer, pytest.raises(InstrumentError, match="averages '1'"):
        next(sweeps(analyzer))


def test_an_error_after_a_sweep_is_found_by_a_driver_that_asks_other_things(tmp_path):
    lines = (RELEASED / "hp8753" / "sweep.jsonl").read_text().splitlines()
    last_trace = max(n for n, line in enumerate(lines) if "OUTPDATA" in line)
    at = next(n for n in range(last_trace, len(lines)) if "NO ERRORS" in lines[n])
    lines[at] = json.dumps({"t": 0, "read": '  57,"OVERLOAD ON INPUT R, POWER REDUCED"\n'})
    path = tmp_path / "bytes.jsonl"
    path.write_text("\n".join(lines).replace("CORR?", "OTHER?").replace("OTHER?", "CORR?", 2))
    with connect(f"replay:{path}") as analyzer:
        analyzer.configure(SETTINGS)
        with pytest.raises(InstrumentError, match="OVERLOAD"):
            analyzer.sweep(["S11", "S21"])


def test_an_exact_replay_stops_at_the_first_byte_that_differs(record):
    address, _ = record("fieldfox")
    with connect(f"{address},exact") as analyzer, pytest.raises(InstrumentError, match="diverges"):
        analyzer._link.write(b"*IDN?\n")


def test_surplus_bytes_that_were_found_while_pacing_an_adapter_are_played(tmp_path):
    header = (RELEASED / "hp8753" / "sweep.jsonl").read_text().partition("\n")[0]
    events = [{"write": "POIN?;\n"}, {"write": "++read eoi\n"}, {"read": "11\n"}]
    events += [{"write": "++addr\n"}, {"read": "~~1"}, {"read": "6\r\n"}]
    path = tmp_path / "bytes.jsonl"
    path.write_text("\n".join([header, *map(json.dumps, events)]))
    link = Link(Replay(read_recording(path), print))
    assert (ask(link, b"POIN?;\n"), link.read_exactly(2)) == (b"11", b"~~")
    assert link.port.read(1, 1) == b""
