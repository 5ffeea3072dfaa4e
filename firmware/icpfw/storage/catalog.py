"""Look up parameters and events by name. What is stored goes by names too, and so outlives a change of ids."""

from ..scpi.headers import spells
from ..table import EVENTS, PARAMETERS
from .scenario import CUE_SET

ACTION_NAMES = ("set", "fire", "stop")
EVENT_NAMES = tuple([event[0] for event in EVENTS])

# One text takes a third of the heap that the tuples do. It has "<id>:<key> <low> <high> <scale> <choices>;" for each.
_ROWS = ";" + "".join(
    ["%d:%s;" % (at, " ".join(map(str, entry[:4] + entry[4]))) for at, entry in enumerate(PARAMETERS)]
)


def parameter_entry(parameter: int) -> "tuple[str, int, int, int, list[str]]":
    """As in PARAMETERS."""
    start = _ROWS.index(":", _ROWS.index(";%d:" % parameter)) + 1
    key, low, high, scale, *choices = _ROWS[start : _ROWS.index(";", start)].split()
    return key, int(low), int(high), int(scale), choices


def _id_before(colon: int) -> int:
    return int(_ROWS[_ROWS.rindex(";", 0, colon) + 1 : colon])


def find_parameter(path: "list[str]") -> "int | None":
    """The parameter that a header spells."""
    if len(path) > 1 and path[0] in ("SOUR", "SOURCE"):
        path = path[1:]
    first, last = ":" + path[0][:3].lower(), path[-1][:3].lower()  # A quick sieve, as spelling is slow.
    colon = _ROWS.find(first)
    while colon >= 0:
        key = _ROWS[colon + 1 : _ROWS.index(" ", colon)]
        if last in key and spells(path, key):
            return _id_before(colon)
        colon = _ROWS.find(first, colon + 1)
    return None


def target_name(action: int, target: int) -> str:
    return parameter_entry(target)[0] if action == CUE_SET else EVENT_NAMES[target]


def target_id(action: int, name: str) -> int:
    """An unknown name is a ValueError."""
    return _id_before(_ROWS.index(":%s " % name)) if action == CUE_SET else EVENT_NAMES.index(name)
