from typing import Any

import click

from icpsim.cli import _options, _reading


@click.command()
@click.argument("file", required=False)
@_reading.options
@click.option("--bursts", is_flag=True, help="Start a window where each burst starts, for a sensor that sleeps.")
@_options.engine
@click.option("--port", help="Classify on this board: a serial device, a pyserial URL, auto or virtual. Default: here.")
@click.option("--out", metavar="FILE", help="Write a row for each window: .csv, .tsv, or - for standard output.")
@_options.plot
@click.option(
    "--adc",
    type=(float, float),
    metavar="LOW HIGH",
    help="No FILE: print rows for the board's ADC pin, which reads LOW mmHg at 0 V and HIGH at full scale.",
)
@click.option("--duration", help="With --adc: seconds, or with a unit. Default: until Ctrl-C.")
def command(
    file: str | None, reading: dict[str, Any], adc: tuple[float, float] | None, duration: str | None, **options: Any
) -> None:
    """Name the pulse pattern of each 5.12 s of a recording.

    1: P1 leads. 2: P1 and P2 are level. 3: P2 leads. 4: P3 is above P1 too. 5: the peaks have merged.
    0: undecided, as for flat, clipped, flushed or missing signal. For research, not diagnosis.
    """
    if adc is not None:
        if (
            file
            or reading
            or options["bursts"]
            or options["plot"]
            or options["engine"] != "fixed"
            or options["out"] not in (None, "-")
        ):
            raise click.UsageError("--adc goes with --port and --duration alone; keep its rows with > FILE")
        _print_live(options["port"] or "auto", adc, duration)
        return
    if file is None:
        raise click.UsageError("name a FILE, or give --adc")
    if duration is not None:
        raise click.UsageError("--duration goes with --adc; a FILE is classified whole")
    from icpsim.classification import classify_to_files

    click.echo(classify_to_files(file, **options, **reading, progress=True), err=options["out"] == "-")


def _print_live(port: str, adc: tuple[float, float], duration: str | None) -> None:
    from dataclasses import asdict

    from icpsim.classification.onboard import classify_adc
    from icpsim.formats import write_table

    windows = classify_adc(port, low_mmhg=adc[0], high_mmhg=adc[1], duration=duration, announce=True)
    write_table("-", ({name: [value] for name, value in asdict(window).items()} for window in windows))
