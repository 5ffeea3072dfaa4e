"""A run of any length as one picture: both channels, events, patterns, and the pulses at low and high ICP."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpsim.recording import Recording, Samples
from icpsim.simulation.extremes import ColumnExtremes
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, REFERENCE_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = 3000
CLOSE_UP_S = 6
# Each unit of the time axis has its name, its seconds, and how many of it a run must last for it to be chosen.
_TIME_UNITS = (("days", 86400, 3), ("h", 3600, 3), ("min", 60, 4), ("s", 1, 0))


class _CloseUp(NamedTuple):
    score: float  # the extreme sample, with its sign turned if it is the lowest
    at_s: float
    time_s: Samples  # the time of each sample of the close-up, counted from the extreme one
    icp: Samples


class RunOverview:
    """Keeps the lowest and highest value in each of a fixed number of columns, so its memory does not grow."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = duration_s
        self._extremes = ColumnExtremes(COLUMNS)
        self._pattern = np.full(COLUMNS, np.nan)
        self._in_force: dict[str, Samples] = {}
        self._close_ups: dict[str, _CloseUp] = {}
        self._recent: Samples = np.empty(0)

    def add(self, piece: Recording) -> None:
        if not len(piece):
            return
        self._extremes.add(self._column(piece.time_s), piece.channels)
        self._pattern[self._column(piece.beats["onset_s"])] = np.where(
            piece.beats["pattern"], piece.beats["pattern"], np.nan
        )
        for event in piece.events:
            first, last = self._column(np.array([event.start_s, event.end_s]))
            self._in_force.setdefault(event.name, np.zeros(COLUMNS))[first : last + 1] = 1
        self._keep_close_ups(piece)

    def draw(self, title: str) -> "Figure":
        heights = {"icp": 3.0, "abp": 1.8, "flow": 1.5, "truth": 0.9 + 0.22 * len(self._in_force)}
        rows = [name for name in heights if name in self._extremes.low or name == "truth"]
        ratios = [*(heights[name] for name in rows), 2.2]
        figure = new_figure(11, 1.2 + 0.8 * sum(ratios), title)
        layout: Any = [*([name, name] for name in rows), ["lowest", "highest"]]
        axes = figure.subplot_mosaic(layout, height_ratios=ratios)
        unit, unit_s = next((name, size) for name, size, least in _TIME_UNITS if self._duration_s >= size * least)
        time = (np.arange(COLUMNS) + 0.5) * self._duration_s / COLUMNS / unit_s

        styles = {
            "icp": ("ICP (mmHg)", ICP_COLOUR),
            "abp": ("Arterial (mmHg)", ABP_COLOUR),
            "flow": ("Flow (ml/s)", REFERENCE_COLOUR),
        }
        for name in rows[:-1]:
            label, colour = styles[name]
            self._draw_band(axes[name], time, name, colour, 0.6)
            axes[name].set_ylabel(label)
            axes[name].tick_params(labelbottom=False)
        if "trend" in self._extremes.low:
            self._draw_band(axes["icp"], time, "trend", TREND_COLOUR, 1.2)
            axes["icp"].legend(["ICP", "trend"], loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
        self._draw_truth(axes["truth"], time)
        axes["truth"].set_xlabel(f"Time ({unit})")
        for name in rows:
            axes[name].set_xlim(0, self._duration_s / unit_s)
        for name, close_up in self._close_ups.items():
            axes[name].plot(close_up.time_s, close_up.icp, color=ICP_COLOUR, linewidth=1.2)
            axes[name].set(xlabel="Time from there (s)", ylabel="ICP (mmHg)", xmargin=0)
            mmhg = close_up.score if name == "highest" else -close_up.score
            where = f"{name.capitalize()} ICP: {mmhg:z.1f} mmHg, at {close_up.at_s / unit_s:.1f} {unit}"
            axes[name].set_title(where, fontsize="medium")
        return figure

    def _column(self, time_s: Samples) -> NDArray[np.intp]:
        return np.clip((time_s * (COLUMNS / self._duration_s)).astype(np.intp), 0, COLUMNS - 1)

    def _keep_close_ups(self, piece: Recording) -> None:
        """Keep the seconds round the lowest and the highest sample. Those before this piece are in `_recent`."""
        length = round(CLOSE_UP_S * piece.fs)
        icp, start_s = np.concatenate([self._recent, piece.icp]), piece.start_s - len(self._recent) / piece.fs
        for name, sign in (("lowest", -1), ("highest", 1)):
            scores = np.nan_to_num(sign * icp, nan=-np.inf)
            best = int(scores.argmax())
            kept = self._close_ups.get(name)
            if kept is None or scores[best] > kept.score or (scores[best] == kept.score and len(kept.icp) < length):
                first = max(min(best - length // 2, len(icp) - length), 0)
                stretch = icp[first : first + length].copy()
                self._close_ups[name] = _CloseUp(
                    scores[best],
                    start_s + best / piece.fs,
                    (np.arange(len(stretch)) + first - best) / piece.fs,
                    stretch,
                )
        self._recent = icp[-length:].copy()

    def _draw_band(self, axes: "Axes", time: Samples, name: str, colour: str, width: float) -> None:
        # A short run has fewer samples than columns.
        low, high = self._extremes.low[name], self._extremes.high[name]
        filled = np.isfinite(low)
        axes.fill_between(time[filled], low[filled], high[filled], color=colour, linewidth=width)

    def _draw_truth(self, axes: "Axes", time: Samples) -> None:
        axes.plot(time, self._pattern, "s", color=TREND_COLOUR, markersize=1.5)
        levels = -1.0 - 1.5 * np.arange(len(self._in_force))
        for level, in_force in zip(levels, self._in_force.values(), strict=True):
            axes.fill_between(time, level - 0.4, level + 0.4, where=in_force > 0, color=REFERENCE_COLOUR, linewidth=1.5)
        axes.set_yticks([5, 3, 1, *levels], ["pattern 5", "3", "1", *self._in_force], fontsize="small")
        axes.set_ylim(min(levels, default=1) - 0.9, 5.7)
