"""Units as files and users spell them, and the factors that convert them to icpsim's own units."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from icpsim.support.quantity import PRESSURES as PRESSURES
from icpsim.support.quantity import to_float

VOLTAGES = {"mv": 1.0, "uv": 0.001, "v": 1000.0}
# For each channel, the size of every unit that it may come in, measured in the channel's own unit.
FACTORS = {
    "icp": PRESSURES,
    "trend": PRESSURES,
    "abp": PRESSURES,
    "cbfv": {"cms": 1.0, "ms": 100.0, "mms": 0.1},
    "flow": {"mls": 1.0, "mlmin": 1 / 60, "lmin": 1000 / 60},
    "ecg": VOLTAGES,
    "drained": {"ml": 1.0},
}
OWN_UNITS = {
    "icp": "mmHg",
    "trend": "mmHg",
    "abp": "mmHg",
    "cbfv": "cm/s",
    "flow": "ml/s",
    "ecg": "mV",
    "drained": "ml",
}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
_TABLES = (*FACTORS.values(), SECONDS)
# Units that nothing converts. They are known so that a pressure stated in one of them is refused.
_OTHERS = {"counts", "adc", "au", "percent", "degc", "ma", "mvv", "ohm", "bpm", "cm", "mm"}
_ORDINARY_WORDS = _OTHERS | {"bar", "atm", "d"}

# Each of these patterns matches a whole unit, in lower case and without accents, spaces or punctuation.
_MM = "(mm|mil+imet(er|re|r[oi])[sn]?|мм|毫米)"
_CM = "(cm|[cz]entimet(er|re|r[oi])[sn]?|см|厘米)"
_INCH = "(in|inch(es)?)"
_OF = "(of|d[aei]?|van)?(col(umn|onne|umna|onna)(of|d[aei]?))?"
_COLUMN = "(column|saule|saeule|kolom|pelare|柱)?"
_WATER = f"{_OF}(h2?[o0]|water|wasser|vatten|eau|agua|acqua|aq|w[scgk]?|ce|csf|saline|вод.*|水){_COLUMN}"
_MERCURY = f"{_OF}(hg|mercur(y|e|io)|quecksilber|kwik|рт.*|汞){_COLUMN}"
_SPELLINGS = {
    _MM + _MERCURY: "mmhg",
    _CM + _MERCURY: "cmhg",
    _INCH + _MERCURY: "inhg",
    _MM + _WATER: "mmh2o",
    _CM + _WATER: "cmh2o",
    _INCH + _WATER: "inh2o",
    "pascal(e?s)?|nm2|па": "pa",
    "he[ck]topascal(e?s)?": "hpa",
    "kilopascal(e?s)?|кпа|千帕": "kpa",
    "mil+ibars?|mbars": "mbar",
    "psig": "psi",
    "secs?|seconds?|sek|sekunden": "s",
    "msecs?|millis(ecs?|econds?)?": "ms",
    "usecs?|micros(ecs?|econds?)?": "us",
    "nanos|nanoseconds?": "ns",
    "mins|minutes?": "min",
    "hrs?|hours?": "h",
    "days?": "d",
    "cmsec|cmpers": "cms",
    "mlsec|mlpers": "mls",
    "mlpermin": "mlmin",
    "volts?|voltage": "v",
    "millivolts?": "mv",
    "microvolts?": "uv",
    "(raw|adc?|digital)?(counts|cts|cnts?|codes|lsbs?|adus?|bits|digits|ticks)": "counts",
    "ad|(raw)?adc(raw|count|code|units?|values?|steps|ticks)?|(ad|raw|digital)(units?|values?)": "adc",
    "nu|arb(itrary)?(units?)?": "au",
    "(deg(rees?)?)?celsius": "degc",
    "na|none|unknown": "",
}
_SPELT = [(re.compile(pattern), usual) for pattern, usual in _SPELLINGS.items()]
_MOST_WORDS = 5
# No unit is longer than this. Trying the patterns on a text of any length would take quadratic time.
_MOST_CHARACTERS = 100

_NUMBER = r"(?P<number>10\^[-+]?\d|1 ?/ ?10+|(\d*[.,])?\d+(e[-+]?\d)?|tenth|zehntel|deci|hundredth|hundertstel|centi)"
_FRACTIONS = {"tenth": 0.1, "zehntel": 0.1, "deci": 0.1, "hundredth": 0.01, "hundertstel": 0.01, "centi": 0.01}
_TIMES = "[x*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}]"
_MULTIPLES = (
    re.compile(rf"(?P<sign>{_TIMES})? ?{_NUMBER}(th)?s? ?(of |(?P<late_sign>{_TIMES}))?(an? )? ?(?P<unit>\D.*)"),
    re.compile(rf"(?P<unit>.*?) ?(?P<sign>{_TIMES}|/) ?{_NUMBER}(?P<late_sign>)"),
)
_PER_CODE = re.compile(r" ?(/|per ) ?(lsb|bit|count|digit|step|unit|adu)s?$")
_PER_VOLTAGE = re.compile(r"(?P<unit>.*?) ?(/|per ) ?(1 ?)?(?P<voltage>[mu]?v|(milli|micro)?volts?)")
_LONE_FACTOR = re.compile(
    rf"((?<![a-z])|(?<=icp|abp))({_TIMES} ?|(?<!\d)/ ?(?=10+$)|\((?=0[.,]0*1\)))(?P<number>10+|0[.,]0*1)(?!\d)",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{<]([^(\[{<]*?)[)\]}>]")
_PRESSURE_WORD = re.compile(
    r"(\b|[cm]m ?)(hg|h2o)|pascal|\b[hk]pa\b|\bmbar|of (water|mercury)|water column|saule|^ *[cm]m\b"
)
_WORD_BREAK = re.compile(
    r"(?<=[a-z]{4})(?=[A-Z])|(?<=icp|abp)(?=[A-Z])|(?<=ICP|ABP)(?=[A-Z][a-z])"
    r"|(?i:(?<=[a-z]{3})(?=mmhg|cmh2o|kpa)|(?<=abp)(?=mv$|adc)|(?<=\bicp)(?=[a-z]))"
)


@dataclass(frozen=True)
class Unit:
    """A stored 1 stands for `scale` of the unit `name`. The name is spelt as in the tables here, and may be empty."""

    name: str = ""
    scale: float = 1.0
    is_guess: bool = False  # The scale is in doubt, as in "mmHg x 10", which may mean tenths or tens.

    @property
    def is_known(self) -> bool:
        return self.name in _OTHERS or any(self.name in table for table in _TABLES)


@dataclass(frozen=True)
class StatedUnit:
    """What a user gave as --unit."""

    name: str
    factor: float | None = None  # It is None for a bare unit, and 100 for "100 mmHg".
    voltage: str = ""  # It is "v" for "100 mmHg/V".
    may_divide: bool = False  # It has the form "mmHg x 10", with which devices label tenths.


@dataclass(frozen=True)
class Label:
    """A signal's label, with the unit taken out of its words."""

    words: tuple[str, ...]
    outer: tuple[str, ...]  # The words that stand outside brackets.
    unit: Unit

    @property
    def name(self) -> str:
        return " ".join(self.words)


def _plain(text: str) -> str:
    """Return a text in lower case, with its subscripts, powers, accents and micro signs made plain."""
    text = re.sub("(?<=10)(?=[\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT TWO}\N{SUPERSCRIPT THREE}])", "^", text)
    plain = unicodedata.normalize("NFKD", text).casefold()
    plain = plain.replace("\N{GREEK SMALL LETTER MU}", "u").replace("\N{MINUS SIGN}", "-")
    return "".join(char for char in plain if not unicodedata.combining(char))


def words(text: str) -> list[str]:
    """Split a text into plain lower-case words."""
    return re.findall(r"[^\W_]+", _plain(text).replace("%", " percent ").replace("\N{DEGREE SIGN}", " deg"))


@functools.lru_cache(maxsize=4096)
def _spelling(unit: str) -> str:
    """Return the spelling that the tables here use: "cm of water" gives "cmh2o"."""
    joined = "".join(words(unit))
    if len(joined) > _MOST_CHARACTERS:
        return joined
    return next((usual for pattern, usual in _SPELT if pattern.fullmatch(joined)), joined)


def parse_unit(text: str) -> Unit:
    """Read a file's text that is a unit and nothing else, such as "cm H2O", "0.1 mmHg" or "seconds since 1970"."""
    plain = _bare(text)
    if match := _multiple(plain):
        name, number = _spelling(match["unit"]), _number(match["number"])
        if match["sign"] == "/" and number:
            return Unit(name, 1 / number)
        # A device that writes "mmHg x 10" stores tenths, as whole numbers. Only pascals come in tens or thousands.
        if (match["sign"] or match["late_sign"]) and number > 1:
            return Unit(name, number if name == "pa" else 1 / number, is_guess=True)
        # In a file, "100 mmHg" is more likely a range than a step.
        if 0 < number <= 1 or (number and (name == "pa" or name in SECONDS)):
            return Unit(name, number)
    return Unit(_spelling(plain))


def parse_stated_unit(text: str) -> StatedUnit:
    """Read a unit that a user typed, such as "kPa", "0.1 mmHg", "100*mmHg" or "100 mmHg/V"."""
    plain, voltage = _bare(text), ""
    if len(plain) <= _MOST_CHARACTERS and (per := _PER_VOLTAGE.fullmatch(plain)):
        plain, voltage = per["unit"], _spelling(per["voltage"])
    match = _multiple(plain)
    if not match or not (number := _number(match["number"])):
        return StatedUnit(_spelling(plain), 1.0 if voltage else None, voltage)
    if number >= 1 and "," in match["number"]:
        number = to_float(match["number"])  # This refuses "1,000", which has two readings.
    name = _spelling(match["unit"])
    if match["sign"] == "/":
        return StatedUnit(name, 1 / number, voltage)
    return StatedUnit(name, number, voltage, may_divide=bool(match["sign"]) and number > 1)


def _bare(text: str) -> str:
    """Strip a unit of its brackets and quotes, and of an ending such as "per bit" or "since 1970"."""
    plain = " ".join(re.sub(r"[_()\[\]{}'\"]", " ", _plain(text)).split())
    return _PER_CODE.sub("", plain.partition(" since ")[0])


def _multiple(plain: str) -> re.Match[str] | None:
    """Match a known unit that has a number before or after it."""
    if len(plain) > _MOST_CHARACTERS:
        return None
    matches = filter(None, (pattern.fullmatch(plain) for pattern in _MULTIPLES))
    return next((match for match in matches if any(_spelling(match["unit"]) in table for table in _TABLES)), None)


def _number(text: str) -> float:
    if text.startswith("10^"):
        return float(f"1e{text[3:]}")
    if "/" in text:
        return 1 / float(text.partition("/")[2])
    return _FRACTIONS.get(text) or float(text.replace(",", "."))


def is_unit(text: str) -> bool:
    return parse_unit(text).is_known


def is_unit_of_time(unit: str) -> bool:
    """Return whether a unit measures time. Only its slash tells m/s from ms."""
    return parse_unit(unit).name in SECONDS and "/" not in unit


def ratio(unit: Unit, wanted: Unit) -> float | None:
    """Return the factor that converts values in `unit` to `wanted`, or None if the two measure different things."""
    if unit.name == wanted.name:
        return unit.scale / wanted.scale
    for table in _TABLES:
        if unit.name in table and wanted.name in table:
            return unit.scale * table[unit.name] / (wanted.scale * table[wanted.name])
    return None


@functools.lru_cache(maxsize=4096)
def parse_label(label: str) -> Label:
    """Take the unit out of a label such as "ICP (mm Hg)", "icp_cmh2o_left", "timeMs" or "ICP [0.1 mmHg]"."""
    text, unit = _bracketed_unit(_WORD_BREAK.sub(" ", label))
    if not unit.name:
        text, unit = _trailing_multiple(text)
    factor = _LONE_FACTOR.search(text)
    if factor:
        text = text.replace(factor[0], " ")
    parts = words(text)
    if not unit.name:
        parts, unit = _unit_among(parts)
    if factor:
        unit = Unit(unit.name, min(_number(factor["number"]), 1 / _number(factor["number"])), is_guess=True)
    outer = set(words(_BRACKETS.sub(" ", text)))
    return Label(tuple(parts), tuple(word for word in parts if word in outer), unit)


def _bracketed_unit(label: str) -> tuple[str, Unit]:
    for bracket in reversed(list(_BRACKETS.finditer(label))):
        for part in re.split(r"[;|]|,(?!\d)|(?<!\d),", bracket[1]):
            unit = parse_unit(part)
            # An unknown unit that mentions a pressure, such as mmHg/s, must not be taken for a remark.
            is_strange = _PRESSURE_WORD.search(_plain(part)) and not _is_remark_with_unit(part)
            if unit.is_known or is_strange:
                return label[: bracket.start()] + bracket[0].replace(part, "") + label[bracket.end() :], unit
    return label, Unit()


def _is_remark_with_unit(text: str) -> bool:
    """Return whether a text is a remark that names a unit of pressure, as "left, in mmHg" and "0-100 mmHg" do."""
    rest, unit = _unit_among(["", *words(re.sub(r"\d ?(-|to|\.\.+) ?\+?\d+", "", text))])
    return unit.name in PRESSURES and "/" not in text and not any(word.isdigit() for word in rest)


def _trailing_multiple(label: str) -> tuple[str, Unit]:
    """Take a unit such as "0.1 mmHg" off a label's end. Only a fraction counts, as "ICP 2 mmHg" names sensor 2."""
    spaces = list(re.finditer(r"[\s_/]+|,(?!\d)|(?<!\d),", label))
    for space in spaces[-2 * _MOST_WORDS :]:
        unit = parse_unit(label[space.end() :])
        if unit.scale < 1:
            return label[: space.start()], unit
    return label, Unit()


def _unit_among(parts: list[str]) -> tuple[list[str], Unit]:
    """Find the longest run of words that spells a unit. Return the other words, and that unit."""
    for count in range(min(_MOST_WORDS, len(parts) - 1), 0, -1):
        for start in range(len(parts) - count, -1, -1):
            joined = "".join(parts[start : start + count])
            unit = Unit(_spelling(joined))
            # Many units are also ordinary words, and those count only at the end. Only a pressure can come first.
            is_distinct = len(joined) > 2 and unit.name not in _ORDINARY_WORDS and (start or unit.name in PRESSURES)
            if unit.is_known and (start + count == len(parts) or is_distinct):
                return parts[:start] + parts[start + count :], unit
    return parts, Unit()
