"""Quantities as engineers type them: `13.5MHz`, `380 nH`, `4k7`.

SPICE and SI disagree about `M` and `F`, and countries about the comma. Text that could be read
two ways is refused, with the spellings that would do.
"""

import math
import re
from collections.abc import Iterable

from pyrf.errors import InputError

_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "": 0}
_EXPONENTS |= {"k": 3, "meg": 6, "g": 9, "t": 12}
_PREFIXES = dict(zip(range(-18, 13, 3), [*"afpnµm", "", *"kMGT"], strict=True))
_SPELLINGS = {"Ω": ("ω", "ohms", "ohm", "r"), "deg": ("deg", "°"), "°C": ("°c", "degc", "c")}
_PREFIXED_UNITS = {"A", "C", "F", "H", "Hz", "J", "S", "T", "V", "W", "m", "s", "Ω"}
_PREFIXED_UNITS |= {"A/m", "S/m", "V/m", "W/kg", "V/√Hz", "A/√Hz"}
_PLAINLY_MEGA = {"MHz", "Mhz", "MΩ", "Mohm", "Mohms", "MOhm", "MOhms"}

# The micro sign, the ohm sign and the minus sign.
_LOOK_ALIKES = str.maketrans("\u00b5\u2126\u2212", "μΩ-")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(.*)", re.A | re.S)
_LETTER_AS_POINT = re.compile(r"([+-]?\d+)([pnuμmkKMGRV])(\d+)\s*(\D*)", re.A)


def parse_quantity(text: str, unit: str = "") -> float:
    """The value of `text` in SI, where a quantity in `unit` is expected.

    >>> parse_quantity("380 nH", "H"), parse_quantity("4k7", "Ω"), parse_quantity("2 %")
    (3.8e-07, 4700.0, 0.02)
    """
    plain = " ".join(text.translate(_LOOK_ALIKES).split())
    if "," in plain and "." in plain:
        raise InputError(f"{text!r} has a comma: write a decimal point, and no thousands separator")
    if "," in plain:
        raise InputError(
            f"{text!r} is ambiguous: write {plain.replace(',', '.')!r} for a decimal comma, "
            f"or {plain.replace(',', '')!r} for thousands"
        )
    if coded := _LETTER_AS_POINT.fullmatch(plain):
        plain = "{0}.{2}{1}{3}".format(*coded.groups())
    match = _NUMBER.fullmatch(plain)
    if not match:
        raise InputError(f"{text!r} is not a number")
    digits, exponent, suffix = match.groups()
    shift = _suffix_exponent(text, plain.removesuffix(suffix).strip(), suffix, unit)
    value = float(f"{digits}e{int(exponent or 0) + shift}")
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large")
    return value


def _suffix_exponent(text: str, number: str, suffix: str, unit: str) -> int:
    """The power of ten that a prefix and unit stand for."""
    if suffix == "%" and not unit:
        return -2
    if suffix.lower() == "f" and unit == "F":
        raise InputError(
            f"{text!r} is ambiguous: write '{number}fF' for femtofarads, or {number} for farads"
        )
    prefix = _without_unit(suffix, unit)
    if prefix == "c" and unit == "m":
        return -2
    if prefix == "M" and suffix in _PLAINLY_MEGA:
        return 6
    if prefix == "M" or (prefix == "m" and unit == "Hz"):
        raise InputError(
            f"{text!r} is ambiguous, since SPICE reads M as milli: write "
            f"'{number}{'MHz' if unit == 'Hz' else 'Meg'}' for mega, "
            f"or {float(number) / 1000:g} for milli"
        )
    # A capital F is always the farad, and decibels and degrees take no prefix.
    takes_prefix = prefix != "F" and not unit.startswith(("dB", "deg", "°"))
    if prefix and not (takes_prefix and prefix.lower() in _EXPONENTS):
        wanted = f"a value in {unit}, such as '{number} {unit}'" if unit else "a plain number"
        raise InputError(f"{text!r} has the wrong unit: expected {wanted}")
    return _EXPONENTS[prefix.lower()]


def _without_unit(suffix: str, unit: str) -> str:
    if unit in ("s", "S", "m"):  # seconds, siemens, metres and mega differ by case alone
        return suffix.removesuffix(unit).strip()
    for spelling in _SPELLINGS.get(unit, (unit.lower(),)):
        if spelling and suffix.lower().endswith(spelling):
            return suffix[: -len(spelling)].strip()
    return suffix


def engineering_scale(magnitude: float, unit: str) -> tuple[float, str]:
    """The factor and prefixed unit in which a quantity of this size reads best.

    >>> engineering_scale(13.5e6, "Hz")
    (1000000.0, 'MHz')
    """
    if unit not in _PREFIXED_UNITS or magnitude == 0 or not math.isfinite(magnitude):
        return 1.0, unit
    exponent = 3 * math.floor(math.log10(abs(magnitude)) / 3)
    if exponent not in _PREFIXES:
        return 1.0, unit
    return 10.0**exponent, _PREFIXES[exponent] + unit


def format_quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """`value` for people to read.

    >>> format_quantity(3.8e-7, "H"), format_quantity(45.0, "deg")
    ('380 nH', '45°')
    """
    rounded = round_to_digits(value, digits)
    factor, prefixed = engineering_scale(rounded, unit)
    number = str(value) if isinstance(value, int) else f"{rounded / factor:.{max(digits, 6)}g}"
    if unit == "deg":
        return f"{number}°"
    return f"{number} {unit if isinstance(value, int) else prefixed}".rstrip()


def format_band(frequencies: Iterable[float], digits: int = 4) -> str:
    """From the first of some frequencies to the last.

    >>> format_band([3e8, 1e9, 3e9])
    '300 MHz to 3 GHz'
    """
    listed = list(frequencies)
    return " to ".join(format_quantity(listed[at], "Hz", digits) for at in (0, -1))


def round_to_digits(value: float, digits: int) -> float:
    """`value` to so many significant digits: sized parts then agree between machines.

    >>> round_to_digits(1.23456e-9, 4)
    1.235e-09
    """
    return float(f"{value:.{digits}g}")
