import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnactl_drivers import parsing
from vnactl_drivers.errors import GlitchError

latin1 = st.binary().map(lambda data: data.decode("latin-1"))


@given(st.floats(-1e12, 1e12), st.sampled_from(["{:24.15E}", "{:+.15e}", "{!r}"]))
def test_numbers_read_back_in_any_width(value, form):
    assert parsing.number(form.format(value)) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1_0", "1e999", "0.0.1", "1 2", "\x19", "1,5"])
def test_what_is_no_plain_number_is_a_fault(text):
    with pytest.raises(GlitchError):
        parsing.number(text)


@given(latin1)
def test_a_complaint_about_any_reply_is_safe_to_print(text):
    with pytest.raises(GlitchError) as raised:
        parsing.number(f"?{text}")
    assert str(raised.value).isprintable()


@given(
    st.integers(-999, 999), latin1.filter(lambda t: "\n" not in t), st.sampled_from(["+", "4", ""])
)
def test_error_entries_read_back_with_printable_text(code, text, form):
    parsed_code, parsed_text = parsing.error_entry(f'{code:{form}d},"{text}"')
    assert parsed_code == code
    assert parsed_text.isprintable()


@pytest.mark.parametrize("value", [np.nan, np.inf, 2147483647.147483647, -1e5, 1e-33])
def test_an_impossible_reading_is_a_fault(value):
    with pytest.raises(GlitchError, match="impossible"):
        parsing.trace(np.array([0.5, 0.0, value, 0.1]))


def test_an_amplifier_and_a_deep_null_are_possible():
    assert parsing.trace(np.array([1000.0, 0.0, -1e-9, 1e-12])).tolist() == [1000, -1e-9 + 1e-12j]
