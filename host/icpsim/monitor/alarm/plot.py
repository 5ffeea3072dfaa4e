"""The trials of an alarm test, each with its pressure, the limit and the moment of the alarm."""

import math
from typing import TYPE_CHECKING

from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, REFERENCE_COLOUR, TREND_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from icpsim.monitor.alarm.result import AlarmResult


def draw(result: "AlarmResult") -> "Figure":
    plan, trials = result.plan, result.trials
    columns = min(2, len(trials))
    rows = math.ceil(len(trials) / columns)
    figure = new_figure(10, 0.5 + 2.8 * rows)
    band = plan.limit_mmhg - plan.tolerance_mmhg, plan.limit_mmhg + plan.tolerance_mmhg
    for number, trial in enumerate(trials, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.plot(trial.time_s, trial.mmhg, color=ICP_COLOUR, linewidth=1.4, label="board's output")
        axes.axhspan(*band, color=REFERENCE_COLOUR, alpha=0.25, linewidth=0, label="set limit and tolerance")
        if result.trip_mmhg is not None:
            axes.axhline(result.trip_mmhg, color=TREND_COLOUR, linestyle="--", linewidth=0.8, label="trip pressure")
        if trial.alarm_s is not None:
            axes.axvline(trial.alarm_s, color=ABP_COLOUR, linewidth=1.2, label="alarm")
        axes.set_title(f"{trial.name.capitalize()}: {trial.outcome}", loc="left", fontsize=10)
        axes.set(xlabel="time from the start of the change (s)", ylabel=f"{plan.pressure.label} (mmHg)")
        axes.grid(alpha=0.2)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure
