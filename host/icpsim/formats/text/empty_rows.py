"""Where a table has no time column, an empty row is a lost sample. Empty rows at the end of the table are not."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from icpsim.formats import limits
from icpsim.formats.text import cells
from icpsim.formats.text.layout import Layout
from icpsim.recording import Samples
from icpsim.support.notices import note

_BLANK_RUN = "\n" * 6  # Five blank lines or more are more than spacing, however many columns there are.


def as_gaps(texts: Iterator[tuple[int, str]], layout: Layout, head: list[str]) -> Iterator[tuple[int, str]]:
    """Write NaN into the empty rows. Each text comes with the number of its first line."""
    mark = layout.delimiter
    if mark is None:
        yield from texts
        return
    takes_blank_lines = len(layout.heading.signals) == 1 and not _is_spaced(head[layout.heading.first_row :])
    marks = rf'[ "]*{re.escape(mark)}[ "{re.escape(mark)}]*'
    empty_row = re.compile(rf"\n({marks})?(?=\n)" if takes_blank_lines else rf"\n{marks}(?=\n)")
    lost = "\n" + mark.join(["nan"] * layout.usual_cells)
    held, has_told = "", False
    for line_number, text in texts:
        line_number, text = line_number - held.count("\n"), f"\n{held}{text}"
        end = text.index("\n", len(text.rstrip(f"\n {mark}"))) + 1
        text, held = text[:end], text[end:]
        if not _all_start_with_numbers(text):
            if not has_told and ("\n\n" if takes_blank_lines else _BLANK_RUN) in text:
                has_told = True
                note("blank lines in a table without times were taken for lost samples; delete them if they are not")
            text = re.sub(f"{_BLANK_RUN}+", lambda run: lost * (len(run[0]) - 1) + "\n", text)
            text = empty_row.sub(lost, text)
        yield line_number, text[1:]


def _all_start_with_numbers(text: str) -> bool:
    """Return whether every line starts like a number. This is much quicker than a search for empty rows."""
    chars = np.frombuffer(text.encode(), np.uint8)
    return not np.any((chars[:-1] == ord("\n")) & ((chars[1:] < ord("-")) | (chars[1:] > ord("9"))))


def _is_spaced(lines: list[str]) -> bool:
    """Blank lines in a lone column are only spacing if one follows every sample, or if its gaps are written out."""
    lines = [line for line in lines if not cells.is_comment(line)]
    is_double = not any(a and b for a, b in itertools.pairwise(lines)) and len(lines) > 1
    return is_double or any(line.strip() and cells.is_missing(line.strip('" ')) for line in lines)


def without_empty_end(blocks: Iterator[Samples]) -> Iterator[Samples]:
    """Yield the rows up to the last one that has a value."""
    waiting = 0
    for block in blocks:
        filled = np.flatnonzero(~np.isnan(block).all(axis=1))
        if len(filled):
            for start in range(0, waiting, limits.PIECE_SAMPLES):
                yield np.full((min(limits.PIECE_SAMPLES, waiting - start), block.shape[1]), np.nan)
            yield block[: filled[-1] + 1]
        waiting = len(block) - filled[-1] - 1 if len(filled) else waiting + len(block)
