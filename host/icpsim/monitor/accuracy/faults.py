"""The faults of the model monitor, as a user names them."""

from collections.abc import Mapping

from icpsim.errors import InputError, suggest
from icpsim.support.quantity import parse_quantity

# The field of ModelMonitor that each fault sets, and its unit.
_FAULTS = {
    "gain": ("gain", ""),
    "offset": ("offset_mmhg", "mmHg"),
    "nonlinearity": ("nonlinearity_mmhg", "mmHg"),
    "corner": ("corner_hz", "Hz"),
}


def fault_fields(fault: str | Mapping[str, float]) -> dict[str, float]:
    """Turn text such as "gain=1.07,corner=6", or a mapping of those names, into the fields of a ModelMonitor."""
    pairs = [part.partition("=")[::2] for part in fault.split(",")] if isinstance(fault, str) else fault.items()
    fields = {}
    for key, value in pairs:
        name = str(key).strip().lower()
        if name not in _FAULTS:
            known = f"the faults are {', '.join(_FAULTS)}, as in gain=1.07,corner=6"
            raise InputError(f"there is no fault {name!r}{suggest(name, _FAULTS)} ({known})")
        field, unit = _FAULTS[name]
        if field in fields:
            raise InputError(f"the fault {name} is given twice: give it once")
        try:
            fields[field] = parse_quantity(value, unit)
        except InputError as error:
            raise InputError(f"the fault {name}: {error}") from None
    return fields
