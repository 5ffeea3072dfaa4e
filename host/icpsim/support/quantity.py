"""Numbers and pressures as users type them: with a decimal point or comma, and with a unit."""

import math
import re
from collections.abc import Iterable

from icpsim.errors import InputError

NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_MMHG_PER_PA = 1 / 133.322387415
# The size of each unit of pressure in mmHg, for typed values and for files alike.
PRESSURES = {
    "mmhg": 1.0,
    "torr": 1.0,
    "cmhg": 10.0,
    "inhg": 25.4,
    "mmh2o": 9.80665 * _MMHG_PER_PA,
    "cmh2o": 98.0665 * _MMHG_PER_PA,
    "inh2o": 249.08891 * _MMHG_PER_PA,
    "pa": _MMHG_PER_PA,
    "hpa": 100 * _MMHG_PER_PA,
    "kpa": 1000 * _MMHG_PER_PA,
    "mbar": 100 * _MMHG_PER_PA,
    "bar": 100_000 * _MMHG_PER_PA,
    "atm": 101_325 * _MMHG_PER_PA,
    "psi": 6894.757293 * _MMHG_PER_PA,
}
_QUANTITY = re.compile(rf"\s*([+-]?{NUMBER})\s*(.*)", re.ASCII | re.DOTALL)
_AMBIGUOUS = re.compile(r"[+-]?\d*,\d{3}(?!\d)")


class AmbiguousNumber(InputError):
    """A number such as 1,500, whose comma may separate either the thousands or the decimals."""


def to_float(digits: str) -> float:
    """Return the value of a text that matches NUMBER."""
    if _AMBIGUOUS.match(digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise AmbiguousNumber(f"{digits} is ambiguous: write {whole} or {decimal}")
    return float(digits.replace(",", "."))


def parse_quantity(value: float | str, unit: str = "") -> float:
    """Return a number in `unit`. Text may end in that unit, and a pressure in mmHg may come in any pressure unit."""
    if not isinstance(value, str):
        return value
    match = _match(value)
    factors = {"": 1.0, _spelling(unit): 1.0} | (PRESSURES if unit == "mmHg" else {})
    number = to_float(match[1]) * factors.get(_spelling(match[2]), math.nan) if match else math.nan
    if not math.isfinite(number):
        cure = "a number of mmHg, or one with mmHg, cmH2O or kPa" if unit == "mmHg" else f"a number {unit}".strip()
        raise InputError(f"{value[:60]!r} is not {'a pressure' if unit == 'mmHg' else 'a number'}: give {cure}")
    return number


def parse_pressure(value: float | str) -> float:
    """Return the mmHg in a number, or in text such as 20mmHg, 27 cmH2O or 2,7 kPa."""
    return parse_quantity(value, "mmHg")


def parse_pressures(given: float | str | Iterable[float | str]) -> list[float]:
    """Return the mmHg in one pressure or in several, as in 120/80. A unit after the last also holds for the others."""
    if not isinstance(given, Iterable):
        return [given]
    if not isinstance(given, str):
        return [] if isinstance(given, bytes) else [parse_pressure(each) for each in given]
    texts = given.split("/")
    units = [match[2] if (match := _match(text)) else "" for text in texts]
    if any(units) and not units[-1]:
        raise InputError(f"{given[:60]!r} has no unit at its end: write it last, as in 16/10.7 kPa")
    return [parse_pressure(text if unit else text + units[-1]) for text, unit in zip(texts, units, strict=True)]


def _match(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(text.lower().replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " "))


def _spelling(unit: str) -> str:
    return "".join(unit.lower().split()).replace("\N{SUBSCRIPT TWO}", "2")
