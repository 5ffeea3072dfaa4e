from typing import Any

import click

from icpsim.cli import _options, _signals, _verdict


@click.command(context_settings={"show_default": True})
@_options.port
@click.option("--channel", type=click.Choice(["icp", "abp"], case_sensitive=False), default="icp", help="Which input.")
@click.option("--steps", metavar="LIST", help="Some of zero,static,pulsatile,frequency,alarm. Default: the first four.")
@click.option(
    "--input",
    type=click.Choice(["key", "adc", "model"]),
    help="Where readings come from. Default: key, or model with --port virtual.",
)
@click.option(
    "--adc",
    "adc_mmhg",
    nargs=2,
    metavar="LOW HIGH",
    help="Read the monitor's analogue output on the ADC pin. Give the mmHg at 0 V and at 3.3 V.",
)
@click.option(
    "--fault",
    multiple=True,
    metavar="NAME=VALUE,...",
    help="Test the model monitor with faults: gain (a factor), offset and nonlinearity (mmHg), corner (Hz).",
)
@click.option("--levels", "levels_mmhg", metavar="LIST", help="In mmHg. Default: 0 to 100, or to 300 for abp.")
@click.option("--pulses", "pulses_mmhg", metavar="LIST", help="Default: 30/15, or 120/80 for abp.")
@click.option("--rates", "rates_bpm", default="40,80,120,180", metavar="LIST", help="Beats a minute.")
@click.option(
    "--frequencies",
    "frequencies_hz",
    default="1,2,3,5,7,10,15,20,30,40",
    metavar="LIST",
    help="The sweep's sines, in Hz.",
)
@click.option("--settle", metavar="TIME", help="The wait before each reading. Default: 2 s for the ADC, else none.")
@click.option("--tolerance", "tolerance_mmhg", default="4", metavar="MMHG", help="Allowed error of a reading.")
@click.option("--tolerance-percent", default="4", metavar="PERCENT", help="Or this share of it, where that is more.")
@click.option("--min-corner", "min_corner_hz", default="10", metavar="HZ", help="The lowest allowed -3 dB frequency.")
@click.option("--limit", "limit_mmhg", metavar="MMHG", help="Also test the alarm, which is set to this.")
@click.option("--direction", type=click.Choice(["high", "low"]), default="high", help="Which alarm limit that is.")
@click.option("--delay", metavar="TIME", help="The monitor's alarm delay. Without it the delay is only reported.")
@click.option(
    "--alarm-tolerance", "alarm_tolerance_mmhg", default="1", metavar="MMHG", help="Allowed error of the trip pressure."
)
@click.option(
    "--alarm-input",
    type=click.Choice(["pin", "key"]),
    help="A relay on the input pin, or Enter. Default: Enter if readings are typed, and the pin with --adc.",
)
@click.option("--report", metavar="FILE.html", help="The JSON goes beside it. Default: monitor-test-DATE-TIME.html.")
@click.option("--device", default="", help="The monitor's name or serial number, for the report.")
@click.option("--note", default="", help="Any text, for the report.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.pass_context
def command(ctx: click.Context, /, fault: tuple[str, ...], report: str | None, as_json: bool, **options: Any) -> None:
    """Test a monitor's accuracy, frequency response and alarm, and write a report.

    The board plays each pressure in turn, and you type what the monitor shows. The exit status is 1 unless it passes.
    The default limits have not been checked against the text of any standard.

    To try it with no hardware: icpsim monitor-test --port virtual --fault gain=1.07,corner=6
    """
    from icpsim.monitor import monitor_test

    faults = ",".join(fault) if fault else None
    with _signals.listening():
        _verdict.run_and_print(
            ctx, lambda path: monitor_test(**options, fault=faults, report=path, progress=True), report, as_json
        )
