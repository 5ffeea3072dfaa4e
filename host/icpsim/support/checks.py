"""Refuse an option that is out of range."""

from numbers import Real

from icpsim.errors import InputError


def check_number(name: str, value: object, low: float, high: float, unit: str = "") -> None:
    """Raise InputError unless the value is a number from `low` to `high`.

    `unit` ends the message. True and False may stand for a pure number, but not for a quantity that has a unit.
    """
    is_number = isinstance(value, Real) and not (unit and isinstance(value, bool))
    if not is_number or not low <= value <= high:  # type: ignore[operator]
        allowed = f"{low:g} to {high:g} {unit}" if unit else f"a number from {low:g} to {high:g}"
        raise InputError(f"{name} cannot be {value!r}: give {allowed}")
