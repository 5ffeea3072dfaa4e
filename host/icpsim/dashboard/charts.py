"""The sweeping traces and the trend."""

import math
from typing import Any, cast

import numpy as np
from bokeh.models import BasicTicker, ColumnDataSource, FixedTicker, LinearAxis, Range1d
from bokeh.plotting import figure

from icpsim.dashboard.screen import SWEEP_FS, SWEEP_POINTS, SWEEP_S, Points, Screen

COLOURS = {"icp": "#ffd84d", "abp": "#ff6363", "cpp": "#5cd0f5"}
_BACKGROUND, _GRID, _TEXT = "#0a0e13", "#1c2530", "#8b99a8"
_AXIS: dict[str, Any] = {
    "major_label_text_font_size": "12px",
    "axis_line_color": None,
    "major_tick_line_color": None,
    "minor_tick_line_color": None,
}
_TREND_MINUTES = (2, 5, 10, 20, 30, 60)
# A scale is changed only when the signal leaves it or shrinks to this share of it, so that it does not keep jumping.
_SHRUNK = 0.55


class Charts:
    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        seconds = np.arange(SWEEP_POINTS, dtype=np.float32) / SWEEP_FS
        self._sweep = ColumnDataSource({"seconds": seconds, **screen.sweep()}, name="sweep")
        self._trend = ColumnDataSource(screen.trend(), name="trend_data")
        self._scales = {name: Range1d(start=0, end=20) for name in ("icp", "abp", "icp_trend", "cpp_trend")}
        self._minutes = Range1d(start=-_TREND_MINUTES[0], end=0)
        self.roots = [self._sweep_chart("icp"), self._sweep_chart("abp"), self._trend_chart()]

    def draw_sweep(self) -> None:
        rows = self._screen.sweep()
        self._sweep.data.update(rows)
        _rescale(self._scales["icp"], rows["icp"], step_mmhg=5)
        _rescale(self._scales["abp"], rows["abp"], step_mmhg=20)

    def draw_trend(self) -> None:
        columns = self._screen.trend()
        self._trend.data = dict(columns)
        age = -float(columns["minutes"].min(initial=0))
        self._minutes.start = -next((minutes for minutes in _TREND_MINUTES if minutes >= age), _TREND_MINUTES[-1])
        _rescale(self._scales["icp_trend"], columns["icp"], step_mmhg=10)
        _rescale(self._scales["cpp_trend"], columns["cpp"], step_mmhg=40)

    def _sweep_chart(self, name: str) -> figure:
        chart = _chart(f"{name}_chart", Range1d(start=0, end=SWEEP_S), self._scales[name])
        chart.line("seconds", name, source=self._sweep, color=COLOURS[name], line_width=2, line_join="round")
        chart.xaxis.visible = False
        chart.xgrid.ticker = FixedTicker(ticks=list(range(SWEEP_S + 1)))
        return chart

    def _trend_chart(self) -> figure:
        chart = _chart("trend_chart", self._minutes, self._scales["icp_trend"])
        chart.extra_y_ranges = {"cpp": self._scales["cpp_trend"]}
        chart.yaxis.major_label_text_color = COLOURS["icp"]
        chart.add_layout(
            LinearAxis(y_range_name="cpp", ticker=_ticker(), major_label_text_color=COLOURS["cpp"], **_AXIS), "right"
        )
        chart.line("minutes", "cpp", source=self._trend, color=COLOURS["cpp"], line_width=2, y_range_name="cpp")
        chart.line("minutes", "icp", source=self._trend, color=COLOURS["icp"], line_width=2)
        return chart


def scale_for(points: Points, low: float, high: float, step_mmhg: float) -> tuple[float, float]:
    """Return the ends, in whole steps, of a scale that shows the points.

    The present scale, `low` to `high`, is kept as long as the points lie within it and fill enough of it.
    """
    known = points[np.isfinite(points)]
    if not len(known):
        return low, high
    least, most = float(known.min()), float(known.max())
    margin = step_mmhg / 5
    snug = (
        math.floor((least - margin) / step_mmhg) * step_mmhg,
        math.ceil((most + margin) / step_mmhg) * step_mmhg,
    )
    does_well = low < least and most < high and snug[1] - snug[0] > _SHRUNK * (high - low)
    return (low, high) if does_well else snug


def _rescale(scale: Range1d, points: Points, *, step_mmhg: float) -> None:
    scale.start, scale.end = scale_for(points, cast(float, scale.start), cast(float, scale.end), step_mmhg)


def _ticker() -> BasicTicker:
    """Make a ticker with so few ticks that their labels fit the low charts on a telephone."""
    return BasicTicker(desired_num_ticks=4)


def _chart(name: str, x_range: Range1d, y_range: Range1d) -> figure:
    chart = figure(name=name, x_range=x_range, y_range=y_range, tools="", toolbar_location=None)
    chart.update(sizing_mode="stretch_both", min_border_left=36, min_border_right=36, min_border_top=10)
    chart.update(background_fill_color=_BACKGROUND, border_fill_color=_BACKGROUND, outline_line_color=None)
    chart.update(min_border_bottom=10)
    chart.yaxis.ticker = chart.ygrid.ticker = _ticker()
    chart.grid.grid_line_color = _GRID
    for axis in chart.axis:
        axis.update(major_label_text_color=_TEXT, **_AXIS)
    return chart
