"""The indices of an analysis against time."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from icpsim.analysis.faults import Fault
from icpsim.analysis.headlines import HIGH_ICP_MMHG, IMPAIRED, LOW_CPP_MMHG, POOR_RESERVE
from icpsim.analysis.measuring import Measurements
from icpsim.analysis.result import KINDS, Analysis
from icpsim.recording import Samples
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, REFERENCE_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FLOW_COLOUR, GOOD_COLOUR, GREY = "#6c4f9e", "#2e8b6a", "#8a8a8a"
_SHADES = {"plateau wave": "#f3c9c3", "infusion": "#fbe6bf", "bolus": "#e08e0b"}
_FAULT_SHADES = {
    Fault.GAP: "#dcdcdc",
    Fault.FLAT: "#b5b5b5",
    Fault.OUT_OF_RANGE: "#c9a99a",
    Fault.CLIPPED: "#dcc7a8",
    Fault.DAMPED: "#c8dfb4",
    Fault.STRAIN: "#cdbbe6",
    Fault.MOVEMENT: "#9fd8d3",
    Fault.SPIKE: "#f0a8cf",
    Fault.NO_PULSE: "#a9b6c9",
    Fault.MARKED: "#d6d68e",
    Fault.WEAK_PULSE: "#e6eef6",
    Fault.BURST: "#f4f4f4",
}
_MOST_POINTS = 2000

# A panel's label, and the column, legend and colour of each of its curves.
_Panel = tuple[str, list[tuple[str, str, str]]]
OVERVIEW: list[_Panel] = [
    (
        "Pulse\n(mmHg)",
        [("peak_to_peak_mmhg", "peak to peak", ICP_COLOUR), ("amplitude_mmhg", "fundamental", TREND_COLOUR)],
    ),
    ("Pulse shape\nindex", [("pulse_shape_index", "", ICP_COLOUR)]),
    ("P2/P1", [("p2_p1_ratio", "", ICP_COLOUR)]),
    ("Slow waves\n(mmHg²)", [("slow_power_mmhg2", "", ICP_COLOUR)]),
    ("Heart rate\n(/min)", [("heart_rate_bpm", "", ABP_COLOUR)]),
]
TRANSMISSION: list[_Panel] = [
    ("Gain at the\nheart rate", [("gain1", "cross-spectrum", ICP_COLOUR), ("arma_gain1", "ARMA", REFERENCE_COLOUR)]),
    ("Transit time\n(ms)", [("transit_ms", "", ICP_COLOUR)]),
    ("Relative\ndistensibility", [("distensibility", "", ICP_COLOUR)]),
]
BAROREFLEX: list[_Panel] = [
    (
        "Sensitivity\n(ms/mmHg)",
        [
            ("brs_ms_mmhg", "event slope", TREND_COLOUR),
            ("alpha_lf_ms_mmhg", "alpha, 0.04 to 0.15 Hz", ICP_COLOUR),
            ("alpha_hf_ms_mmhg", "alpha, 0.15 to 0.4 Hz", REFERENCE_COLOUR),
        ],
    )
]
_CORRELATIONS = {"rap": ("RAP", POOR_RESERVE), "prx": ("PRx", IMPAIRED), "mx": ("Mx", IMPAIRED)}


def has(result: Analysis, column: str) -> bool:
    return column in result.columns and bool(np.isfinite(result[column]).any())


def tidy(axes: "Axes") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#ececec")
    axes.set_axisbelow(True)


def draw_overview(result: Analysis, measured: Measurements) -> "Figure | None":
    """Pressures block by block, and under them the indices window by window."""
    channels = [name for name in ("icp", "abp", "cbfv") if name in measured.faults]
    correlations = [name for name in _CORRELATIONS if has(result, name)]
    panels = _present(result, OVERVIEW)
    heights = [{"icp": 2.4, "abp": 1.6}.get(name, 1.1) for name in channels] + [1.0] * len(correlations + panels)
    if not heights:
        return None
    figure, rows, unit_s = _stack(result, heights)
    for axes, channel in zip(rows, channels, strict=False):
        _channel(axes, channel, result, measured, unit_s)
    for axes, name in zip(rows[len(channels) :], correlations, strict=False):
        _correlation(axes, name, result, unit_s)
    for axes, panel in zip(rows[len(rows) - len(panels) :], panels, strict=True):
        _curves(axes, panel, result, unit_s)
    return figure


def draw_panels(result: Analysis, panels: list[_Panel]) -> "Figure | None":
    panels = _present(result, panels)
    if not panels or len(result["start_s"]) < 2:
        return None
    figure, rows, unit_s = _stack(result, [1.3 if len(panels) > 1 else 2] * len(panels))
    for axes, panel in zip(rows, panels, strict=True):
        _curves(axes, panel, result, unit_s)
    return figure


def _present(result: Analysis, panels: list[_Panel]) -> list[_Panel]:
    kept = ((label, [curve for curve in curves if has(result, curve[0])]) for label, curves in panels)
    return [(label, curves) for label, curves in kept if curves]


def _stack(result: Analysis, heights: list[Any]) -> tuple["Figure", list["Axes"], float]:
    unit, unit_s = ("h", 3600) if result.duration_s > 3 * 3600 else ("min", 60)
    figure = new_figure(11, sum(heights) + 0.6)
    rows = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    for axes in rows:
        tidy(axes)
    rows[-1].set(xlabel=f"Time ({unit})", xlim=(0, result.duration_s / unit_s))
    figure.align_ylabels(rows)
    return figure, rows, unit_s


def _legend(axes: "Axes") -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=8, frameon=False, fontsize=9, borderpad=0)


def _thinned(values: NDArray[Any], operation: np.ufunc) -> NDArray[Any]:
    return operation.reduceat(values, np.arange(0, len(values), -(-len(values) // _MOST_POINTS)))


def _channel(axes: "Axes", channel: str, result: Analysis, measured: Measurements, unit_s: float) -> None:
    centre = (result.blocks["start_s"] + measured.block_s / 2) / unit_s
    mean = measured.means(channel)
    has_dots = len(mean) <= 60 or measured.is_in_bursts
    style: dict[str, Any] = {"linewidth": 1.1, "marker": "." if has_dots else "", "markersize": 4}
    if channel == "icp":
        half = result.blocks["peak_to_peak_mmhg"] / 2
        band = _thinned(mean - half, np.fmin), _thinned(mean + half, np.fmax)
        axes.fill_between(_thinned(centre, np.fmin), *band, color="#bcd6ec", linewidth=0, label="pulse", zorder=2)
        axes.plot(centre, mean, color=ICP_COLOUR, label="mean", **style)
        _mark(axes, HIGH_ICP_MMHG)
        axes.set_ylabel("ICP (mmHg)")
        axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
        for kind, colour in _SHADES.items():
            spans = [(f.start_s, f.end_s - f.start_s) for f in result.findings if KINDS[type(f)] == kind]
            _shade(axes, np.array(spans) / unit_s, colour, kind)
    elif channel == "abp":
        axes.plot(centre, mean, color=ABP_COLOUR, label="mean arterial", **style)
        if has(result, "cpp_mmhg"):
            axes.plot(centre, mean - result.blocks["icp_mmhg"], color=GOOD_COLOUR, label="perfusion", **style)
            _mark(axes, LOW_CPP_MMHG)
        if has(result, "cppopt_mmhg"):
            axes.plot(
                result["end_s"] / unit_s, result["cppopt_mmhg"], ".", color=TREND_COLOUR, label="optimal", markersize=3
            )
        axes.set_ylabel("Pressure\n(mmHg)")
    else:
        axes.plot(centre, mean, color=FLOW_COLOUR, **style)
        axes.set_ylabel("Mean flow\nor velocity")
    for cause, colour in _FAULT_SHADES.items():
        own = (each for each in result.rejections if (each.channel, each.cause) == (channel, str(cause)))
        _shade(axes, np.array([(each.start_s, each.end_s - each.start_s) for each in own]) / unit_s, colour, str(cause))
    if np.isnan(mean).all():
        axes.set_yticks([])
    _legend(axes)


def _shade(axes: "Axes", spans: Samples, colour: str, label: str) -> None:
    """Each span is a start and a length."""
    if len(spans):
        limits = axes.get_ylim()
        axes.broken_barh(spans.tolist(), (0, 1), transform=axes.get_xaxis_transform(), color=colour, label=label)
        axes.collections[-1].set(zorder=0.4, linewidth=0.6)
        axes.set_ylim(limits)


def _mark(axes: "Axes", level: float) -> None:
    axes.axhline(level, color=GREY, linestyle=(0, (4, 3)), linewidth=0.9)


def _edges(result: Analysis, unit_s: float) -> Samples:
    """Return the edges of the bars that show the windows. Where two windows overlap, their bars meet halfway."""
    start_s, end_s = result["start_s"], result["end_s"]
    return np.concatenate([start_s[:1], (start_s[1:] + end_s[:-1]) / 2, end_s[-1:]]) / unit_s


def _correlation(axes: "Axes", name: str, result: Analysis, unit_s: float) -> None:
    label, mark = _CORRELATIONS[name]
    values, edges = result[name], _edges(result, unit_s)
    for chosen, colour in ((values > mark, "#d9776b"), (values <= mark, "#6db39a")):
        axes.stairs(np.where(chosen, values, 0), edges, fill=True, color=colour, linewidth=0)
    axes.stairs(values, edges, baseline=None, color=TREND_COLOUR, linewidth=0.8 if len(values) < 100 else 0)
    _mark(axes, mark)
    axes.set(ylabel=label, ylim=(-1.05, 1.05), yticks=[-1, 0, 1])


def _curves(axes: "Axes", panel: _Panel, result: Analysis, unit_s: float) -> None:
    label, curves = panel
    centre = (result["start_s"] + result["end_s"]) / 2 / unit_s
    for column, legend, colour in curves:
        size = 6 if len(centre) < 100 else 2
        axes.plot(centre, result[column], ".-", color=colour, label=legend, linewidth=1.1, markersize=size)
    # The axis includes zero, so that a steady value looks steady.
    low, high = axes.get_ylim()
    axes.set(ylabel=label, ylim=(min(low, 0), max(1.15 * high, 0.01)))
    _legend(axes)
