"""How monitor-test and alarm-test end: they print the result, whether or not the report could be saved."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from icpsim.cli import _notices

if TYPE_CHECKING:
    from icpsim.monitor import AlarmResult, MonitorResult


def run_and_print(
    ctx: click.Context, test: Callable[[Path], "AlarmResult | MonitorResult"], report: str | None, as_json: bool
) -> None:
    """Call `test` with the report's path, print its result, and exit with status 1 unless it passed."""
    from icpsim.monitor.report import MonitorInterrupt, ReportError, unused_name

    path = unused_name(str(ctx.command.name)) if report is None else Path(report)
    try:
        result = test(path)
    except (ReportError, MonitorInterrupt) as ending:
        # Either stream may lead to the full disk or to a closed terminal, so each is tried on its own.
        with contextlib.suppress(OSError):
            click.echo(ending.result.readings(), err=True)
            if isinstance(ending.__cause__, ReportError):
                _notices.say(str(ending.__cause__))
        with contextlib.suppress(OSError):
            click.echo(ending.result.to_json() if as_json else ending.result)
        raise
    click.echo(result.to_json() if as_json else result)
    click.echo(f"Wrote {path} and {path.with_suffix('.json')}", err=True)
    if not result.passed:
        ctx.exit(1)
