"""Split a table's line into cells, and read a cell as a number."""

import csv
import itertools
import math
import re
import unicodedata

_COMMENT_MARKS = ("#", "%", "//")
_SPREADSHEET_ERRORS = ("#n/a", "#nv", "#num!", "#value!", "#div/0!", "#ref!", "#name?", "#null!", "#wert!", "#zahl!")
MISSING = frozenset(
    {"", "-", "--", "---", ".", "?", "*", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "<na>", "nat"}
    | {*_SPREADSHEET_ERRORS, "\\n", "\N{EN DASH}", "\N{EM DASH}", "\N{INFINITY}", "-\N{INFINITY}"}
    | {"(null)", "<null>", "#nan", "#na", "n.a", "undef", "undefined", "invalid", "-?-"}
)
# NaN and infinity as C libraries print them, such as -1.#IND and -nan(ind), and the fill of a cell that has no value.
_NOT_A_NUMBER = re.compile(r"[-+]?(1[.,]#[a-z]+\d*(e[-+]\d+)?|[qs]?nan[qs]?(\(\w*\))?)|-{2,}([.,]-+)?|[*?]+")
_PLAIN = re.compile(r"-?\d+\.?\d*", re.ASCII)
_SPACES = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_OPENS_QUOTE = re.compile(r'(^|[,;\t|])"([^"]|"")*$')
_ENDS_QUOTE = re.compile(r'([^"]|"")*"($|[,;\t|])')
_MAX_NOTE_LINES = 20
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def split(line: str, delimiter: str | None) -> list[str]:
    """Split a line into its cells. A delimiter of None stands for runs of white space."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter is None:
        line, delimiter = line.strip().replace("\t", " "), " "
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def join_quoted_lines(text: str, filler: str = "") -> str:
    """Join the lines of a quoted cell that spans several. Lines of `filler` keep the later line numbers right."""
    if '"' not in text:
        return text
    lines = text.split("\n")
    uneven = [n for n, line in enumerate(lines) if line.count('"') % 2]
    for first, last in itertools.pairwise(uneven):
        if last - first <= _MAX_NOTE_LINES and _OPENS_QUOTE.search(lines[first]) and _ENDS_QUOTE.match(lines[last]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [filler] * (last - first)
    return "\n".join(lines) if uneven else text


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS) and not line.lstrip().lower().startswith(_SPREADSHEET_ERRORS)


def has_comment(text: str) -> bool:
    return any(mark in text for mark in _COMMENT_MARKS) and any(map(is_comment, text.split("\n")))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING or bool(_NOT_A_NUMBER.fullmatch(cell.lower()))


def number(cell: str, decimal: str = ".") -> float:
    """Read a cell as a number. A missing value gives NaN, and other text raises ValueError.

    `decimal` is the file's decimal mark, which settles 1,234 and 1.234. Where it is unknown (""), both are fractions.
    """
    if decimal != "," and _PLAIN.fullmatch(cell):
        return float(cell)
    cell = unicodedata.normalize("NFKC", cell).removeprefix("'").replace("\N{MINUS SIGN}", "-")
    if is_missing(cell):
        return math.nan
    if "_" in cell:
        raise ValueError(cell)
    cell = _SPACES.sub("", cell)
    if "," in cell and "." in cell:
        decimal = "," if cell.rfind(",") > cell.rfind(".") else "."
    if decimal and _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace("," if decimal == "." else ".", "")
    return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    try:
        return not math.isnan(number(cell))
    except ValueError:
        return False


def decimal_mark(column: list[str]) -> str | None:
    """Return the decimal mark that a column's numbers show beyond doubt, if any."""
    for mark, other in (".,", ",."):
        if any(cell.rfind(mark) > cell.rfind(other) and not _GROUPED[other].fullmatch(cell) for cell in column):
            return mark
    return None


def doubtful_mark(column: list[str], usual: str) -> str:
    """Choose the decimal mark of a column of numbers like 12.345 and 12. `usual` is the other columns' mark."""
    for mark, other in (".,", ",."):
        if any(cell.count(mark) > 1 for cell in column):
            return other
        if any(mark in cell for cell in column):
            # A grouped column passes from 992 to 1.000, and a decimal one from 11.998 to 12.
            meeting = [pair for pair in itertools.pairwise(column) if (mark in pair[0]) != (mark in pair[1])]
            if not meeting:
                return usual or mark
            jumps = {each: sum(abs(number(a, each) - number(b, each)) for a, b in meeting) for each in (mark, other)}
            return other if usual != mark and jumps[other] < jumps[mark] else mark
    return usual


def numbers(column: list[str]) -> list[float]:
    """Return a column's cells that are numbers, read with the decimal mark that they show."""
    found = [cell for cell in column if is_number(cell)]
    mark = decimal_mark(found) or doubtful_mark(found, "")
    return [number(cell, mark) for cell in found]


def trimmed(row: list[str]) -> list[str]:
    """Return a row without the empty cells at its end."""
    return row[: max((n + 1 for n, cell in enumerate(row) if cell), default=0)]


def has_grouping(column: list[str], decimal: str) -> bool:
    return bool(decimal) and any(_GROUPED[decimal].fullmatch(cell) for cell in column)
