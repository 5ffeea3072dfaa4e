from typing import Any

import click

from icpsim.cli import _options, _verdict


@click.command(context_settings={"show_default": True})
@_options.port
@click.option(
    "--limit", "limit_mmhg", type=_options.PRESSURE, required=True, metavar="MMHG", help="What the monitor is set to."
)
@click.option("--direction", type=click.Choice(["high", "low"]), default="high", help="Which of its limits that is.")
@click.option("--channel", type=click.Choice(["icp", "abp", "cpp"]), default="icp", help="The alarm's pressure.")
@click.option(
    "--input",
    type=click.Choice(["pin", "key", "model"]),
    help="A relay on the input pin, Enter, or a model monitor. Default: pin, or model with --port virtual.",
)
@click.option("--model", nargs=3, metavar="LIMIT AVERAGING DELAY", help="Test this model monitor.")
@click.option(
    "--tolerance",
    "tolerance_mmhg",
    type=_options.PRESSURE,
    default=1.0,
    metavar="MMHG",
    help="Allowed error of the trip pressure.",
)
@click.option("--delay", metavar="TIME", help="The monitor's alarm delay. Without it the delay is only reported.")
@click.option("--delay-tolerance", default="1s", metavar="TIME", help="Allowed error of that delay.")
@click.option("--max-response", metavar="TIME", help="Longest allowed time from a step to the alarm.")
@click.option(
    "--span",
    "span_mmhg",
    type=_options.PRESSURE,
    default=10.0,
    metavar="MMHG",
    help="How far ramps go to each side of the limit.",
)
@click.option("--rate", "rate_mmhg_s", default="0.25", metavar="MMHG/S", help="The slow ramp; the fast one is 4 x.")
@click.option("--settle", default="20s", metavar="TIME", help="Rest before each ramp and step.")
@click.option("--wait", metavar="TIME", help="How long to wait for the alarm after each. Default: --delay and 30 s.")
@_options.settings
@click.option("--report", metavar="FILE.html", help="The JSON goes beside it. Default: alarm-test-DATE-TIME.html.")
@click.option("--device", default="", help="The monitor's name or serial number, for the report.")
@click.option("--note", default="", help="Any text, for the report.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.pass_context
def command(
    ctx: click.Context, /, model: tuple[str, str, str] | None, report: str | None, as_json: bool, **options: Any
) -> None:
    """Measure a monitor's alarm limit and delay, and write a report.

    Zero the monitor, and switch its other alarms off. The exit status is 1 if it fails.
    To try it with no hardware: icpsim alarm-test --port virtual --limit 20
    """
    from icpsim.monitor.alarm import ModelMonitor, alarm_test
    from icpsim.support.duration import parse_duration
    from icpsim.support.quantity import parse_pressure

    if model:
        if options["input"] not in (None, "model"):
            raise click.UsageError(f"--model does not go with --input {options['input']}")
        limit, averaging, delay = model
        options["input"] = ModelMonitor(parse_pressure(limit), parse_duration(averaging), parse_duration(delay))
    _verdict.run_and_print(ctx, lambda path: alarm_test(**options, report=path, progress=True), report, as_json)
