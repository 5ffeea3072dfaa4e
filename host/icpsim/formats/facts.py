"""Find the facts about a signal, such as its rate or unit, in the small arrays and attributes of its file.

Each fact has a path, such as "record/icp/unit" or "fs_icp". A fact that is named after a signal, or stored in it,
belongs to that signal alone. Any other fact holds for every signal in its group. The nearest fact wins.
"""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from icpsim.formats.names import mentioned
from icpsim.formats.units import parse_label, words

MOST_VALUES = 1024


class Array(Protocol):
    """An array in memory or on disk."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


@dataclass(frozen=True)
class Place:
    """Where a signal is stored: in which array, and in which of how many columns."""

    path: str
    label: str = ""
    column: int = 0
    count: int = 1


@dataclass(frozen=True)
class Fact:
    value: Any  # A float or a text.
    is_own: bool  # It belongs to this signal alone.
    is_above: bool  # It is stored in the signal, or in a group that contains the signal.


class Facts:
    def __init__(self, arrays: Mapping[str, Array], signals: Collection[str]) -> None:
        self._small = {
            path: array
            for path, array in arrays.items()
            if path not in signals and array.dtype.kind in "iufUS" and 0 < math.prod(array.shape) <= MOST_VALUES
        }
        self._parts = {path: ["".join(words(part)) for part in path.split("/")] for path in self._small}
        self._signals = signals

    def about(self, place: Place, key: str) -> list[Fact]:
        """List the nearest facts whose name, in lower case without spaces, matches `key`. No value is repeated."""
        names = {"".join(parse_label(name).words) for name in (place.label, place.path.rpartition("/")[2])} - {""}
        own_name = "|".join(map(re.escape, names)) or "(?!)"
        pattern = re.compile(rf"(?P<before>{own_name})?({key})(?P<after>{own_name})?(hz)?")
        ranked: dict[tuple[bool, int, bool], dict[Any, Fact]] = {}
        for path, (*groups, leaf) in self._parts.items():
            # A struct called "units" may have a field for each signal.
            match = pattern.fullmatch(leaf) or (leaf in names and groups and pattern.fullmatch(groups[-1] + leaf))
            if not match or math.prod(self._small[path].shape) not in (1, place.count):
                continue
            depth = _shared_depth(path, place.path)
            is_named = bool(match["before"] or match["after"] or names & set(groups[depth:]))
            if self._is_in_other(path, depth) or (not is_named and mentioned(groups[depth:])):
                continue
            values = np.ravel(self._small[path][...])
            value = values[place.column if len(values) > 1 else 0]
            value = float(value) if values.dtype.kind in "iuf" else str(value.astype(str)).strip("\0 ")
            is_own = is_named or len(values) > 1 or depth == len(place.path.split("/"))
            is_above = is_named or depth == len(groups)
            ranked.setdefault((is_own, depth, is_above), {})[value] = Fact(value, is_own, is_above)
        return list(ranked[max(ranked)].values()) if ranked else []

    def lists(self, key: str) -> list[list[str]]:
        """Return every array of several texts whose name matches `key`."""
        arrays = (self._small[path] for path, parts in self._parts.items() if re.fullmatch(key, parts[-1]))
        texts = (np.ravel(array[...]).astype(str) for array in arrays if array.dtype.kind in "US")
        return [[text.strip("\0 ") for text in each.tolist()] for each in texts if len(each) > 1]

    def text(self, place: Place, key: str) -> str:
        return next((fact.value for fact in self.about(place, key) if isinstance(fact.value, str)), "")

    def number(self, place: Place, key: str) -> float | None:
        """Return a number that is stored in the signal, or in a group that contains the signal."""
        values = (fact.value for fact in self.about(place, key) if fact.is_above)
        return next((value for value in values if isinstance(value, float)), None)

    def _is_in_other(self, path: str, depth: int) -> bool:
        """Return whether a fact is stored with another signal. Its path leaves this signal's path at `depth`."""
        branch = "/".join(path.split("/")[: depth + 1])
        return any(f"{other}/".startswith(f"{branch}/") for other in self._signals)


def _shared_depth(first: str, second: str) -> int:
    pairs = list(zip(first.split("/"), second.split("/"), strict=False))
    return next((n for n, (one, other) in enumerate(pairs) if one != other), len(pairs))
