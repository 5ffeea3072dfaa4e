"""The settings that the page offers, and those that it must know to tell which of them have an effect."""

from collections.abc import Mapping

from icpref.parameters import EVENT_IDS, PARAMETER_IDS, PARAMETERS, needs_of
from icpsim.errors import InputError
from icpsim.scenario.dial import dial_settings, is_off, parse_pair
from icpsim.scenario.effect import keys_in, unmet_need
from icpsim.scenario.setting import Value, parse_setting, setting_value
from icpsim.scenario.timeline import by_key, parse_settings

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
    "line.icp.frequency": ("ICP line rings at", 0.5),
    "line.icp.damping": ("ICP line's damping", 0.01),
    "line.abp.frequency": ("Arterial line rings at", 0.5),
    "line.abp.damping": ("Arterial line's damping", 0.01),
}
# The label of each channel that can be dialled.
DIALLED = {"icp": "ICP", "abp": "Arterial"}
# The label of each of a setting's choices, in their order.
CHOICES = {
    "test.channel": ("Both channels", "ICP", "Arterial"),
    "pulse.pattern": ("Auto pattern", "1", "2", "3", "4", "5"),
}
CREST_AND_TROUGH = ("abp.systolic", "abp.diastolic")
NO_CREST_AND_TROUGH: dict[str, Value] = dict.fromkeys(CREST_AND_TROUGH, 0)

_DIAL_KEYS = (f"dial.{channel}.{key}" for channel in DIALLED for key in ("wave", "systolic", "diastolic"))
_OFFERED = (*SLIDERS, *CHOICES, *CREST_AND_TROUGH, *_DIAL_KEYS)
_NEEDS = (need for name in (*_OFFERED, *EVENT_IDS) for need in needs_of(name))
WATCHED_KEYS = tuple(dict.fromkeys((*_OFFERED, *keys_in(_NEEDS))))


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
    if is_off(text):
        return NO_CREST_AND_TROUGH
    if "/" not in text and text.strip() != "0":
        raise InputError(f"{text!r} is no arterial pressure: type two, as in 120/80, or type off")
    return by_key(parse_pair("abp", text))


def typed_dial(channel: str, text: str, wave: str) -> dict[str, Value]:
    """Return the settings for a dialled pressure. A channel that is dialled already keeps its `wave`."""
    return by_key(parse_settings(dial_settings(channel, text, None if is_off(wave) or is_off(text) else wave)))
