import math
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl.errors import InputError
from vnactl.files.quantities import (
    parse_frequency,
    parse_frequency_list,
    parse_number,
    parse_power_dbm,
)


@pytest.mark.parametrize(
    "text",
    [
        *("1.5 GHz", "1,5GHz", "1500M", "1500mhz", "1.5e9", "1.5E+3 MHZ", " 1.5\xa0g ", 1.5e9),
        *("1,500,000 kHz", "1.500.000 kHz", "1 500 MHz", "1,500.0 MHz", "1.500,0 MHz"),
        *("1.500 GHz", "0,0015 THz", "１.５ＧＨｚ", 1_500_000_000),
    ],
)
def test_frequencies_read_as_a_person_means_them(text):
    assert parse_frequency(text) == 1.5e9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,500", "ambiguous.*1500 or 1.500"),
        ("2,400 GHz", "ambiguous"),
        ("5 GHs", "unit 'GHs'"),
        ("-1 MHz", "negative"),
        ("1e999", "too large"),
        *((bad, "not a frequency") for bad in ("", "GHz", "nan", "1.2.3", "1 5", "10³", "1G5")),
        *((bad, "not a frequency") for bad in (math.nan, math.inf, True, None, [1])),
    ],
)
def test_doubtful_frequencies_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_frequency(text)


@given(
    st.integers(0, 99999),
    st.text("0123456789", min_size=4, max_size=9),
    st.sampled_from(".,"),
    st.integers(0, 3),
)
def test_a_frequency_is_rounded_only_once(whole, decimals, mark, unit):
    exact = Fraction(f"{whole}.{decimals}") * 1000**unit
    assert parse_frequency(f"{whole}{mark}{decimals}{' kMG'[unit]}Hz") == float(exact)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_survives(value):
    assert parse_number(value) == parse_number(repr(value)) == value


@given(st.text("0123456789.,; eEkMGHz+-_'") | st.text())
def test_any_text_gives_frequencies_or_an_input_error(text):
    with suppress(InputError):
        assert all(0 <= hz < math.inf for hz in parse_frequency_list(text))


@pytest.mark.parametrize(
    ("text", "hz"),
    [
        ("10,100,1k", [10, 100, 1000]),
        ("10,100", [10, 100]),
        ("1,3,10,333,1k,3.7k,", [1, 3, 10, 333, 1000, 3700]),
        ("1, 5k", [1, 5000]),
        ("1,5k; 3 kHz", [1500, 3000]),
        ("1k", [1000]),
    ],
)
def test_lists(text, hz):
    assert parse_frequency_list(text) == hz


@pytest.mark.parametrize("text", ["1,5k", "100,3,7k", "12,5 kHz", "1,500", "100,10,000", "0,5,10"])
def test_a_decimal_comma_in_a_list_is_not_taken_for_a_separator(text):
    with pytest.raises(InputError, match="one frequency or two"):
        parse_frequency_list(text)


@pytest.mark.parametrize("text", ["", "10,,100", "10 100"])
def test_broken_lists_are_refused(text):
    with pytest.raises(InputError, match="not a list"):
        parse_frequency_list(text)


def test_powers():
    texts = ["-10", "-10 dBm", "−10,5", "+3DBM", -5]
    assert [parse_power_dbm(text) for text in texts] == [-10, -10, -10.5, 3, -5]
    with pytest.raises(InputError, match="unit 'mW'"):
        parse_power_dbm("1 mW")
