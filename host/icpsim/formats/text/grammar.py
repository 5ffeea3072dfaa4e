"""The closed grammar of the lines above a table. docs/text-tables.md states it for users.

A line is cut into words, and each word becomes one letter. The line is a statement only if every word is known and
the letters form whole clauses. Any other line is a remark.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from icpsim.formats.limits import MAX_FS_HZ, MIN_FS_HZ, MONITOR_FS_HZ
from icpsim.formats.names import SIGNAL_NAME, UNIT_WORD
from icpsim.formats.units import PRESSURES, SECONDS, is_unit, is_unit_of_time, parse_label, parse_unit

LONGEST_LINE = 400
# A "frequency" is a rate whose line does not say that it is the rate of the samples.
Kind = Literal["rate", "frequency", "unit", "scale", "unit of scale", "gap code", "name"]

RATE_KEY = (
    r"fs|sfreq|srate|(adc )?(sample|sampling|scan|acquisition|data|recording|logging)[ -]?(rates?|freq(uency|uencies)?)"
    r"|(re|down)?sampled|abtast(rate|frequenz)|frequence d.echantillonnage|frecuencia de muestreo"
    r"|frequenza di campionamento"
)
INTERVAL_KEY = r"(sample|sampling)[ -]?(interval|period)|abtastintervall|time ?step|delta ?[xt]|dt|interval"
_HERTZ = r"k?hz|hertz|k?sps|spm|(k?sa?|k?samples?|1)? ?(/|per) ?(s|sec|second|min|minute)"
# These fields and words are understood, and add nothing.
_IDLE = (
    r"(heart rate|patient|subject|bed|date|duration|n|bits|(channels|samples)(?= ?[:=]))[ :=]+\d[-\d./:]*"
    r"( ?(/min|bpm|s|min|h))?|\d+[ -]bits?|per channel|in this (file|table)"
    r"|the|is|are|was|were|of|for|at|to|as|and|name|label|title|measured|recorded|given|stored|expressed|reported"
    r"|export|exported|output|actual|effective|nominal|physical|engineering|measurement"
)
# Further subjects. A statement about the video or the original recording is understood, and is not about ICP.
_OTHER_NAMES = "csf pressure|ivp|original|video|audio|display|numerics?"
_TIME_WORDS = ("time", "timestamp", "timestamps", "zeit", "horizontal", "x")
# Each word of a line becomes a letter:
#   keys      R sample rate, Q any rate, I interval, U unit, F factor, L resolution, G code for a gap
#   subjects  S a signal, T a signal that follows its value as in "500 Hz (ECG)", C a numbered channel, A all signals
#   values    n a number, h a unit of rate, u any other unit, i the word "in"
_WORDS = {
    "": _IDLE,
    "R": RATE_KEY,
    "Q": r"rate|freq|frequency|sampling",
    "I": INTERVAL_KEY,
    "U": rf"((y|y.axis|vertical) ?)?({UNIT_WORD})( of measure)?",
    "F": r"((scale|scaling|conversion) ?)?factor|scale|scaling|multiplier|conversion|gain",
    "L": r"resolution|lsb",
    "G": r"(missing|invalid|fill|gap|null)( data| sample)? ?(value|code)|no ?data( value)?",
    "S": "|".join([SIGNAL_NAME, _OTHER_NAMES, *_TIME_WORDS]),
    "C": r"(channel|chan|ch|signal|kanal)[ #]*\d+",
    "A": r"all|pressures?|values?|data|signals?|samples|channels?|waveforms?|druck|werte|pressions?|presion(es)?",
    "i": r"in|en",
    "h": _HERTZ,
}
_TOKENS = {letter: re.compile(rf"({pattern})(?![^\W_])") for letter, pattern in _WORDS.items()}
_TOKENS["n"] = re.compile(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?(?![\d:])")
_PUNCTUATION = re.compile(r"""([\s:=,;|@~()\[\]{}"']|[-.*#]+(?!\S))*""")
_UNIT_SPAN = re.compile(r"[^\s,;:=|()\[\]\"]+([.,]\d\S*)?")
_MOST_UNIT_WORDS = 6
_CLAUSE = re.compile(r"[SA]*((?P<key>[RQIUFLG])[SA]*)?i?(?P<value>hn|(?<=[Ii])un(?!h)|n[hu]?|u)T?")


@dataclass(frozen=True)
class Statement:
    """One clause of a line that was understood."""

    kind: Kind
    value: Any  # A rate in hertz, a unit's text, a factor or a code.
    subject: str = ""  # The signal that it is about. It is empty if the clause is about all signals.
    line: str = ""
    column: int | None = None  # In a row with a value for each column, the column that it is about.


def plain(line: str) -> str:
    """Return a line in lower case without accents or comment marks, and with keys such as PressureUnit cut in two."""
    line = re.sub(r"(?<=[A-Za-z])(?=Unit|Sampl|Rate)|_", " ", line.lstrip("#%/*; \t"))
    letters = unicodedata.normalize("NFKD", line.replace("\N{SUPERSCRIPT MINUS}", "^-")).casefold()
    return re.sub(" +", " ", "".join(char for char in letters if not unicodedata.combining(char)))


class Grammar:
    """Parses the lines of one heading in order. It knows the table's labels, and the names of numbered channels."""

    def __init__(self, labels: Sequence[str] = (), delimiter: str | None = None) -> None:
        names = sorted({parse_label(label).name for label in labels} - {""}, key=len, reverse=True)
        names = [r"\W+".join(name.split()) for name in names if not name.isdigit() and len(name) < LONGEST_LINE]
        self._tokens = _TOKENS | {"label": re.compile(rf"({'|'.join(names) or '(?!)'})(?![^\W_])")}
        self._delimiter = delimiter
        self._channels = {match[1]: label for label in labels if (match := re.fullmatch(r"(?i)ch\w*? ?(\d+)", label))}
        if len(labels) == 1:
            self._channels.setdefault("1", labels[0])

    def parse(self, line: str) -> list[Statement]:
        """Return what a line states, which is nothing unless all of it is understood."""
        tokens = self._named(self._cut(plain(line))) if len(line) <= LONGEST_LINE else []
        letters, texts = "".join(letter for letter, _ in tokens), [text for _, text in tokens]
        if re.fullmatch("[SA]*", letters):
            return [Statement("name", None, text, line) for letter, text in tokens if letter == "S"]
        found: list[Statement] = []
        start, key, subjects = 0, "", [""]
        while start < len(letters):
            if not (clause := _CLAUSE.match(letters, start)):
                return []
            places, start = range(*clause.span()), clause.end()
            own = [texts[n] for n in places if letters[n] in "ST"]
            # A list shares its key, as in "Units: ABP=mmHg, ICP=kPa", or its subject, as in "ECG in mV at 500 Hz".
            key = clause["key"] or (key if own and key and (key == "U") == (clause["value"] == "u") else "")
            subjects = own or ([""] if "A" in clause[0] else subjects)
            parts = {letters[n]: texts[n] for n in places}
            if not (meanings := _meanings(key, parts)):
                return []
            about = ["" if subject in _TIME_WORDS else subject for subject in subjects]
            found += [Statement(kind, value, subject, line) for kind, value in meanings for subject in about]
        return found

    def _cut(self, text: str) -> list[tuple[str, str]]:
        """Return the letter and the text of each word, or nothing if a word is unknown. The longest reading wins."""
        has_decimal_commas = self._delimiter != "," and not re.match(r"[^:=;\t]*\D,", text)
        if not has_decimal_commas:
            text = re.sub(r"(?<=[\s:=])(\d\d?),(?=\d00\b)", r"\1.", text).replace(",", ", ")
        tokens: list[tuple[str, str]] = []
        start = 0
        while (start := _end(_PUNCTUATION, text, start)) < len(text):
            letters = "".join(letter for letter, _ in tokens)
            ends = {letter: _end(pattern, text, start) for letter, pattern in self._tokens.items()}
            ends["u"] = _unit_end(text, start, may_have_factor=bool(re.search("[Ui][SA]*$", letters)))
            letter = max(ends, key=ends.__getitem__)
            if ends[letter] == start:
                return []
            word, start, before = text[start : ends[letter]], ends[letter], text[:start]
            letter = "S" if letter == "label" else letter
            if letter == "S" and letters.endswith(("n", "h", "u")) and before.endswith(("(", "[", "for ")):
                letter = "T"
            if letter:
                tokens.append((letter, word))
        return tokens

    def _named(self, tokens: list[tuple[str, str]]) -> list[tuple[str, str]]:
        """After "Channel 2: ICP", the words "channel 2" stand for ICP. An unknown channel keeps its letter."""
        named = []
        for n, (letter, text) in enumerate(tokens):
            number = re.sub(r"\D", "", text)
            if letter == "C" and n + 1 < len(tokens) and tokens[n + 1][0] == "S":
                self._channels[number] = tokens[n + 1][1]
            else:
                is_known = letter == "C" and number in self._channels
                named.append(("S", self._channels[number]) if is_known else (letter, text))
        return named


def _end(pattern: re.Pattern[str], text: str, start: int) -> int:
    return match.end() if (match := pattern.match(text, start)) else start


def _unit_end(text: str, start: int, *, may_have_factor: bool) -> int:
    """Return where the longest unit that begins at `start` ends. "In water" and "10 cmH2O" are not units in prose."""
    if re.match(r"in (?!hg|h2o)", text[start:]) or (re.match(r"[-+.\d]", text[start]) and not may_have_factor):
        return start
    longest = end = start
    for _ in range(_MOST_UNIT_WORDS):
        if not (word := _UNIT_SPAN.match(text, end + text.startswith(" ", end))):
            break
        end = word.end()
        if is_unit(text[start:end]) and not re.search(r" since |[?<>]", text[start:end]):
            longest = end
    return longest


def _meanings(key: str, parts: dict[str, str]) -> list[tuple[Kind, Any]]:
    """Return what a clause states, or nothing if its value does not suit its key. `parts` has its words by letter."""
    unit, subject = parse_unit(parts.get("u", "")).name, parts.get("S", parts.get("T"))
    if "n" not in parts:
        # Without a key or a subject, only a unit that can be nothing but a pressure counts. "PA" is also an artery.
        is_clear = subject or "A" in parts or unit in PRESSURES.keys() - {"pa", "bar", "atm"}
        suits_subject = is_unit_of_time(parts["u"]) == (subject in _TIME_WORDS) or (key == "U" and not subject)
        return [("unit", parts["u"])] if suits_subject and (key == "U" or (not key and is_clear)) else []
    number = float(parts["n"].replace(",", "."))
    if key not in ("F", "L", "G"):
        return _rate(key, number, unit, parts)
    if "h" in parts or subject in _TIME_WORDS or (unit and unit not in PRESSURES) or (key == "L" and number > 1):
        return []
    if key == "G":
        return [("gap code", number)]
    return [("scale", number), ("unit of scale", parts["u"])] if unit else [("scale", number)]


def _rate(key: str, number: float, unit: str, parts: dict[str, str]) -> list[tuple[Kind, Any]]:
    hertz = parts.get("h", "")
    if key == "I" and not hertz:
        interval_s = number * SECONDS.get(unit or ("s" if number < 1 else ""), 0)
        fs = round(1 / interval_s, 9) if interval_s > 0 else 0
    elif key == "U" or unit or not (hertz or key == "R"):
        return []
    else:
        # A rate of 1.000 Hz is seldom meant as 1 Hz, so that mark separates thousands.
        is_thousands = hertz.startswith("k") or re.fullmatch(r"(1?\d|20)[.,]\d00", parts["n"])
        fs = number * (1000 if is_thousands else 1) / (60 if re.search("min|spm", hertz) else 1)
    if key == "I" and MIN_FS_HZ <= fs < MONITOR_FS_HZ:
        return [("frequency", fs)]  # So long an interval may be that of something else, so it yields to the times.
    if key != "R" and not MONITOR_FS_HZ <= fs <= MAX_FS_HZ:
        return []
    return [("rate" if key in ("R", "I") else "frequency", fs)]
