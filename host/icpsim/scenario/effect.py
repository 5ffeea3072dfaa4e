"""Tell the user of a setting or an event that can have no effect. The parameter table says what each one needs."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from icpref.parameters import (
    CUE_EVENT,
    CUE_SET,
    EVENTS,
    LEAST_SHUNT_RESISTANCE,
    PARAMETER_IDS,
    PARAMETERS,
    SCALE,
    Cue,
    in_words,
    needs_of,
)
from icpsim.errors import InputError
from icpsim.scenario.setting import Value, setting_value
from icpsim.support.notices import warn

ValuesOf = Callable[[str], Collection[Value]]


def unmet_need(name: str, values_of: ValuesOf) -> str | None:
    """Return the first need of a setting or an event that is never met, or None.

    `values_of` gives every value that a setting takes during the run.
    """
    for need in needs_of(name):
        if not any(_can_hold(condition, values_of) for condition in need.split(" or ")):
            return need
    return None


def warn_if_idle(name: str, values_of: ValuesOf) -> None:
    if need := unmet_need(name, values_of):
        warn(f"{name} has no effect here: it needs {in_words(need)}")


def check_effects(settings: Mapping[int, int], cues: Sequence[Cue], given: Iterable[int], *, timeline: bool) -> None:
    """Warn of each `given` setting that can have no effect. With `timeline`, check the timeline's entries too."""

    def values_of(key: str) -> list[Value]:
        return [setting_value(PARAMETER_IDS[key], raw) for raw in _raw_values(PARAMETER_IDS[key], settings, cues)]

    names = []
    for index in given:
        if _replaced_at_once(index, cues):
            warn(f"{PARAMETERS[index].key} has no effect here: the timeline sets it at 0 s; change that entry instead")
        else:
            names.append(PARAMETERS[index].key)
    if timeline:
        names += [PARAMETERS[cue.target].key for cue in cues if cue.action == CUE_SET]
        names += [EVENTS[cue.target].name for cue in cues if cue.action == CUE_EVENT]
    for name in dict.fromkeys(names):
        warn_if_idle(name, values_of)
    least = LEAST_SHUNT_RESISTANCE / SCALE
    if "shunt.resistance" in names and any(0 < float(value) < least for value in values_of("shunt.resistance")):
        warn(f"shunt.resistance acts as at least {least:g} mmHg min/ml: give that or more, or 0 for no shunt")


def check_pressures(settings: Mapping[int, int], cues: Sequence[Cue]) -> None:
    """Refuse a scenario that at any time asks for a systolic pressure below the diastolic one."""
    ends = [PARAMETER_IDS["abp.systolic"], PARAMETER_IDS["abp.diastolic"]]
    changes = [cue for cue in cues if cue.action == CUE_SET and cue.target in ends]
    for until_ms in (-1, *(cue.at_ms for cue in changes)):
        wanted = {**settings, **{cue.target: cue.value for cue in changes if cue.at_ms <= until_ms}}
        systolic, diastolic = (wanted.get(index, 0) / SCALE for index in ends)
        if 0 < systolic < diastolic:
            raise InputError(f"abp.systolic ({systolic:g}) is below abp.diastolic ({diastolic:g}): swap the two")


def _can_hold(condition: str, values_of: ValuesOf) -> bool:
    key, _, wanted = condition.partition("=")
    texts = {value if isinstance(value, str) else f"{value:g}" for value in values_of(key)}
    return bool(texts & set(wanted.split("|")) if wanted else texts - {"0"})


def _replaced_at_once(index: int, cues: Sequence[Cue]) -> bool:
    return any((cue.at_ms, cue.action, cue.target, cue.duration_ms) == (0, CUE_SET, index, 0) for cue in cues)


def _raw_values(index: int, settings: Mapping[int, int], cues: Sequence[Cue]) -> list[int]:
    parameter = PARAMETERS[index]
    first = [] if _replaced_at_once(index, cues) else [settings.get(index, parameter.raw(parameter.default))]
    return first + [cue.value for cue in cues if (cue.action, cue.target) == (CUE_SET, index)]
