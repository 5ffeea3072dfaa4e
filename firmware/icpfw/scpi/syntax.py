"""Read and write the words, numbers and strings of a command.

Numbers never pass through a float, which has 24 bits on a microcontroller: they are whole counts of 1/SCALE.
"""

import binascii

from ..runtime import small
from ..table import SCALE
from .status import DATA_TYPE, ILLEGAL_VALUE, OUT_OF_RANGE, SYNTAX, CommandError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

NOT_A_NUMBER = "9.91E+37"  # As SCPI writes it.
_DECIMALS = 4
_MAX_NUMBER_LENGTH = 40
_MAX_EXPONENT = 60
_SHOWN_LENGTH = 40
_QUOTES = "\"'"


def shown(text: str) -> str:
    """Return a user's word, cut so that the rest of a message still fits."""
    return text if len(text) <= _SHOWN_LENGTH else text[:_SHOWN_LENGTH] + "..."


def split(text: str, separator: str) -> "list[str]":
    """Split outside quotes, and strip the parts."""
    if '"' not in text and "'" not in text:
        return [part.strip() for part in text.split(separator)]
    parts = []
    start = 0
    quote = ""
    for at, character in enumerate(text):
        if quote:
            if character == quote:
                quote = ""
        elif character in _QUOTES:
            quote = character
        elif character == separator:
            parts.append(text[start:at].strip())
            start = at + 1
    if quote:
        raise CommandError(SYNTAX, "a string has no closing quote")
    parts.append(text[start:].strip())
    return parts


def nodes(header: str) -> "list[str]":
    return header.upper().replace(".", ":").replace("_", ":").split(":")


def short_form(word: str) -> str:
    if len(word) <= 4:
        return word
    return word[:3] if word[3] in "AEIOU" else word[:4]


def is_word(text: str, word: str) -> bool:
    """Return whether the text is the long or the short form of a word in capitals."""
    return text.upper() in (word, short_form(word))


def string(text: str) -> str:
    """Return the text between the quotes. A word without quotes is returned as it is."""
    quote = text[:1]
    if not quote or quote not in _QUOTES:
        return text
    inside = text[1:-1]
    if len(text) < 2 or text[-1] != quote or quote in inside.replace(quote + quote, ""):
        raise CommandError(SYNTAX, "text follows a closing quote")
    return inside.replace(quote + quote, quote)


def choice(text: str, names: "Sequence[str]", what: str) -> int:
    """Return the position of a name, which is given in full or by a short form that no other name has."""
    word = string(text).lower()
    if word in names:
        return names.index(word)
    matches = [at for at, name in enumerate(names) if is_word(word, name.upper())]
    if len(matches) != 1:
        raise CommandError(ILLEGAL_VALUE, "%s is one of %s" % (what, " ".join(names)))
    return matches[0]


def switch(text: str) -> bool:
    return choice(text, ("off", "on", "0", "1"), "a switch") in (1, 3)


def _unsigned(text: str) -> str:
    return text[1:] if text[:1] in ("+", "-") else text


def decimal(text: str, what: str) -> int:
    """Read a number as counts of 1/SCALE, with halves rounded away from zero."""
    mantissa, has_exponent, exponent = _unsigned(text).lower().partition("e")
    before, _, after = mantissa.partition(".")
    digits = before + after
    if len(text) > _MAX_NUMBER_LENGTH or not digits.isdigit() or (has_exponent and not _unsigned(exponent).isdigit()):
        raise CommandError(DATA_TYPE, "%s takes a number, not %s" % (what, shown(text)))
    # A larger exponent gives 0 or a number outside every range anyway, and its power of ten would fill the heap.
    power = max(-_MAX_EXPONENT, min(_MAX_EXPONENT, int(exponent or "0", 10))) + _DECIMALS - len(after)
    unit: int = 10 ** abs(power)
    size = int(digits, 10) * unit if power >= 0 else (int(digits, 10) + unit // 2) // unit
    return -size if text[0] == "-" else size


def number(text: str, what: str, low: int, high: int, scale: int = SCALE) -> int:
    """Read a number as counts of 1/scale, from `low` to `high` counts. With a scale of 1 it must be whole."""
    if text[:1].isalpha():
        if is_word(text, "MINIMUM"):
            return low
        if is_word(text, "MAXIMUM"):
            return high
    fine = decimal(text, what)
    step = SCALE // scale
    if not low * step <= fine <= high * step or (scale == 1 and fine % step):
        kind = "a whole number from " if scale == 1 else ""
        raise CommandError(OUT_OF_RANGE, "%s is %s%s to %s" % (what, kind, written(low, scale), written(high, scale)))
    return small((fine + step // 2) // step)


def whole(text: str, what: str, low: int, high: int) -> int:
    return number(text, what, low, high, 1)


def written(counts: int, scale: int = SCALE) -> str:
    """Write counts of 1/scale as a decimal, to 4 places at most."""
    units, fraction = divmod((abs(counts) * SCALE + scale // 2) // scale, SCALE)
    text = str(units) + ("." + ("%04d" % fraction).rstrip("0") if fraction else "")
    return "-" + text if counts < 0 else text


def block(text: str, item_bytes: int) -> bytes:
    """Decode a base64 argument. Decoders skip stray characters, so the bytes must encode to the same text again."""
    encoded = string(text).encode()
    try:
        data = binascii.a2b_base64(encoded)
    except ValueError:
        data = b""
    if not data or len(data) % item_bytes or binascii.b2a_base64(data)[:-1] != encoded:
        raise CommandError(DATA_TYPE, "give base64 of %d-byte samples" % item_bytes)
    return data
