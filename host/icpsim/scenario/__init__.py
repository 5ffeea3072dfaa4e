"""Scenarios: settings and a timeline, built in, read from TOML or made in Python."""

import codecs
import copy
import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import tomli_w

from icpref.parameters import CUE_SET, PARAMETER_IDS, PARAMETERS, Cue
from icpsim.errors import InputError, suggest
from icpsim.scenario.dial import Pressure, dialled_channel
from icpsim.scenario.effect import check_effects, check_pressures
from icpsim.scenario.setting import Value
from icpsim.scenario.timeline import Entry, by_key, entry_changes, parse_settings, parse_timeline
from icpsim.support.atomic import File, replacing
from icpsim.support.duration import parse_duration
from icpsim.support.escapes import readable

FORMAT = 1
MAX_FILE_BYTES = 1 << 20
MAX_DURATION_S = 365 * 86400
DEFAULT_DURATION_S = 600
DRAINS = ("shunt.resistance", "device.flow")

_BUILT_IN = Path(__file__).with_name("builtin")
_FILE_KEYS = ("format", "name", "description", "duration", "settings", "timeline")


class Scenario:
    """A checked scenario. The arguments are the keys of a scenario file.

    Args:
        name: The name that plots and the board show.
        description: One line on what it plays.
        duration: Its own length, in seconds or as text such as "1h30m".
        settings: Values by key, as in `{"icp": 12}`. The rest keep their defaults.
        timeline: A dict for each entry, as in `{"at": "1m", "event": "cough"}`.

    Raises:
        InputError: A key is unknown, a value is out of range, or the timeline is too long.
    """

    def __init__(
        self,
        *,
        name: str = "custom",
        description: str = "",
        duration: float | str = DEFAULT_DURATION_S,
        settings: Mapping[str, Any] | None = None,
        timeline: Iterable[Entry] = (),
    ) -> None:
        if not isinstance(name, str) or not isinstance(description, str):
            raise InputError("name and description must be text: put them in quotes")
        if isinstance(timeline, Mapping | str) or not isinstance(timeline, Iterable):
            raise InputError("timeline must be a list of entries: start each with [[timeline]]")
        # The name or the description may hold a file's name, whose undecodable bytes could not be saved or shown.
        self.name, self.description = readable(name), readable(description)
        self.duration_s = run_length_s(duration)
        self._raw = parse_settings({} if settings is None else settings)
        self._timeline = [_plain(entry) for entry in timeline]
        self._cues = parse_timeline(self._timeline, self._raw.get(PARAMETER_IDS["repeat"], 0))
        check_pressures(self._raw, self._cues)
        # Whether `load_scenario` has yet to say which of its own settings and events have no effect.
        self._unchecked = True

    @property
    def settings(self) -> Mapping[str, Value]:
        """The settings that the scenario names. The rest keep their defaults."""
        return MappingProxyType(by_key(self._raw))

    @property
    def timeline(self) -> list[Entry]:
        """A copy of the entries, as they were given."""
        return copy.deepcopy(self._timeline)

    def raw_settings(self) -> dict[int, int]:
        """Return `settings` by the core's ids, and in the core's units."""
        return dict(self._raw)

    def cues(self) -> list[Cue]:
        """The timeline in the core's units, in order of time."""
        return list(self._cues)

    @property
    def drains(self) -> bool:
        """Whether it ever has a shunt or a device, so that its recordings have the channel `drained`."""
        changes = [*self._raw.items(), *((cue.target, cue.value) for cue in self._cues if cue.action == CUE_SET)]
        return any(raw and PARAMETERS[index].key in DRAINS for index, raw in changes)

    def to_toml(self) -> str:
        """The text of its scenario file."""
        texts = {"name": readable(self.name), "description": readable(self.description)}
        head = {"format": FORMAT, **texts, "duration": self.duration_s}
        entries = (f"[[timeline]]\n{_entry_toml(entry)}" for entry in self._timeline)
        return "\n".join([tomli_w.dumps(head), f"[settings]\n{_dotted_toml(self.settings)}", *entries])

    def save(self, path: File) -> None:
        """Write its scenario file.

        Args:
            path: The file, which is replaced if it exists.

        Raises:
            InputError: The file cannot be written.
        """
        with replacing(path) as scratch:
            scratch.write_text(self.to_toml(), encoding="utf-8")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        return all(vars(self)[key] == vars(other)[key] for key in vars(self) if key not in ("_timeline", "_unchecked"))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.duration_s:g} s, {len(self._raw)} settings, {len(self._cues)} cues>"


ScenarioLike = File | Scenario


def load_scenario(
    scenario: ScenarioLike, settings: Mapping[str, Pressure] | None = None, seed: int | None = None
) -> Scenario:
    """Open a scenario, and lay other settings over its own.

    A setting or an event of yours that can have no effect gives an `IcpsimWarning`.

    Args:
        scenario: A built-in's name, a TOML file or a `Scenario`.
        settings: Values by key, which take the place of the scenario's own.
        seed: The seed of its random choices.

    Returns:
        The scenario with those changes.

    Raises:
        InputError: There is no such scenario, its file is not valid, or a setting is unknown or out of range.
    """
    base = loaded = scenario if isinstance(scenario, Scenario) else _read(_find(scenario))
    changes = parse_settings(settings or {}) | parse_settings({} if seed is None else {"seed": seed})
    if changes:
        loaded = Scenario(
            name=base.name,
            description=base.description,
            duration=base.duration_s,
            settings={**base.settings, **by_key(changes)},
            timeline=base.timeline,
        )
    own = base._raw if base._unchecked else {}
    chosen = [index for index, raw in own.items() if raw != PARAMETERS[index].raw(PARAMETERS[index].default)]
    if changes or base._unchecked:
        check_effects(loaded._raw, loaded._cues, dict.fromkeys([*chosen, *changes]), timeline=base._unchecked)
    loaded._unchecked = False
    return loaded


def scenarios() -> dict[str, Scenario]:
    """List the built-in scenarios.

    Returns:
        Each scenario by its name.
    """
    return {name: _read(path) for name, path in _built_in_files().items()}


def scenario_text(scenario: File) -> str:
    """Check a scenario, and return the text of its file with its comments."""
    path = _find(scenario)
    _read(path)
    return _decode(path.read_bytes())


def scenario_file(scenario: ScenarioLike | None) -> Path | None:
    """The file that `load_scenario` reads, if it reads one."""
    return None if scenario is None or isinstance(scenario, Scenario) else _find(scenario)


def _find(scenario: File) -> Path:
    """Return the file for a name or a path. A built-in's name wins over a file of that name, which ./NAME reaches."""
    built_in = _built_in_files()
    if isinstance(scenario, str) and scenario.lower() in built_in:
        return built_in[scenario.lower()]
    path = Path(scenario)
    if os.path.isdir(path) or not os.path.exists(path):
        hint = suggest(path.stem, built_in) or "; icpsim scenarios lists the built-in ones"
        raise InputError(f"{os.fspath(scenario)!r} is neither a built-in scenario nor a file{hint}")
    return path


def run_length_s(duration: float | str) -> float:
    """Check the duration of a run, and return it in seconds."""
    seconds = parse_duration(duration)
    if not 0 < seconds <= MAX_DURATION_S:
        raise InputError(f"duration cannot be {duration!r}: give more than 0 s and at most {MAX_DURATION_S // 86400} d")
    return seconds


def _built_in_files() -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in _BUILT_IN.glob("*.toml")))


def _read(path: Path) -> Scenario:
    try:
        with path.open("rb") as file:
            document = tomllib.loads(_decode(file.read(MAX_FILE_BYTES + 1)))
        _check_head(document)
        del document["format"]
        document.setdefault("name", path.stem)
        scenario = Scenario(**document)
        scenario._unchecked = path.parent != _BUILT_IN
        return scenario
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        cure = 'text, a unit or a decimal comma needs straight quotes, as in "25m", "27 cmH2O" or "20,5"'
        raise InputError(f"{path}: not valid TOML: {error}; {cure}") from None


def _decode(content: bytes) -> str:
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"a scenario file holds at most {MAX_FILE_BYTES >> 20} MiB; name a TOML file, not a recording")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 or UTF-16 text: save the file as UTF-8") from None


def _check_head(document: Mapping[str, Any]) -> None:
    version = str(document.get("format"))
    if version.isdecimal() and int(version) > FORMAT:
        raise InputError(f"format {version} is newer than this icpsim, which reads format {FORMAT}: upgrade icpsim")
    for key in document:
        if key.lower() in {name.split(".")[0] for name in PARAMETER_IDS}:
            raise InputError(f"{key} belongs to the settings: move it below a line [settings]")
        if key not in _FILE_KEYS:
            hint = suggest(key, _FILE_KEYS) or f"; the keys are {', '.join(_FILE_KEYS)}"
            raise InputError(f"unknown key {key!r}{hint}")
    if version != str(FORMAT):
        raise InputError(f"the format version is missing or wrong: start the file with the line format = {FORMAT}")


def _plain(value: Any, path: str = "") -> Any:
    """Copy a value into Python's own types, because TOML cannot hold NumPy's scalars.

    None counts as left out, except where it gives a dialled channel back.
    """
    if isinstance(value, Mapping):
        return {
            key: _plain(inner, f"{path}{key}.")
            for key, inner in value.items()
            if inner is not None or dialled_channel(f"{path}{key}".removeprefix("set."))
        }
    return value.item() if getattr(value, "shape", None) == () else value


def _entry_toml(entry: Entry) -> str:
    lines = {key: value for key, value in entry.items() if key != "set"}
    lines |= {f"set.{key}": value for key, value in by_key(entry_changes(entry)).items()}
    return _dotted_toml(lines)


def _dotted_toml(table: Mapping[str, Value]) -> str:
    """Write one line for each key. Given the whole table, tomli_w would put quotes round the dotted keys."""
    return "".join(key + tomli_w.dumps({"_": value}).removeprefix("_") for key, value in table.items())
