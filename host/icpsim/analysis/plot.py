"""The plots of an analysis that are not against the recording's time: pulses, relations, harmonics and tests."""

from typing import TYPE_CHECKING

import numpy as np

from icpsim.analysis.bolus import Bolus
from icpsim.analysis.headlines import HIGH_ICP_MMHG, IMPAIRED
from icpsim.analysis.indices import TITLES
from icpsim.analysis.infusion import Infusion
from icpsim.analysis.measuring import Measurements
from icpsim.analysis.plot_trends import FLOW_COLOUR, GREY, has, tidy
from icpsim.analysis.result import Analysis, clock
from icpsim.analysis.spectra import HARMONICS
from icpsim.analysis.windows import median
from icpsim.recording import Samples
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, REFERENCE_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WAVES = {
    "icp": ("ICP (mmHg)", ICP_COLOUR),
    "abp": ("Arterial\n(mmHg)", ABP_COLOUR),
    "cbfv": ("Flow or\nvelocity", FLOW_COLOUR),
    "ecg": ("ECG", TREND_COLOUR),
}
_EXCERPT_S = 5
_MOST_DOTS = 10_000
_CPP_BIN_MMHG = 5


def draw_pulses(measured: Measurements) -> "Figure | None":
    lead = next(iter(measured.faults))
    clean = [excerpt for excerpt in measured.excerpts if measured.clean(lead)[excerpt.block]]
    if not clean:
        return None
    heights = [1.8 if name == lead else 1.1 for name in measured.faults]
    figure = new_figure(11, sum(heights) + 0.8)
    grid = figure.subplots(len(heights), 2, sharex=True, squeeze=False, height_ratios=heights)
    subject = "heart rate" if lead == "ecg" else TITLES[lead]
    for column, excerpt, word in ((grid[:, 0], clean[0], "Lowest"), (grid[:, 1], clean[-1], "Highest")):
        for axes, (name, samples) in zip(column, excerpt.channels.items(), strict=True):
            shown = samples[: round(_EXCERPT_S * excerpt.fs)]
            axes.plot(np.arange(len(shown)) / excerpt.fs, shown, color=_WAVES[name][1], linewidth=1.1)
            axes.set_ylabel(_WAVES[name][0] if word == "Lowest" else "")
            tidy(axes)
        column[0].set_title(f"{word} {subject}, at {clock(excerpt.block * measured.block_s)}", fontsize=11)
        column[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    return figure


def draw_relations(result: Analysis) -> "Figure | None":
    if not has(result, "amplitude_mmhg"):
        return None
    figure = new_figure(11, 3.3)
    rows = figure.subplots(1, 3 if has(result, "prx") else 2)
    icp, amplitude = result.blocks["icp_mmhg"], result.blocks["amplitude_mmhg"]
    known = icp[np.isfinite(icp)]
    bins = np.arange(np.floor(known.min()), known.max() + 1, 1 if np.ptp(known) > 10 else 0.25)
    shares = 100 * np.histogram(known, bins)[0] / len(known)
    colours = np.where(bins[:-1] >= HIGH_ICP_MMHG, ABP_COLOUR, ICP_COLOUR)
    rows[0].bar(bins[:-1], shares, 0.9 * np.diff(bins), align="edge", color=colours)
    rows[0].set(title="Time at each ICP", xlabel="Mean ICP (mmHg)", ylabel="Share of clean time (%)")
    step = -(-len(icp) // _MOST_DOTS)
    alpha = 0.5 if len(icp) < 1000 else 0.15
    rows[1].plot(icp[::step], amplitude[::step], ".", color=ICP_COLOUR, alpha=alpha, markeredgewidth=0)
    rows[1].set(title="Amplitude against pressure", xlabel="Mean ICP (mmHg)", ylabel="Fundamental (mmHg)")
    rows[1].set_ylim(0, 1.1 * np.nanmax(amplitude))
    if has(result, "prx"):
        _reactivity(rows[2], result["cpp_mmhg"], result["prx"])
    for axes in rows:
        tidy(axes)
    return figure


def _reactivity(axes: "Axes", cpp: Samples, prx: Samples) -> None:
    known = np.isfinite(cpp + prx)
    cpp, prx = cpp[known], prx[known]
    axes.plot(cpp, prx, ".", color=ICP_COLOUR, alpha=0.8 if len(prx) < 100 else 0.25, markeredgewidth=0, markersize=8)
    bins = cpp // _CPP_BIN_MMHG
    full = np.array([each for each in np.unique(bins) if (bins == each).sum() >= 5])
    if len(full) >= 2:
        means = [prx[bins == each].mean() for each in full]
        axes.plot((full + 0.5) * _CPP_BIN_MMHG, means, "o-", color=TREND_COLOUR, label="mean in 5 mmHg")
        axes.legend(frameon=False, fontsize=9)
    axes.axhline(IMPAIRED, color=GREY, linestyle=(0, (4, 3)), linewidth=0.9)
    axes.set(title="Reactivity against perfusion", xlabel="Perfusion pressure (mmHg)", ylabel="PRx", ylim=(-1.05, 1.05))


def draw_optimum(result: Analysis) -> "Figure | None":
    optimum = result.optimum
    if optimum is None:
        return None
    figure = new_figure(11, 3.3)
    curve, shares = figure.subplots(1, 2, sharex=True, width_ratios=[3, 2])
    curve.plot(optimum.bins["cpp_mmhg"], optimum.bins["prx"], "o", color=ICP_COLOUR, label="mean in 5 mmHg")
    curve.plot(optimum.curve["cpp_mmhg"], optimum.curve["prx"], color=TREND_COLOUR, label="fitted curve")
    curve.axhline(IMPAIRED, color=GREY, linestyle=(0, (4, 3)), linewidth=0.9)
    curve.set(title=f"From {clock(optimum.start_s)} to {clock(optimum.end_s)}", ylabel="PRx")
    shares.bar(optimum.bins["cpp_mmhg"], 100 * optimum.bins["share"], 0.6 * _CPP_BIN_MMHG, color=ICP_COLOUR)
    shares.set(title="Time at each pressure", ylabel="Share of the window (%)")
    for axes in (curve, shares):
        axes.axvline(optimum.cpp_mmhg, color=REFERENCE_COLOUR, label=f"optimal, {optimum.cpp_mmhg:.0f} mmHg")
        axes.set_xlabel("Perfusion pressure (mmHg)")
        tidy(axes)
    curve.legend(fontsize=9, edgecolor="none")
    return figure


def draw_transfer(result: Analysis) -> "Figure | None":
    if not has(result, "coherence1"):
        return None
    figure = new_figure(11, 2.8)
    gain, phase, coherence = figure.subplots(1, 3, sharex=True)
    for prefix, label, style, colour in (
        ("", "cross-spectrum", "o-", ICP_COLOUR),
        ("arma_", "ARMA", "x--", REFERENCE_COLOUR),
    ):
        for axes, name in ((gain, "gain"), (coherence, "coherence")):
            values = [median(result[f"{prefix}{name}{harmonic}"]) for harmonic in HARMONICS]
            axes.plot(HARMONICS, values, style, color=colour, label=label, clip_on=False)
        angles = [_usual_angle_deg(result[f"{prefix}phase{harmonic}_deg"]) for harmonic in HARMONICS]
        phase.plot(HARMONICS, angles, style[0], color=colour)
    gain.set(title="Gain", ylabel="mmHg/mmHg", ylim=(0, 1.1 * gain.get_ylim()[1]))
    gain.legend(frameon=False, fontsize=9)
    phase.set(title="Phase", ylabel="Degrees", ylim=(-280, 100), yticks=range(-270, 91, 90))
    coherence.set(title="Coherence", ylim=(0, 1.05))
    for axes in (gain, phase, coherence):
        axes.set(xlabel="Cardiac harmonic", xticks=HARMONICS)
        tidy(axes)
    return figure


def _usual_angle_deg(angles_deg: Samples) -> float:
    known = np.radians(angles_deg[np.isfinite(angles_deg)])
    # The result runs from -270 to 90 degrees, because ICP mostly lags, often by nearly half a turn.
    return float(np.angle(1j * np.exp(1j * known).sum(), deg=True)) - 90 if len(known) else np.nan


def draw_test(test: Infusion | Bolus, measured: Measurements) -> "Figure | None":
    if not test.fitted:
        return None
    if isinstance(test, Bolus):
        figure = new_figure(11, 2.6)
        _course(figure.subplots(), test, measured)
        return figure
    patterned = np.isfinite(test.pattern_icp_r)
    figure = new_figure(11, 6.2 if patterned else 3.4)
    panels = figure.subplot_mosaic("aab;cde" if patterned else "aab")
    _course(panels["a"], test, measured)
    _compliance(panels["b"], test)
    if patterned:
        pattern = test.patterns["pattern"]
        twin = panels["a"].twinx()
        twin.plot(test.patterns["start_s"] / 60, pattern, "|", color=FLOW_COLOUR, markersize=4, alpha=0.6)
        twin.set(ylim=(0.5, 5.5), yticks=range(1, 6))
        twin.set_ylabel("Pattern", color=FLOW_COLOUR)
        twin.spines["top"].set_visible(False)
        for key, name, label, r in (
            ("c", "mean_mmhg", "Mean ICP (mmHg)", test.pattern_icp_r),
            ("d", "amplitude_mmhg", "Pulse amplitude (mmHg)", test.pattern_amplitude_r),
            ("e", "compliance_ml_mmhg", "Compliance (ml/mmHg)", test.pattern_compliance_r),
        ):
            values = test.patterns[name]
            groups = [values[(pattern == each) & np.isfinite(values)] for each in range(1, 6)]
            panels[key].boxplot(groups, medianprops={"color": ICP_COLOUR, "linewidth": 2}, flierprops={"markersize": 2})
            panels[key].set(xlabel="Pattern", ylabel=label, title=f"r = {r:z.2f}" if np.isfinite(r) else "")
            tidy(panels[key])
    return figure


def _course(axes: "Axes", test: Infusion | Bolus, measured: Measurements) -> None:
    time_s = test.fitted["time_s"]
    seconds = np.arange(int(time_s[0]), int(time_s[-1]) + 1)
    axes.axvspan(test.start_s / 60, test.end_s / 60, color="#fbe6bf", zorder=0.4)
    axes.plot((seconds + 0.5) / 60, measured.level("icp")[seconds], color="#9cc2e3", linewidth=0.7, label="ICP")
    axes.plot(time_s / 60, test.fitted["icp_mmhg"], color=TREND_COLOUR, linewidth=1.5, label="fit")
    axes.set(xlabel="Time (min)", ylabel="ICP (mmHg)")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2, frameon=False, fontsize=9, borderpad=0)
    tidy(axes)


def _compliance(axes: "Axes", test: Infusion) -> None:
    curve = test.compliance
    for name, label, colour in (
        ("compliance", "textbook", ICP_COLOUR),
        ("corrected", "corrected", REFERENCE_COLOUR),
    ):
        if np.isfinite(curve[f"{name}_ml_mmhg"]).any():
            axes.plot(curve["icp_mmhg"], curve[f"{name}_ml_mmhg"], "o-", color=colour, label=label, markersize=4)
            axes.legend(frameon=False, fontsize=9)
    if not axes.lines:
        axes.text(0.5, 0.5, "needs the recovery", ha="center", color=GREY, transform=axes.transAxes)
    axes.set(xlabel="ICP (mmHg)", ylabel="Compliance (ml/mmHg)", ylim=(0, None))
    tidy(axes)
