"""What a label names: one of icpsim's channels, a number worked out from one, or a time."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from icpsim.formats.source import Signal
from icpsim.formats.units import FACTORS, PRESSURES, SECONDS, Label, parse_label, parse_unit, words

# Each pattern matches whole words of a label. A channel's later patterns are less sure than its first.
_NAMES = {
    "icp": (r"icp ?\d*|ic[12]|p ?ic|intra ?[ck]rani\w+( pressure)?|hirndruck", r"ivp|evd|csf ?p(ressure)?"),
    "trend": (r"^(icp )?trend$",),
    "abp": (r"abp ?\d*|art ?\d*|aobp|arterial( ?blood)? ?pressure|arterial$", r"i?bp ?\d*|blood ?pressure|^(pa|ap)$"),
    "cbfv": (r"[lr]?(cbfv|cbv|mcav|vmca|fv)[lrx]? ?\d*", r"[lr]?mca|tcd|velocity"),
    "flow": (r"^(cerebral )?(blood )?flow$|cbf",),
    "ecg": (r"e[ck]g ?\d*", r"^(ml|lead )?ii$", r"^(i|iii|v\d?|mcl\d?|av[rlf])$"),
    "drained": (r"^drained$",),
}
CHANNELS = tuple(_NAMES)
_OTHER_NAME = r"resp\w*|pleth\w*|ppg|spo2|e[emo]g ?\d*|cvp|pap|(et)?co2|temp(eratur\w*)?|nirs|pbto2|acc(el\w*)?"
_OTHER_SIGNALS = re.compile(rf"\b({_OTHER_NAME})\b")
# The sure names of signals. A number after a space is left out, because in "ICP 125 Hz" it is not part of the name.
SIGNAL_NAME = "|".join([*(patterns[0] for patterns in _NAMES.values()), _OTHER_NAME]).replace(r" ?\d*", r"\d*")
# These words mark a number that a monitor works out from a waveform or records about it, as in "ICP mean".
_DERIVED = re.compile(
    r"\b(mean|avg|average|median|sys|systolic|dia|diastolic|max|amp|ampl|amplitude|trend|quality|sqi|index|idx|flags?"
    r"|status|state|alarms?|units?|fs|rate|t|time|timestamps?|labels?|temp|temperatur\w*|cpp|perfusion|prx|rap|hr"
    r"|slope|delta|diff|deriv\w*|dt|std|sd|variance|rms|ratio|dose|burden|limit|threshold|target|offset|zero|gain"
    r"|valid|validity|mask|art[ei]facts?|errors?|events?|markers?|score|class|pattern|peaks?|onsets?|batt\w*|id"
    r"|count|counter|compliance|freq\w*|pulmonary)\b|^(icp|abp|art) [msd]$"
)
_NO_PRESSURE = re.compile(r"\b(volume|vol|flow|output|drained|drainage|height|clamp\w*)\b")
# Words that add nothing to a name.
_FILLER = re.compile(r"\b(pressure|druck|pression|wave|waveform|signal|data|values?|in)\b")
_SIDE = re.compile(r"\b(left|right|[lr]|links|rechts)\b")
_NAMELESS = re.compile(
    r"(|p|x|y|val|values?|data|signals?|samples?|wave|waveform|pressure|arr|ch|channel|untitled)( ?\d+)?"
)
# Several words and then a quantity, as in "EVD set to 10 cmH2O", are a sentence and name no signal.
_SENTENCE = re.compile(r"([^\W\d]+:? ){2,}[\d.]+ ?[^\W\d]\w*")
_COUNTER_WORD = (
    r"samples?|smpl?|frames?|rows?|lines?|records?|scans?|points?|readings?|packets?|pkt|blocks?|ticks?|index|idx|id"
    r"|[ikn]|no|nr|num|number|nummer|count|counter|cnt|ctr|seq|sequence|za?e?hler|compteur|contador|muestra|unnamed"
)
_COUNTER = re.compile(rf"({_COUNTER_WORD}|\d| ){{,8}}")
_TIME_WORD = r"t|ts|tm|times?|time ?stamps?|date ?time|zeit|uhrzeit|temps|tiempo|tempo|tid|tijd|czas|cas|elapsed|clock"
_TIME = re.compile(
    rf"(elapsed |relative |rel |sample |unix |epoch |utc |local |clock |date (and )?)?({_TIME_WORD})"
    r"( (in|utc|local|elapsed|stamp|(and )?date|since .*|hh? mm ss.*|\d+))?|time\d+|x value( \d+)?|sample interval"
)
UNIT_WORD = r"units?|uom|dimension|(mass)?einheit(en)?|unites?|unidad(es?)?|unita|eenheid|enhet|jednostka"


@dataclass(frozen=True)
class Likeness:
    """How a label names a channel."""

    tier: int  # Which of the channel's patterns it matches.
    is_bare: bool  # It says no more than the name, or than the name and a remark in brackets.
    has_side: bool


def likeness(text: str, channel: str) -> Likeness | None:
    """Return how a label names a channel. A label that only mentions it, such as "ICP_temp", gives None."""
    label = parse_label(text)
    if label.unit.name and label.unit.scale == 1 and _SENTENCE.fullmatch(text):
        return None
    for tier, pattern in enumerate(_NAMES[channel]):
        whole_words = re.compile(rf"\b({pattern})\b")
        if whole_words.search(label.name):
            if channel != "trend" and _is_derived(label, channel, is_outer=bool(whole_words.search(_outer(label)))):
                return None
            # A device's or a group's name may stand before a slash.
            parts = (_outer(parse_label(part)) for part in (text, *text.split("/")))
            is_bare = any(part and not _FILLER.sub("", whole_words.sub("", part, count=1)).strip() for part in parts)
            return Likeness(tier, is_bare, bool(_SIDE.search(label.name)))
    return None


def _outer(label: Label) -> str:
    return " ".join(label.outer)


def _is_derived(label: Label, channel: str, *, is_outer: bool) -> bool:
    # One word in brackets is part of the name, as in "ICP (mean)". Several words in brackets are a remark.
    is_remark = is_outer and len(label.words) - len(label.outer) > 1
    name = _outer(label) if is_remark else label.name
    is_pressure = FACTORS[channel] is PRESSURES
    return (
        bool(_DERIVED.search(name) or (is_pressure and _NO_PRESSURE.search(name)))
        or (is_pressure and {"icp", "abp"} <= mentioned(label.outer if is_outer else label.words))
        or label.unit.name in ("min", "s", "d")  # In ICP_min, ICP_S and ICP_D the last word only looks like a unit.
    )


def mentioned(parts: Iterable[str]) -> set[str]:
    """Return the channels that these words mention, and "other" for a signal that icpsim has no use for."""
    text = " ".join(parts)
    found = {channel for channel, patterns in _NAMES.items() if re.search(rf"\b({'|'.join(patterns[:2])})\b", text)}
    return found | {"other"} if _OTHER_SIGNALS.search(text) else found


def is_about(parts: Sequence[str], label: str) -> bool:
    """Return whether words such as "ICP sample rate" speak of the signal with this label."""
    own = parse_label(label)
    if own.words and set(own.words) <= set(parts):
        return True
    return any(likeness(label, channel) for channel in mentioned(parts) - {"other"})


def is_nameless(text: str, channel: str) -> bool:
    """Return whether a label leaves open what the signal is, as "value", "mmHg" and "recording/data" do."""
    leaf = text.rpartition("/")[2]
    is_vague = _NAMELESS.fullmatch(" ".join(_outer(parse_label(leaf)).removesuffix(" in").split()))
    return parse_unit(text).name in FACTORS[channel] or bool(is_vague and not mentioned(words(text)))


def is_time(text: str) -> bool:
    label = parse_label(text)
    if not label.unit.name and parse_unit(text).name in ("s", "ms", "us"):
        return True
    is_temperature = label.unit.name == "degc" or (label.outer == ("t",) and len(label.words) > 1)
    return bool(_TIME.fullmatch(_outer(label))) and not is_temperature


def is_time_of(text: str, *signals: str) -> bool:
    """Return whether a label such as "t_icp" or "ICP time" names the own time of one of these signals."""
    parts = parse_label(text).words
    rest = [word for word in parts if not re.fullmatch(_TIME_WORD, word)]
    return 0 < len(rest) < len(parts) and any(text != signal and is_about(rest, signal) for signal in signals)


def is_counter(text: str) -> bool:
    """Return whether a label, such as "sample no" or none at all, can be that of a column that counts the rows."""
    return bool(_COUNTER.fullmatch(" ".join(words(text))))


def time_unit_s(signal: Signal) -> float | None:
    """Return the unit of a time column in seconds, if it states one."""
    stated = (parse_label(signal.label).unit, *map(parse_unit, (signal.unit, signal.label, signal.shared_unit)))
    return next((SECONDS[unit.name] * unit.scale for unit in stated if unit.name in SECONDS), None)


def is_known_name(text: str) -> bool:
    """Return whether a table's cell reads like the name of a column that the reader looks for."""
    name = _outer(parse_label(text))
    return any(re.fullmatch(pattern, name) for patterns in _NAMES.values() for pattern in patterns) or is_time(text)
