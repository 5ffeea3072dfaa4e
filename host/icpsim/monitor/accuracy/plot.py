"""A small figure for each step, so that each can be read on a telephone and stand beside its table on paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from icpsim.monitor.accuracy.figures import BAND_DB
from icpsim.monitor.accuracy.plan import REFERENCE_HZ
from icpsim.monitor.accuracy.point import Check
from icpsim.monitor.accuracy.result import MonitorResult
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, REFERENCE_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The markers differ too, for a printer without colour.
_SERIES = {
    "up": ("^", ICP_COLOUR),
    "down": ("v", ABP_COLOUR),
    "systolic": ("^", ABP_COLOUR),
    "diastolic": ("v", ICP_COLOUR),
    "mean": ("o", TREND_COLOUR),
}
_BAND_POINTS = 200


def draw_static(result: MonitorResult) -> "Figure":
    figure, axes = _axes("applied pressure (mmHg)", "reading less applied (mmHg)")
    plan = result.plan
    levels = np.linspace(plan.levels_mmhg[0], plan.levels_mmhg[-1], _BAND_POINTS)
    limits = np.array([plan.limit_mmhg(level) for level in levels])
    axes.fill_between(levels, -limits, limits, color=REFERENCE_COLOUR, alpha=0.2, linewidth=0, label="allowed")
    if own := result.uncertainty:
        spread = np.array([own.at(level) for level in levels])
        axes.fill_between(levels, -spread, spread, color=TREND_COLOUR, alpha=0.15, linewidth=0, label="simulator")
    for direction in ("up", "down"):
        checks = [check for point in result.points if point.stimulus.direction == direction for check in point.checks]
        _errors(axes, direction, [check.applied_mmhg for check in checks], checks)
    return _finished(figure)


def draw_pulsatile(result: MonitorResult) -> "Figure":
    figure, axes = _axes("heart rate (/min)", "reading less applied (mmHg)")
    pairs = [(rate, check) for point in result.points if (rate := point.stimulus.rate_bpm) for check in point.checks]
    limits = sorted(check.limit_mmhg for _, check in pairs)
    # The limit grows with the pressure, so the band shows the narrowest limit.
    label = "allowed" if limits[0] == limits[-1] else "least allowed"
    axes.axhspan(-limits[0], limits[0], color=REFERENCE_COLOUR, alpha=0.2, linewidth=0, label=label)
    for name in ("systolic", "diastolic", "mean"):
        own = [(rate, check) for rate, check in pairs if check.name == name]
        _errors(axes, name, [rate for rate, _ in own], [check for _, check in own])
    return _finished(figure)


def draw_frequency(result: MonitorResult) -> "Figure":
    figure, axes = _axes("frequency (Hz)", f"response against {REFERENCE_HZ:g} Hz (dB)")
    band_hz = REFERENCE_HZ, result.plan.min_corner_hz
    axes.fill_between(band_hz, -BAND_DB, BAND_DB, color=REFERENCE_COLOUR, alpha=0.2, linewidth=0, label="allowed")
    axes.semilogx(*zip(*result.response_db.items(), strict=True), "o-", color=ICP_COLOUR, label="response")
    if result.corner_hz is not None:
        axes.axvline(result.corner_hz, color=ABP_COLOUR, linestyle="--", label=f"corner, {result.corner_hz:.1f} Hz")
    ticks = [hz for hz in (0.5, 1, 2, 5, 10, 20, 40) if hz <= result.plan.frequencies_hz[-1]]
    axes.set_xticks(ticks, [f"{hz:g}" for hz in ticks])
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    return _finished(figure)


def _axes(x_label: str, y_label: str) -> tuple["Figure", "Axes"]:
    figure = new_figure(4.4, 3.3)
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.2)
    return figure, axes


def _errors(axes: "Axes", name: str, places: Sequence[float], checks: Sequence[Check]) -> None:
    if checks:
        marker, colour = _SERIES[name]
        axes.plot(places, [check.error_mmhg for check in checks], marker, color=colour, fillstyle="none", label=name)


def _finished(figure: "Figure") -> "Figure":
    figure.legend(loc="outside lower center", ncols=4, frameon=False, columnspacing=1, handlelength=1.2, fontsize=9)
    return figure
