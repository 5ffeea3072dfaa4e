"""One measured figure, and how a table of them is written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal


class Unavailable(Exception):
    """Raised by an area when this machine lacks what it needs. The message says what, and how to get it."""


@dataclass(frozen=True)
class Figure:
    """One measured value. `baseline` and `target` are in its unit, and a baseline is measured in the same run."""

    name: str
    value: float
    unit: str
    baseline: float | None = None
    target: float | None = None
    better: Literal["lower", "higher"] = "lower"

    @property
    def missed(self) -> bool:
        if self.target is None:
            return False
        return not (self.value <= self.target if self.better == "lower" else self.value >= self.target)

    def cells(self) -> list[str]:
        value = self._quantity(self.value) + (" (missed)" if self.missed else "")
        baseline = "" if self.baseline is None else self._quantity(self.baseline)
        bound = "at most" if self.better == "lower" else "at least"
        target = "" if self.target is None else f"{bound} {self._quantity(self.target)}"
        return [self.name, value, baseline, target]

    def _quantity(self, number: float) -> str:
        digits = f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
        return f"{digits} {self.unit}".strip()


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table, padded so that it also reads well in a terminal."""
    cells = [[cell.replace("|", r"\|") for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def without_targets(figures: Iterable[Figure]) -> list[Figure]:
    """Copy the figures for the manual, which says what was measured and leaves the targets to the benchmark."""
    return [replace(figure, target=None) for figure in figures]


def table(figures: Iterable[Figure]) -> str:
    """The figures as Markdown, without a column that none of them fills."""
    header = ["Figure", "Measured", "Baseline", "Target"]
    rows = [figure.cells() for figure in figures]
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    return markdown([header[column] for column in kept], ([row[column] for column in kept] for row in rows))
