r"""Show text that cannot be encoded, such as a file name that is not UTF-8.

Python keeps each undecodable byte of a file name as a lone surrogate, which no file, terminal or font accepts. Such a
byte is shown by its value, so the name café.csv, stored in Latin-1, reads caf\xe9.csv.
"""

import codecs

ESCAPE = "icpsim.escape"  # Give this as `errors=` wherever text is encoded.
_BYTE_SURROGATES = range(0xDC80, 0xDD00)


def readable(text: str) -> str:
    """Return the text with its undecodable bytes escaped, so that it can be saved as UTF-8."""
    return text.encode("utf-8", ESCAPE).decode("utf-8")


def escaped(character: str) -> str:
    r"""Spell one character in ASCII, as in \xe9 or \u75c5."""
    if ord(character) in _BYTE_SURROGATES:
        return f"\\x{ord(character) & 0xFF:02x}"
    return character.encode("unicode_escape").decode("ascii")


def _escape(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(escaped, error.object[error.start : error.end])), error.end


codecs.register_error(ESCAPE, _escape)
