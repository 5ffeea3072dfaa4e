"""The settings that the page offers, and those that it must know to tell which of them have an effect."""

from collections.abc import Mapping

from icpref.parameters import EVENT_IDS, PARAMETER_IDS, PARAMETERS, needs_of
from icpsim.errors import InputError
from icpsim.scenario.effect import unmet_need
from icpsim.scenario.setting import Value, parse_setting, setting_value

# The label and the step of each slider. Its range and unit are the parameter's.
SLIDERS = {
    "test.level": ("Level", 1),
    "test.amplitude": ("Amplitude", 1),
    "test.frequency": ("Frequency", 0.01),
    "icp": ("ICP", 0.5),
    "heart_rate": ("Heart rate", 1),
    "abp.mean": ("Mean arterial", 1),
    "abp.breath": ("Breath in arterial", 0.5),
    "breath_rate": ("Breathing", 1),
    "pulse.height": ("Pulse height", 0.1),
    "b_wave.amplitude": ("B-waves", 0.5),
    "sensor.noise": ("Noise", 0.05),
    "posture.tilt": ("Tilt", 1),
    "shunt.resistance": ("Shunt", 0.5),
    "shunt.opening_pressure": ("Shunt opens at", 0.5),
}
# The label of each of a setting's choices, in their order.
CHOICES = {
    "test.channel": ("Both channels", "ICP", "Arterial"),
    "pulse.pattern": ("Auto pattern", "1", "2", "3", "4", "5"),
}
CREST_AND_TROUGH = ("abp.systolic", "abp.diastolic")
NO_CREST_AND_TROUGH: dict[str, Value] = dict.fromkeys(CREST_AND_TROUGH, 0)

_OFFERED = (*SLIDERS, *CHOICES, *CREST_AND_TROUGH)
_NEEDS = (need for name in (*_OFFERED, *EVENT_IDS) for need in needs_of(name))
WATCHED_KEYS = tuple(
    dict.fromkeys((*_OFFERED, *(condition.partition("=")[0] for need in _NEEDS for condition in need.split(" or "))))
)


def effective(values: Mapping[str, Value]) -> frozenset[str]:
    """Return the page's settings and the events that would have an effect.

    `values` lacks the settings that older firmware does not have.
    """
    # The arterial mean is offered even while a systolic and a diastolic pressure are set, because setting the mean
    # switches those two off.
    given = {**values, **NO_CREST_AND_TROUGH}

    def values_of(key: str) -> list[Value]:
        index = PARAMETER_IDS[key]
        return [given.get(key, setting_value(index, PARAMETERS[index].raw(PARAMETERS[index].default)))]

    return frozenset(name for name in (*values, *EVENT_IDS) if unmet_need(name, values_of) is None)


def typed_value(key: str, text: str) -> float:
    return float(setting_value(*parse_setting(key, text)))


def typed_crest_and_trough(text: str) -> dict[str, Value]:
    """Return the systolic and the diastolic setting for text such as 120/80, or for "off"."""
    if text.strip().lower() in ("off", "0", "0/0"):
        return NO_CREST_AND_TROUGH
    if text.count("/") != 1:
        raise InputError(f"{text!r} is no arterial pressure: type two, as in 120/80, or type off")
    systolic, diastolic = map(typed_value, CREST_AND_TROUGH, text.split("/"))
    if not 0 < diastolic <= systolic:
        raise InputError(f"the arterial pressure cannot be {text.strip()}: type the higher first, and both above 0")
    return dict(zip(CREST_AND_TROUGH, (systolic, diastolic), strict=True))
