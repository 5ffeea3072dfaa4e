"""A verification as one picture: the trend, the patterns, the error, and the pulses at low and high ICP."""

from typing import TYPE_CHECKING

import numpy as np

from icpsim.recording import Samples
from icpsim.signals.classifier import WINDOW_S
from icpsim.simulation.extremes import ColumnExtremes
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, REFERENCE_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = 1500
CLOSE_UP_S = 4


class VerificationPlot:
    """Keeps the extremes of each column and two short stretches, so its memory does not grow with the run."""

    def __init__(self, total: int, fs: int) -> None:
        self._total, self._fs = total, fs
        # A column spans a whole beat where the run is long enough, so that the band of ICP is smooth.
        self._columns = min(COLUMNS, total) if total < 300 * fs else min(COLUMNS, total // (2 * fs))
        self._extremes = ColumnExtremes(self._columns)
        self._patterns = np.zeros((self._columns, 6), bool)
        self._close_up = min(total, CLOSE_UP_S * fs)
        self._recent = np.empty((0, 3))
        self._close_ups: dict[str, tuple[float, int, Samples]] = {}

    def add(self, first: int, board: Samples, reference: Samples, trend: Samples, patterns: dict[int, int]) -> None:
        """Take the stretch from sample `first` on. `board` and `reference` have the shape [sample, channel]."""
        error = np.abs(board - reference)
        series = {"icp": board[:, 0], "trend": trend, "icp error": error[:, 0], "abp error": error[:, 1]}
        self._extremes.add(self._column(first + np.arange(len(board))), series)
        for window, pattern in patterns.items():
            self._patterns[self._column(np.array(round((window + 0.5) * WINDOW_S * self._fs))), pattern] = True
        self._keep_close_ups(first, np.column_stack([board[:, 0], reference[:, 0], trend]))

    def draw(self, title: str, tolerance_mmhg: float) -> "Figure":
        figure = new_figure(11, 9, title)
        axes = figure.subplot_mosaic(
            [["trend", "trend"], ["pattern", "pattern"], ["error", "error"], ["lowest", "highest"]],
            height_ratios=[3, 1.2, 2, 3],
        )
        duration_s = self._total / self._fs
        unit, unit_s = ("h", 3600) if duration_s > 3 * 3600 else ("min", 60) if duration_s > 240 else ("s", 1)
        time = (np.arange(self._columns) + 0.5) * duration_s / self._columns / unit_s

        low, high = self._extremes.low, self._extremes.high
        axes["trend"].fill_between(time, low["icp"], high["icp"], color=ICP_COLOUR, alpha=0.6, label="board")
        axes["trend"].plot(time, high["trend"], color=TREND_COLOUR, label="reference's trend")
        axes["trend"].set_ylabel("ICP (mmHg)")
        columns, patterns = np.nonzero(self._patterns)
        axes["pattern"].plot(time[columns], patterns, "s", color=TREND_COLOUR, markersize=2)
        axes["pattern"].set(ylabel="Pattern", ylim=(-0.6, 5.6), yticks=range(6), yticklabels=["none", *"12345"])
        self._draw_error(axes["error"], time, tolerance_mmhg)
        axes["error"].set_xlabel(f"Time ({unit})")
        for name in ("trend", "pattern", "error"):
            axes[name].set_xlim(0, duration_s / unit_s)
            axes[name].tick_params(labelbottom=name == "error")
        for name, (_, first, stretch) in self._close_ups.items():
            seconds = np.arange(len(stretch)) / self._fs
            axes[name].plot(seconds, stretch[:, 0], color=ICP_COLOUR, linewidth=2.5, label="board")
            axes[name].plot(seconds, stretch[:, 1], "--", color=REFERENCE_COLOUR, linewidth=1.2, label="reference")
            axes[name].set(xlabel="Time (s)", ylabel="ICP (mmHg)", xmargin=0)
            where = f"{name.capitalize()} trend, at {first / self._fs / unit_s:.1f} {unit}"
            axes[name].set_title(where, loc="left", fontsize="medium")
        for name in ("trend", "error", *self._close_ups):
            axes[name].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
        return figure

    def _draw_error(self, axes: "Axes", time: Samples, tolerance_mmhg: float) -> None:
        axes.plot(time, self._extremes.high["abp error"], color=ABP_COLOUR, linewidth=0.9, label="arterial")
        axes.plot(time, self._extremes.high["icp error"], color=ICP_COLOUR, linewidth=0.9, label="ICP")
        axes.axhline(tolerance_mmhg, color=TREND_COLOUR, linestyle="--", linewidth=1, label="limit")
        axes.set_ylabel("Largest error (mmHg)")
        axes.set_yscale("symlog", linthresh=1e-5, linscale=0.5)
        axes.set_ylim(-3e-6, max(4 * tolerance_mmhg, 2 * axes.dataLim.y1))

    def _column(self, sample: "np.typing.NDArray[np.int_]") -> "np.typing.NDArray[np.int_]":
        return sample * self._columns // self._total

    def _keep_close_ups(self, first: int, rows: Samples) -> None:
        """Keep the stretches at the lowest and the highest ICP.

        `rows` hold the board's ICP, the reference's, and the trend.
        """
        first -= len(self._recent)
        rows = np.concatenate([self._recent, rows])
        whole = len(rows) // self._close_up * self._close_up
        self._recent = rows[whole:]
        for number, stretch in enumerate(rows[:whole].reshape(-1, self._close_up, 3)):
            level = float(stretch[:, 2].mean())
            for name, score in (("lowest", -level), ("highest", level)):
                if name not in self._close_ups or score > self._close_ups[name][0]:
                    self._close_ups[name] = score, first + number * self._close_up, stretch.copy()
