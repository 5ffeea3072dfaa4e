"""Tell the user of what will not be played as it is asked for. The parameter table has the needs and the rules."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence

from icpref.parameters import (
    CUE_EVENT,
    CUE_SET,
    EVENTS,
    LEAST_SHUNT_RESISTANCE,
    PAIR_RULES,
    PARAMETER_IDS,
    PARAMETERS,
    RULE_DEFAULTS,
    RULES,
    SCALE,
    Cue,
    Rule,
    broken_rules,
    in_words,
    needs_of,
)
from icpsim.errors import InputError
from icpsim.scenario.dial import DEFAULT_WAVES
from icpsim.scenario.setting import Value, setting_value
from icpsim.support.notices import note, warn

ValuesOf = Callable[[str], Collection[Value]]


def keys_in(needs: Iterable[str]) -> list[str]:
    """Return the settings that decide whether these needs are met."""
    return [condition.partition("=")[0] for need in needs for condition in need.split(" or ")]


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


def warn_if_too_open(shunt_resistances: Iterable[Value]) -> None:
    least = LEAST_SHUNT_RESISTANCE / SCALE
    if any(0 < float(value) < least for value in shunt_resistances):
        warn(f"shunt.resistance acts as at least {least:g} mmHg min/ml: give that or more, or 0 for no shunt")


def conflict(raw_of: Callable[[int], float], rules: Iterable[Rule] = RULES) -> str | None:
    """Return why some settings cannot be played, with their values, or None. `raw_of` gives a raw value by its id."""
    for rule in broken_rules(lambda key: raw_of(PARAMETER_IDS[key]), rules):
        first, second = (f"{key} ({raw_of(PARAMETER_IDS[key]) / SCALE:g})" for key in (rule.first, rule.second))
        return rule.reason.replace(rule.first, first).replace(rule.second, second)
    return None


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
    if "shunt.resistance" in names:
        warn_if_too_open(values_of("shunt.resistance"))
    if "fibrillation" in names and "on" not in values_of("abp.runoff"):
        note("arterial pressure keeps falling through the long beats of fibrillation only with abp.runoff set to on")
    _warn_of_pressures(settings, cues)


def check_pressures(settings: Mapping[int, int], cues: Sequence[Cue]) -> None:
    """Refuse a scenario that at any time asks for a systolic pressure below the diastolic one."""
    steps = [cue._replace(duration_ms=0) for cue in cues]
    for _, values in _course(settings, steps):
        if reason := conflict(values.__getitem__, PAIR_RULES):
            raise InputError(f"{reason}: swap the two")


def _warn_of_pressures(settings: Mapping[int, int], cues: Sequence[Cue]) -> None:
    """Warn of pressures that will not be played as they are written. A stored file may hold them, and must open."""
    named = {PARAMETERS[index].key for index in (*settings, *(cue.target for cue in cues if cue.action == CUE_SET))}
    if "abp.diastolic" not in named and any(_raw_values(PARAMETER_IDS["abp.systolic"], settings, cues)):
        warn("abp.systolic plays over a diastolic pressure of 0: give abp.diastolic too")
    period_ms = 1000 * settings.get(PARAMETER_IDS["repeat"], 0)
    second_pass = [cue._replace(at_ms=cue.at_ms + period_ms) for cue in cues if period_ms]
    course = list(_course(settings, [*cues, *second_pass]))
    for at_ms, values in course:
        if reason := conflict(values.__getitem__):
            warn(f"at {at_ms / 1000:g} s, {reason}, which is not played as asked")
            break
    after = dict(course)
    for channel in DEFAULT_WAVES:
        wave, systolic = (PARAMETER_IDS[f"dial.{channel}.{key}"] for key in ("wave", "systolic"))
        for cue in cues:
            if (cue.action, cue.target) == (CUE_SET, systolic) and cue.duration_ms and not after[cue.at_ms][wave]:
                warn(
                    f"the ramp of dial.{channel} at {cue.at_ms / 1000:g} s is not played: dial a pressure to start from"
                )


def _course(settings: Mapping[int, int], cues: Sequence[Cue]) -> Iterator[tuple[int, dict[int, float]]]:
    """Yield each time in ms at which a setting of the rules steps or turns, with the values just before and after.

    In between, the values move along straight lines, so a rule that holds at these times holds throughout.
    """
    changes = [cue for cue in cues if cue.action == CUE_SET and cue.target in RULE_DEFAULTS]
    values: dict[int, float] = {index: settings.get(index, raw) for index, raw in RULE_DEFAULTS.items()}
    ramps: dict[int, tuple[float, Cue]] = {}
    for at_ms in sorted({0, *(cue.at_ms + ms for cue in changes for ms in (0, cue.duration_ms))}):
        for index, (start, cue) in ramps.items():
            values[index] = start + (cue.value - start) * min(1, (at_ms - cue.at_ms) / cue.duration_ms)
        yield at_ms, dict(values)
        for cue in (cue for cue in changes if cue.at_ms == at_ms):
            # Where 0 turns a pair off, it is not a pressure that a ramp could start or end at.
            switches = cue.target == PARAMETER_IDS["abp.systolic"] and not (values[cue.target] and cue.value)
            if cue.duration_ms and not switches:
                ramps[cue.target] = values[cue.target], cue
            else:
                ramps.pop(cue.target, None)
                values[cue.target] = cue.value
        yield at_ms, dict(values)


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
