"""Write the HTML report of an analysis, from the template report.html."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from icpsim.analysis import plot, plot_trends
from icpsim.analysis.headlines import headlines
from icpsim.analysis.indices import TITLES
from icpsim.analysis.measuring import Measurements
from icpsim.analysis.result import KINDS, LABELS, Analysis, by_reason, cautions, clock, numbers
from icpsim.analysis.waves import PlateauWave
from icpsim.analysis.windows import Spacing
from icpsim.support.atomic import File
from icpsim.support.figure import inline
from icpsim.support.html import write_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_TESTS_DRAWN = 12


def write_analysis(
    path: File, result: Analysis, measured: Measurements, spacing: Spacing, *, name: str, fs: float
) -> None:
    tests = [finding for finding in result.findings if not isinstance(finding, PlateauWave)]
    write_report(
        path,
        Path(__file__).with_name("report.html"),
        title=f"Analysis of {name}" if name else "Analysis of a recording",
        result=result,
        clock=clock,
        fs=fs,
        spacing=spacing,
        titles=TITLES,
        headlines=headlines(result),
        cautions=cautions(result),
        spreads=_spreads(result),
        left_out=by_reason(result.left_out),
        from_r_peak="transit_ms" in result.columns and bool(result["transit_from_r_peak"][0]),
        overview=_picture(plot_trends.draw_overview(result, measured)),
        pulses=_picture(plot.draw_pulses(measured)),
        relations=_picture(plot.draw_relations(result)),
        optimum=_picture(plot.draw_optimum(result)),
        transfer=_picture(plot.draw_transfer(result)),
        transmission=_picture(plot_trends.draw_panels(result, plot_trends.TRANSMISSION)),
        baroreflex=_picture(plot_trends.draw_panels(result, plot_trends.BAROREFLEX)),
        tests=[
            {
                "kind": KINDS[type(test)],
                "test": test,
                "numbers": numbers(test),
                "picture": _picture(plot.draw_test(test, measured)) if place < MOST_TESTS_DRAWN else "",
            }
            for place, test in enumerate(tests)
        ],
    )


def _picture(figure: "Figure | None") -> str:
    return inline(figure) if figure else ""


def _spreads(result: Analysis) -> list[list[str]]:
    """For each index with a value: its label, unit, median, middle half, range and count of windows."""
    rows = []
    for name, (label, unit, decimals) in LABELS.items():
        if plot_trends.has(result, name):
            known = result[name][np.isfinite(result[name])]
            least, low, middle, high, most = (f"{v:z.{decimals}f}" for v in np.percentile(known, range(0, 101, 25)))
            count = f"{len(known):,} of {len(result[name]):,}"
            rows.append([label, unit.replace("^2", "²"), middle, f"{low} to {high}", f"{least} to {most}", count])
    return rows
