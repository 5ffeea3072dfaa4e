"""Save the accuracy test's report, whose page is the template report.html."""

from pathlib import Path

from icpsim.monitor.accuracy.figures import BAND_DB, FLOOR_DB
from icpsim.monitor.accuracy.plan import REFERENCE_HZ, STEPS
from icpsim.monitor.accuracy.plot import draw_frequency, draw_pulsatile, draw_static
from icpsim.monitor.accuracy.result import MonitorResult
from icpsim.monitor.alarm.plot import draw as draw_alarm
from icpsim.monitor.report import PRINT_DPI, save_report
from icpsim.monitor.uncertainty import uncertainties
from icpsim.support.figure import inline


def save(result: MonitorResult, path: Path) -> None:
    save_report(result, path, Path(__file__).with_name("report.html"), lambda: _page_values(result))


def _page_values(result: MonitorResult) -> dict[str, object]:
    points = {step: [point for point in result.points if point.stimulus.step == step] for step in STEPS}
    figures = {}
    if any(point.checks for point in points["static"]):
        figures["static"] = draw_static(result)
    if any(point.checks for point in points["pulsatile"]):
        figures["pulsatile"] = draw_pulsatile(result)
    if result.response_db:
        figures["frequency"] = draw_frequency(result)
    if result.alarm:
        figures["alarm"] = draw_alarm(result.alarm)
    verdict = "PASS" if result.complete else "INCOMPLETE"
    return {
        "title": f"Test of a {result.plan}",
        "result": result,
        "verdict": "FAIL" if result.failures else verdict,
        "warnings": result.warnings,
        "uncertainties": uncertainties(result.board, [result.plan.channel]),
        "left_out": [step for step in STEPS if step not in result.plan.steps],
        "points": points,
        "plots": {step: inline(figure, PRINT_DPI) for step, figure in figures.items()},
        "band_db": BAND_DB,
        "floor_db": FLOOR_DB,
        "reference_hz": REFERENCE_HZ,
    }
