"""Pressure, pattern and heart rate over a classified recording."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from icpsim.signals.classifier import WINDOW_S
from icpsim.signals.summary import PATTERN_NAMES, PatternSummary
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PATTERN_COLOURS = ("#999999", "#1a9850", "#66a5ad", "#e0b30b", "#e0700b", "#b2182b")
_TIME_UNITS = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))
_MOST_VECTOR_POINTS = 5000
MOST_POINTS = 17_000  # This is about the number of windows in a day.


def time_unit(duration_s: float) -> tuple[str, int]:
    """Choose the unit for a time axis of this length. Return the unit's name and its length in seconds."""
    return next((each for each in _TIME_UNITS if duration_s >= 3 * each[1]), _TIME_UNITS[-1])


def dot_style(count: int) -> dict[str, Any]:
    return {"marker": ".", "markersize": 4, "linestyle": "", "rasterized": count > _MOST_VECTOR_POINTS}


class PatternOverview:
    """Collects windows for the plot. Whenever it holds too many, it drops every second one."""

    def __init__(self) -> None:
        self._kept: dict[str, NDArray[Any]] = {}
        self._seen = 0
        self._stride = 1
        self._end_s = 0.0

    def add(self, columns: Mapping[str, NDArray[Any]]) -> None:
        for name, values in columns.items():
            due = values[-self._seen % self._stride :: self._stride]
            self._kept[name] = np.concatenate([self._kept.get(name, due[:0]), due])
        self._seen += len(columns["pattern"])
        self._end_s = (columns["start_s"] + WINDOW_S).max(initial=self._end_s)
        while len(self._kept["pattern"]) > MOST_POINTS:
            self._kept = {name: values[::2] for name, values in self._kept.items()}
            self._stride *= 2

    def draw(self, summary: PatternSummary, title: str) -> "Figure":
        kept, duration_s = self._kept, self._end_s
        figure = new_figure(11, 7, title)
        pressure, patterns, rate = figure.subplots(3, sharex=True)
        unit, unit_s = time_unit(duration_s)
        time = (kept["start_s"] + WINDOW_S / 2) / unit_s
        dots = dot_style(len(time))

        pressure.plot(time, kept["mean_mmhg"], color=TREND_COLOUR, label="mean", **dots)
        pressure.plot(time, kept["amplitude_mmhg"], color=ICP_COLOUR, label="pulse amplitude", **dots)
        pressure.set_ylabel("ICP (mmHg)")
        pressure.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, markerscale=2)

        labels = []
        for pattern, (name, colour) in enumerate(zip(PATTERN_NAMES, PATTERN_COLOURS, strict=True)):
            found = kept["pattern"] == pattern
            patterns.plot(time[found], kept["pattern"][found], color=colour, **dots)
            labels.append(f"{name} ({summary.counts[pattern] / summary.windows:.0%})  {pattern}")
        patterns.set_yticks(np.arange(len(labels)), labels)
        patterns.set_ylim(-0.5, len(labels) - 0.5)

        rate.plot(time, kept["heart_rate_bpm"], color=ABP_COLOUR, **dots)
        thinned = f"; a dot for one window in {self._stride}" if self._stride > 1 else ""
        rate.set(ylabel="Heart rate (/min)", ylim=(20, 250), xlabel=f"Time ({unit}){thinned}")
        rate.set_xlim(0, duration_s / unit_s)
        for axes in figure.axes:
            axes.grid(alpha=0.3)
        return figure
