"""Look up parameters and events by name. Stored settings use the names too, so they outlast a change of ids."""

from ..scpi.headers import spells
from ..table import EVENTS, PARAMETERS
from .scenario import CUE_SET

ACTION_NAMES = ("set", "fire", "stop")
EVENT_NAMES = tuple([event[0] for event in EVENTS])

# This text takes a third of the heap of PARAMETERS, which the linker then leaves out.
# Each parameter in it reads "<id>:<key> <low> <high> <scale> <choices>;".
_ROWS = ";" + "".join(
    ["%d:%s;" % (at, " ".join(map(str, entry[:4] + entry[4]))) for at, entry in enumerate(PARAMETERS)]
)


def parameter_entry(parameter: int) -> "tuple[str, int, int, int, list[str]]":
    """Return a parameter's key, lowest and highest value, scale and choices."""
    start = _ROWS.index(":", _ROWS.index(";%d:" % parameter)) + 1
    key, low, high, scale, *choices = _ROWS[start : _ROWS.index(";", start)].split()
    return key, int(low), int(high), int(scale), choices


def _id_before(colon: int) -> int:
    return int(_ROWS[_ROWS.rindex(";", 0, colon) + 1 : colon])


def find_parameter(path: "list[str]") -> "int | None":
    """Return the id of the parameter that a header names, or None."""
    if len(path) > 1 and path[0] in ("SOUR", "SOURCE"):
        path = path[1:]
    # `spells` is slow, so it sees only the keys that hold the first letters of the first and the last node.
    first, last = ":" + path[0][:3].lower(), path[-1][:3].lower()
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
    """Return the id of the parameter or event that a cue names. An unknown name raises ValueError."""
    return _id_before(_ROWS.index(":%s " % name)) if action == CUE_SET else EVENT_NAMES.index(name)
