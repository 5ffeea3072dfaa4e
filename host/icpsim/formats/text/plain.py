"""Read a table as machines write it with array operations, in a third of the time of NumPy's general parser."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from icpsim.recording import Samples

# This many digits fit in 64 bits. With more than 15, the result may differ from that of float() in the last bit.
_WIDEST_NUMBER = 19
_POWERS = np.array([float(10**power) for power in range(_WIDEST_NUMBER)])
_NEWLINE, _MINUS, _POINT, _ZERO = b"\n-.0"


class PlainTable:
    """Holds whole lines that have `cells` cells each. Anything that is less regular raises ValueError."""

    def __init__(self, text: str, delimiter: str, cells: int) -> None:
        if '"' in text:
            raise ValueError("a delimiter may be quoted")
        # The padding lets the first number be read at the width of the widest.
        self._chars = np.frombuffer(b"0" * _WIDEST_NUMBER + text.encode(), np.uint8)
        is_newline = self._chars == _NEWLINE
        self._ends = np.flatnonzero(is_newline | (self._chars == ord(delimiter))).reshape(-1, cells)
        if np.count_nonzero(is_newline) != len(self._ends) or not is_newline[self._ends[:, -1]].all():
            raise ValueError("uneven rows")

    def texts(self, column: int, widest: int) -> NDArray[Any]:
        """Return a column's cells as bytes. They must all have the same length."""
        starts = self._starts(column)
        lengths = self._ends[:, column] - starts
        if not 0 < lengths.min() == lengths.max() <= widest:
            raise ValueError("uneven cells")
        return sliding_window_view(self._chars, lengths[0])[starts].view(f"S{lengths[0]}").ravel()

    def numbers(self, column: int) -> Samples:
        """Read a column of decimals such as -12.5. An empty cell is NaN, but only if its line starts with a digit."""
        starts, ends = self._starts(column), self._ends[:, column]
        is_gap = starts == ends
        if is_gap.any():
            is_gap &= self._chars[self._starts(0)] - np.uint8(_ZERO) < 10
        negative = self._chars[starts] == _MINUS
        lengths = ends - starts - negative
        width = int(lengths.max(initial=1))
        if width > _WIDEST_NUMBER:
            raise ValueError("too many digits")
        # Make a row for each decimal place. The cells are aligned on the right, and short ones are padded with zeros.
        to_end = np.arange(width, 0, -1, dtype=np.uint8)[:, None]
        firsts = ends - width
        places = np.stack([self._chars[place:].take(firsts) for place in range(width)])
        places = (places - np.uint8(_ZERO)) * (to_end <= lengths.astype(np.uint8))
        is_point = places == (_POINT - _ZERO) % 256
        digits = places * ~is_point
        points = is_point.sum(axis=0, dtype=np.uint8)
        if digits.max() > 9 or points.max() > 1 or ((lengths == points) & ~is_gap).any():
            raise ValueError("not a plain decimal")
        whole = np.zeros(len(ends), np.uint64)
        for digit, base in zip(digits, np.uint8(10) - np.uint8(9) * is_point, strict=True):
            whole *= base
            whole += digit
        values: Samples = whole / _POWERS.take(((to_end - np.uint8(1)) * is_point).sum(axis=0, dtype=np.uint8))
        values[is_gap] = np.nan
        return np.negative(values, out=values, where=negative)

    def _starts(self, column: int) -> NDArray[np.intp]:
        if column:
            return self._ends[:, column - 1] + 1
        return np.concatenate([[_WIDEST_NUMBER], self._ends[:-1, -1] + 1])
