"""Durations as users type them."""

import math
import re

from icpsim.errors import InputError
from icpsim.support.quantity import NUMBER, to_float

_UNITS_S = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_PART = re.compile(rf"({NUMBER})\s*([a-z]*)\s*", re.ASCII)
_MOST_CHARACTERS = 100


def parse_duration(duration: float | str) -> float:
    """Return the seconds in a number, or in text such as 90s, 25m, 1h30m or 1,5h. Zero is allowed."""
    text = str(duration).lower().strip()
    parts = list(_PART.finditer(text)) if len(text) <= _MOST_CHARACTERS else []
    # A bare number is seconds only when it stands alone: 1h30 means minutes to one reader and seconds to another.
    units_s = [_UNITS_S.get(part[2] or ("s" if len(parts) == 1 else ""), math.nan) for part in parts]
    seconds = sum(to_float(part[1]) * unit_s for part, unit_s in zip(parts, units_s, strict=True))
    whole = bool(parts) and "".join(part[0] for part in parts) == text
    if not (whole and math.isfinite(seconds) and units_s == sorted(set(units_s), reverse=True)):
        raise InputError(
            f"{duration!r} is not a duration: give seconds, or numbers with d, h, m, s or ms, as in 25m or 1h30m"
        )
    return seconds


class Stepper:
    """Turns the durations of consecutive steps into whole samples. A fraction of a sample goes to the next step."""

    def __init__(self) -> None:
        self._carry = 0.0

    def samples(self, duration: float | str, fs: int, most: int) -> int:
        # A controller steps thousands of times a second, nearly always by a plain number.
        plain = type(duration) is float and duration >= 0
        wanted = (float(duration) if plain else parse_duration(duration)) * fs + self._carry
        if wanted > most:
            raise InputError(f"a step of {duration!r} is more than {most:,} samples: take shorter steps")
        count = math.floor(wanted + 0.5)
        self._carry = wanted - count
        return count
