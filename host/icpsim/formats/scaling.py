"""Decide what a signal's values stand for, from what the file says and from the user's --unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from icpsim.errors import InputError
from icpsim.formats.source import Signal
from icpsim.formats.units import (
    FACTORS,
    OWN_UNITS,
    PRESSURES,
    VOLTAGES,
    StatedUnit,
    Unit,
    is_unit_of_time,
    parse_label,
    parse_stated_unit,
    parse_unit,
)

_SHOWN = {name.lower(): name for name in ("V", "mV", "uV", "Pa", "hPa", "kPa")}
_SHOWN |= {f"{length}{liquid}".lower(): length + liquid for length in ("mm", "cm", "in") for liquid in ("Hg", "H2O")}
_SHOWN |= {"cms": "cm/s", "ms": "m/s", "mms": "mm/s", "mls": "ml/s", "mlmin": "ml/min", "lmin": "l/min"}
_MOST_QUOTED = 40
_SAME_SCALE = 1e-3  # Two scales count as one if they differ by less than this share, as a rounded copy does.


class Unusable(InputError):
    """The file itself says that a signal's values mean nothing."""


@dataclass(frozen=True)
class Scaling:
    """What one of the file's values stands for."""

    unit: Unit  # Its name is empty where the channel's own unit was assumed.
    remark: str = ""  # It tells the user how --unit and the file's own scale were combined.


def scaling_of(signal: Signal, channel: str, stated: str | None) -> Scaling:
    """Find the scaling of a signal that is read as this channel. `stated` is the user's --unit, if there is one."""
    if signal.is_empty:
        raise Unusable(f"channel {signal.label!r} has no samples; export it again")
    factors = FACTORS[channel]
    unit, text, is_contradicted = _unit_in_file(signal, factors)
    if is_contradicted and stated is not None:  # The file gives two units, so the factor of neither is kept.
        unit = Unit()
    if unit.scale == 1 != signal.scale:
        unit = Unit(unit.name, signal.scale, is_guess=True)
    elif signal.scale != 1 and not math.isclose(unit.scale, signal.scale, rel_tol=_SAME_SCALE):
        # The unit has one factor and the file states another, so one or both of them may apply.
        signal = replace(signal, doubtful_gain=signal.scale)
    if stated is not None:
        return _overruled(signal, channel, unit, stated)
    # Only the timing of an ECG is used, so its unit does not matter.
    if channel != "ecg":
        cure = unit_cure(channel, unit.name)
        if signal.fault:
            raise Unusable(f"channel {signal.label!r} {signal.fault}; export it again, or {cure}")
        if signal.doubtful_gain != 1:
            raise Unusable(_doubt_about_gain(signal, channel))
        if is_contradicted or (unit.name and unit.name not in factors):
            problem = "its name contradicts" if is_contradicted else f"is not a unit of {channel}"
            raise InputError(f"channel {signal.label!r} is in {text[:_MOST_QUOTED]!r}, which {problem}; {cure}")
    return Scaling(unit)


def unit_cure(channel: str, unit_in_file: str = "") -> str:
    """Return the end of an error message, which tells the user how to state a channel's unit."""
    prefix = "" if channel == "icp" else f"{channel}="
    scaled = _flag(channel, 100, "/V") if unit_in_file in VOLTAGES else _flag(channel, 0.1)
    return f"state the true unit, as in --unit {prefix}{OWN_UNITS[channel]} or {scaled}"


def shown(name: str) -> str:
    """Return a unit's name as people write it: "cmh2o" gives "cmH2O"."""
    return _SHOWN.get(name, name)


def _flag(channel: str, factor: float, ending: str = "") -> str:
    prefix = "" if channel == "icp" else f"{channel}="
    return f'--unit "{prefix}{factor:g} {OWN_UNITS[channel]}{ending}"'


def _doubt_about_gain(signal: Signal, channel: str) -> str:
    gain = signal.doubtful_gain
    return (
        f"channel {signal.label!r} has a gain or scale of {gain:g}, which leaves its unit in doubt; "
        f"state what a stored 1 stands for, as in {_flag(channel, 1 / gain)} or {_flag(channel, gain)}"
    )


def _overruled(signal: Signal, channel: str, in_file: Unit, text: str) -> Scaling:
    """A bare --unit renames the file's unit and keeps its scale. A factor is the size of a volt or of a stored 1."""
    stated = parse_stated_unit(text)
    if stated.name not in FACTORS[channel]:
        known = "mmHg, cmH2O or kPa" if FACTORS[channel] is PRESSURES else OWN_UNITS[channel]
        raise InputError(
            f"{text[:_MOST_QUOTED]!r} is not a unit of {channel}; give --unit one such as {known}, "
            f"or one with a factor, as in {_flag(channel, 0.1)}"
        )
    if stated.factor is None:
        if signal.doubtful_gain != 1 and channel != "ecg":
            raise InputError(_doubt_about_gain(signal, channel))
        if in_file.scale != 1:
            return Scaling(Unit(stated.name, in_file.scale), f"the file's scale of {in_file.scale:g} was kept")
        return Scaling(Unit(stated.name), f"as --unit states, though it {signal.fault}" if signal.fault else "")
    # A factor that repeats the file's own scale is the size of a stored 1, and must not be applied twice.
    repeats_scale = in_file.scale != 1 and math.isclose(stated.factor, in_file.scale, rel_tol=_SAME_SCALE)
    if stated.voltage or (in_file.name in VOLTAGES and channel != "ecg" and not repeats_scale):
        return _from_voltage(in_file, stated, stated.factor)
    if stated.may_divide:
        return Scaling(parse_unit(text))
    if stated.factor > 1 > signal.scale:  # So large a factor is not the step of whole numbers.
        return Scaling(Unit(stated.name, stated.factor * signal.scale), _after_scale(stated, "1", signal.scale))
    remark = f"in place of the file's scale of {in_file.scale:g}" if in_file.scale != 1 else "as --unit states"
    return Scaling(Unit(stated.name, stated.factor), remark)


def _from_voltage(in_file: Unit, stated: StatedUnit, factor: float) -> Scaling:
    voltage = stated.voltage or in_file.name
    if in_file.name in VOLTAGES:
        factor *= VOLTAGES[in_file.name] / VOLTAGES[voltage]
    return Scaling(
        Unit(stated.name, factor * in_file.scale), _after_scale(stated, f"1 {shown(voltage)}", in_file.scale)
    )


def _after_scale(stated: StatedUnit, one: str, scale: float) -> str:
    remark = f"{one} is {stated.factor:g} {shown(stated.name)}"
    return remark if scale == 1 else f"{remark}, after the file's scale of {scale:g}"


def _unit_in_file(signal: Signal, factors: Mapping[str, float]) -> tuple[Unit, str, bool]:
    """Return the unit that the file gives a signal, its text, and whether the signal's label gives another unit."""
    own, in_label = parse_unit(signal.unit), parse_label(signal.label).unit
    # A label may be a unit and nothing else. But "Pa" is also a name for arterial pressure.
    if (whole := parse_unit(signal.label)).name in factors and whole.name != "pa":
        in_label = whole
    if own.name:
        return own, signal.unit, in_label.name in factors and (in_label.name, in_label.scale) != (own.name, own.scale)
    shared = parse_unit(signal.shared_unit)
    is_for_others = is_unit_of_time(signal.shared_unit) or (shared.name in PRESSURES and factors is not PRESSURES)
    if in_label.name or not shared.name or is_for_others:
        return in_label, in_label.name, False
    return Unit(shared.name, shared.scale * in_label.scale, shared.is_guess), signal.shared_unit, False
