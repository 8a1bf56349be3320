import tomllib
from pathlib import PurePosixPath
from typing import Literal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl.errors import InputError
from vnactl.files import toml
from vnactl.files.toml import Frequency, Power, Strict, dump, validate_model


class Limit(Strict):
    start: Frequency
    max_db: float = 0.0


class Plan(Strict):
    name: str = ""
    method: Literal["slo", "solt"] = "slo"
    points: int = 201
    power: Power | None = None
    live: bool | None = None
    limits: tuple[Limit, ...] = ()


def load(folder, text, encoding="utf-8"):
    (folder / "plan.toml").write_bytes(text.encode(encoding))
    return validate_model(toml.load(folder / "plan.toml"), Plan, str(folder / "plan.toml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_loads(tmp_path, encoding):
    text = 'name\xa0= "µ\xa0"\r\nlive = true\r\npower = "−5 dBm"\r\n[[limits]]\r\nstart = "1,5GHz"'
    expected = Plan(name="µ\xa0", live=True, power=-5, limits=[Limit(start=1.5e9)])
    assert load(tmp_path, text, encoding) == expected


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'name = "C:\Users\kit.toml"', "single quotes"),
        ("power = -10 dBm", "with a unit in quotes"),
        ("name = “a”", "straight quotes"),
        ("power = 1,5", "decimal point"),
        ("power = .5", "digit on each side"),
        ("power = −10", "plain hyphen"),
        ("live = True", "lower case"),
        ("method = slo", "text in quotes"),
        ("points = 3", "twice"),
        ("limits = [", "brackets"),
    ],
)
def test_a_syntax_error_gets_its_line_and_a_hint(tmp_path, line, hint):
    with pytest.raises(InputError, match=rf"plan.toml, line 2: .*{hint}"):
        load(tmp_path, f"points = 1\n{line}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pionts = 3", r"pionts is not a known key. Did you mean points\?"),
        ("limits = [{start = 1}, {strat = 1}]", r"limits\[2\].strat .* Did you mean start\?"),
        ("limits = [{start = 1, max = 1}]", "Did you mean max_db"),
        ("zzz = 1", "choices are name, method"),
        ("[[limits]]", r"limits\[1\].start is missing"),
        ("limits = [{start = '1,500'}]", r"limits\[1\].start: '1,500' is ambiguous"),
        ("limits = [{start = 1, max_db = nan}]", "max_db is 'nan', but should be a finite"),
        ("points = true", "points cannot be true or false"),
        ("points = 1.5", "points is '1.5', but should be a valid integer"),
        ("method = 'trl'", "method is 'trl', but should be 'slo' or 'solt'"),
        ("limits = [3]", "should be a table"),
        ("name = " + "[" * 2000, "nested|not valid"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_value_gets_one_message_with_its_key(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"plan.toml.*({message})"):
        load(tmp_path, text)


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["start", "{x}"]), inner)
    ),
    max_leaves=4,
)


@given(st.dictionaries(st.sampled_from(list(Plan.model_fields)), VALUES, max_size=2))
def test_any_table_gives_a_model_or_one_line(data):
    try:
        outcome = validate_model(data, Plan, "here")
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, Plan) or (outcome.startswith("here: ") and "\n" not in outcome)


@given(st.text())
def test_dumped_text_reads_back(tmp_path_factory, name):
    assert load(tmp_path_factory.getbasetemp(), dump({"name": name})).name == name


def test_dump_leaves_out_none_and_takes_paths_and_numpy_floats():
    data = {"a": None, "b": [{"c": None, "d": np.float64(0.1)}], "e": PurePosixPath("x/y")}
    assert tomllib.loads(dump(data)) == {"b": [{"d": 0.1}], "e": "x/y"}
