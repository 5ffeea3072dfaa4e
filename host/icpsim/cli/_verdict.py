"""How monitor-test and alarm-test end: they print the result, whether or not the report could be saved."""

import contextlib
import time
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
    from icpsim.monitor.report import MonitorInterrupt, ReportError

    path = _reserved_name(ctx) if report is None else Path(report)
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


def _reserved_name(ctx: click.Context) -> Path:
    """Choose a dated name for the report, and keep it from a test that starts in the same second and folder."""
    from icpsim.monitor.report import unused_name
    from icpsim.support.atomic import BeingWritten, reserved

    while True:
        path = unused_name(str(ctx.command.name))
        with contextlib.suppress(BeingWritten):
            ctx.with_resource(reserved(path.with_suffix("")))
            return path
        time.sleep(0.2)
