"""An estimate over time, beside the measured ICP where there is one."""

from typing import TYPE_CHECKING

from icpsim.support.atomic import File
from icpsim.support.figure import ICP_COLOUR, REFERENCE_COLOUR, new_figure, save

if TYPE_CHECKING:
    from icpsim.estimation import Estimate


def plot_estimate(estimate: "Estimate", path: File) -> None:
    figure = new_figure(11, 4.5, f"Noninvasive ICP, model {estimate.model}. For research only, not for diagnosis.")
    axes = figure.subplots()
    minutes = estimate.time_s / 60
    # Markers are drawn too, because a row between two empty ones would otherwise not show.
    axes.plot(minutes, estimate.nicp_mmhg, ".-", color=ICP_COLOUR, linewidth=1, markersize=2, label="estimate")
    if estimate.scores:
        bias_mmhg = estimate.scores.bias_mmhg
        if abs(bias_mmhg) > 1:
            label = f"estimate less its bias of {bias_mmhg:+.1f} mmHg"
            axes.plot(minutes, estimate.nicp_mmhg - bias_mmhg, "--", color=ICP_COLOUR, linewidth=1, label=label)
        axes.plot(minutes, estimate.columns["icp_mmhg"], color=REFERENCE_COLOUR, zorder=1, label="measured")
    axes.set(xlabel="Time (min)", ylabel="ICP (mmHg)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    save(figure, path)
