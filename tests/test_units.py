import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrf import InputError
from pyrf.units import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("13.5MHz", "Hz", 13.5e6),
        ("13.5\u00a0MHz", "Hz", 13.5e6),
        ("1.8ghz", "Hz", 1.8e9),
        ("500 KHZ", "Hz", 5e5),
        ("1Meg", "Ω", 1e6),
        ("1MEG", "Hz", 1e6),
        ("2 Mohm", "Ω", 2e6),
        ("461 m\u2126", "Ω", 0.461),
        ("380 nH", "H", 380e-9),
        ("4.7\u00b5F", "F", 4.7e-6),
        ("4.7\u03bcF", "F", 4.7e-6),
        ("35fF", "F", 35e-15),
        ("4k7", "Ω", 4700),
        ("4R7", "Ω", 4.7),
        ("2n2F", "F", 2.2e-9),
        ("3V3", "V", 3.3),
        ("−200 mV", "V", -0.2),
        ("1e-3k", "", 1),
        ("9 cm", "m", 0.09),
        ("2mm", "m", 0.002),
        ("2 m", "m", 2),
        ("5 ms", "s", 0.005),
        ("5%", "", 0.05),
        ("45°", "deg", 45),
        ("-20 dB", "dB", -20),
        ("85 °C", "°C", 85),
    ],
)
def test_spellings(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("1M", "Ω", "'1Meg' for mega, or 0.001 for milli"),
        ("13.5mhz", "Hz", "'13.5MHz'"),
        ("13.5MHZ", "Hz", "ambiguous"),
        ("1MH", "H", "ambiguous"),
        ("1F", "F", "'1fF'"),
        ("1,500", "V", "'1.500' .* '1500'"),
        ("380nF", "H", "wrong unit"),
        ("5F", "H", "wrong unit"),
        ("5 Hz", "H", "wrong unit"),
        ("5 ms", "S", "wrong unit"),
        ("5 mS", "s", "wrong unit"),
        ("5 m", "Hz", "ambiguous"),
        ("3 dB", "", "wrong unit"),
        ("3 dBm", "dB", "wrong unit"),
        ("300 K", "°C", "wrong unit"),
        ("1 000", "V", "wrong unit"),
        ("10²", "", "expected a plain number"),
        ("nan", "", "not a number"),
        ("1e999", "", "too large"),
        ("", "V", "not a number"),
    ],
)
def test_refusals(text, unit, message):
    with pytest.raises(InputError, match=message):
        parse_quantity(text, unit)


@given(st.floats(1e-14, 1e13), st.sampled_from(["H", "Ω", "s"]))
def test_what_is_shown_reads_back(value, unit):
    text = format_quantity(value, unit, digits=12)
    if not text.endswith(("MH", "Ms")):
        assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-11, abs=0)


@given(st.text("0123456789.,eE+-kMmµΩRFHz %", max_size=8), st.sampled_from(["", "Hz", "F", "Ω"]))
def test_any_text_is_a_finite_number_or_a_message(text, unit):
    try:
        value = parse_quantity(text, unit)
    except InputError as error:
        assert repr(text) in str(error)  # noqa: PT017
    else:
        assert abs(value) < float("inf")


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(999.99, "V", "1 kV"), (0.0, "V", "0 V"), (0.5, "dB", "0.5 dB"), (12345, "", "12345")],
)
def test_formatting(value, unit, text):
    assert format_quantity(value, unit) == text
