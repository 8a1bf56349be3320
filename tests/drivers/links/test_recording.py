import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers import InstrumentError, SettingError, Settings, connect

SETTINGS = Settings(1e6, 11e6, 11)


def session(address, settings=SETTINGS, **options):
    faults = []
    with connect(address, on_fault=faults.append, **options) as analyzer:
        analyzer.configure(settings)
        data = analyzer.sweep(["S11", "S21"]).s.tolist()
    return analyzer.identity, data, [fault.replace(address, "") for fault in faults]


@pytest.fixture
def recording(bench, tmp_path):
    path = tmp_path / "session.jsonl"
    session(bench("nanovna").twin.address, record=path)
    return path


@pytest.mark.parametrize(
    ("spec", "text"),
    [
        ("hp8753,fault=cut-reply", True),
        ("hp8753e,link=usb,fault=surplus-bytes", False),
        ("fieldfox,fault=disconnect", False),
        ("nanovna,fault=dropped-rows", True),
        ("nanovna-v2,fault=no-reply", False),
    ],
)
def test_a_replay_repeats_the_data_and_the_faults(bench, tmp_path, spec, text):
    path = tmp_path / "session.jsonl"
    live = session(bench(spec).twin.address, record=path, ascii=text, timeout_scale=0.08)
    assert live[2]
    assert session(f"replay:{path}") == live
    assert session(f"replay:{path},exact") == live


def test_events_are_on_disk_as_they_happen(bench, tmp_path):
    path = tmp_path / "session.jsonl"
    bench("nanovna-v2").connect(record=path)
    header, first, second = map(json.loads, path.read_text().splitlines()[:3])
    assert (header["version"], first["write"], second["read"]) == (1, "\r", "2")


def test_a_file_is_never_overwritten(bench, recording):
    b, before = bench("nanovna"), recording.read_bytes()
    with pytest.raises(SettingError, match="exists already"):
        b.connect(record=recording)
    assert recording.read_bytes() == before
    assert b.twin.commands() == []


def test_other_settings_diverge(recording):
    with pytest.raises(InstrumentError, match=r"diverges at line \d+.*stop_hz '12000000"):
        session(f"replay:{recording}", Settings(1e6, 12e6, 11))


def test_a_torn_recording_plays_as_far_as_it_goes(recording):
    text = recording.read_text()
    recording.write_text(text[: text.index("scan 1000000")])
    with pytest.raises(InstrumentError, match="ends where the driver sends 'scan"):
        session(f"replay:{recording}")
    with pytest.raises(InstrumentError, match="ends where the driver sends 'scan"):
        session(f"replay:{recording},exact")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2 recording"),
        ('"bus": "serial"', '"bus": 7', "not a recording"),
        ('"write": "help\\r"', '"write": 7', r"line \d+, is damaged"),
    ],
)
def test_a_bad_file_is_named(recording, old, new, message):
    recording.write_text(recording.read_text().replace(old, new))
    with pytest.raises(SettingError, match=message):
        connect(f"replay:{recording}")


HEADER = {"format": "vnactl-recording", "version": 1, "address": "COM3", "bus": "serial"}
HEADER |= {"prologix_address": None, "driver": None, "ascii": False, "timeout_scale": 1}
values = st.none() | st.integers() | st.text(max_size=3) | st.sampled_from(["\r", "2", "ch>"])
events = st.dictionaries(st.sampled_from(["write", "read", "control", "lost"]), values)


@given(lines=st.lists(events.map(json.dumps) | st.text(), max_size=4))
def test_any_content_gives_a_clear_error(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "fuzzed.jsonl"
    path.write_text("\n".join([json.dumps(HEADER), *lines]), encoding="utf-8")
    with pytest.raises((SettingError, InstrumentError), match=r"fuzzed\.jsonl"):
        connect(f"replay:{path}")
