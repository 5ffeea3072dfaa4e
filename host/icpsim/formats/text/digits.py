"""Print columns of numbers with NumPy, several times faster than formatting them one by one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from icpsim.recording import Samples

_Chars = NDArray[np.uint8]
_GROUP = 10_000
_LARGEST = 2.0**62
# Four characters for each group of digits. Zero bytes are padding, which goes when the rows are joined.
_FULL = np.array([b"%04d" % n for n in range(_GROUP)]).view(np.uint32)
_LEADING = np.array([(b"%d" % n).rjust(4, b"\0") for n in range(_GROUP)]).view(np.uint32)


def csv_rows(columns: Sequence[Samples], decimals: Sequence[int]) -> bytes:
    """Print lines of comma-separated numbers, each with at least one decimal. NaN and infinity are empty cells."""
    cells = [_cells(values, places) for values, places in zip(columns, decimals, strict=True)]
    rows = np.concatenate(cells, axis=1)
    rows[:, -1] = ord("\n")
    return rows.tobytes().translate(None, b"\0")


def _cells(values: Samples, decimals: int) -> _Chars:
    known = np.isfinite(values)
    sizes = np.where(known, np.abs(values), 0)
    if sizes.max(initial=0) >= _LARGEST / 10**decimals:
        texts = [b"%r," % float(value) if np.isfinite(value) else b"," for value in values]
        return np.array([text.rjust(32, b"\0") for text in texts]).view(np.uint8).reshape(len(values), -1)
    scaled = np.rint(sizes * 10**decimals).astype(np.int64)
    whole = scaled // 10**decimals
    width = len(str(whole.max(initial=0)))
    cells = np.empty((len(values), width + decimals + 3), np.uint8)
    cells[:, 0] = ((values < 0) & (scaled > 0)) * np.uint8(ord("-"))
    cells[:, 1 : width + 1] = _digits(whole, width, padded=False)
    cells[:, width + 1] = ord(".")
    cells[:, width + 2 : -1] = _digits(scaled - whole * 10**decimals, decimals, padded=True)
    if not known.all():
        cells[~known] = 0
    cells[:, -1] = ord(",")
    return cells


def _digits(numbers: NDArray[np.int64], width: int, *, padded: bool) -> _Chars:
    count = -(-width // 4)
    groups = np.empty((len(numbers), count), np.uint32)
    for place in range(count):
        higher = numbers // _GROUP
        group = numbers - higher * _GROUP
        chars = _FULL[group] if padded else np.where(higher > 0, _FULL[group], _LEADING[group])
        groups[:, -1 - place] = chars if padded or place == 0 else np.where(numbers > 0, chars, 0)
        numbers = higher
    return groups.view(np.uint8)[:, -width:]
