"""A dialled pressure, such as 20 or 120/80, and the three settings of its channel that hold it."""

from collections.abc import Callable, Sequence

from icpref.parameters import DIAL_WAVES, PARAMETER_IDS, PARAMETERS
from icpsim.errors import InputError
from icpsim.scenario.setting import Value, allowed, parse_setting, shown
from icpsim.support.quantity import parse_pressures

# A level, a pair, or None for the patient.
Pressure = Value | Sequence[Value] | None

OFF = "off"
WAVES = tuple(DIAL_WAVES.split())
DEFAULT_WAVES = {"icp": "icp", "abp": "arterial"}
# The longer key lets a file give a wave too, because in TOML dial.abp cannot be both a value and a table.
_CHANNELS = {f"dial.{channel}{end}": channel for channel in DEFAULT_WAVES for end in ("", ".pressure")}


def dialled_channel(key: object) -> str | None:
    """Return the channel if the key stands for a whole dialled pressure, as dial.abp does."""
    return _CHANNELS.get(str(key).strip().lower())


def is_off(pressure: Pressure) -> bool:
    return pressure is None or (isinstance(pressure, str) and pressure.strip().lower() == OFF)


def dial_settings(channel: str, pressure: Pressure, wave: str | None = None) -> dict[str, Pressure]:
    """Return the arguments of `dial` as settings."""
    if not (name := dialled_channel(f"dial.{channel}")):
        raise InputError(f"the channel cannot be {shown(channel)}: give icp or abp")
    if wave is None:
        return {f"dial.{name}": pressure}
    if str(wave).strip().lower() not in WAVES:
        raise InputError(f"the wave cannot be {shown(wave)}: give {', '.join(WAVES[:-1])} or {WAVES[-1]}")
    if is_off(pressure):
        raise InputError(f"the wave of {name} needs a pressure: give one too, as in 120/80")
    return {f"dial.{name}": pressure, f"dial.{name}.wave": wave}


def parse_pair(group: str, pressure: Value | Sequence[Value]) -> dict[int, int]:
    """Return the raw systolic and diastolic settings of a group, such as dial.abp. A level gives an equal pair."""
    ids = [PARAMETER_IDS[f"{group}.{end}"] for end in ("systolic", "diastolic")]
    problem = f"{group} cannot be {shown(pressure)}"
    try:
        ends = parse_pressures(pressure)
    except InputError as error:
        raise InputError(f"{problem}: {error}") from None
    try:
        raws = [parse_setting(f"{group}.systolic", mmhg)[1] for mmhg in ends]
    except InputError:
        raws = []
    if len(raws) not in (1, 2):
        raise InputError(f"{problem}: give {allowed(PARAMETERS[ids[0]])}, as a level or as a pair such as 120/80")
    if raws[0] < raws[-1]:
        raise InputError(f"{problem}: give the higher pressure first")
    return {ids[0]: raws[0], ids[1]: raws[-1]}


def pair_text(group: str, get: Callable[[str], Value]) -> str:
    """Return the pair of a group as it is typed. An equal pair is one number."""
    return "/".join(dict.fromkeys(f"{float(get(f'{group}.{end}')):.10g}" for end in ("systolic", "diastolic")))


def dialled(channel: str, get: Callable[[str], Value]) -> str:
    """Return what a channel is dialled to, such as "20", "120/80" or "off". `get` reads a setting."""
    return OFF if get(f"dial.{channel}.wave") == OFF else pair_text(f"dial.{channel}", get)
