from typing import Any

import click

from icpsim.cli import _options, _reading


@click.command()
@click.argument("file", required=False)
@_reading.options
@click.option("--bursts", is_flag=True, help="Start a window where each burst starts, for a sensor that sleeps.")
@_options.engine
@_options.c_files
@click.option("--port", help="Classify on this board: a serial device, a pyserial URL, auto or virtual. Default: here.")
@click.option("--out", metavar="FILE", help="Write a row for each window: .csv, .tsv, or - for standard output.")
@_options.plot
@click.option(
    "--adc",
    type=(str, str),
    metavar="LOW HIGH",
    help="No FILE: classify the board's ADC pin, which reads LOW mmHg at 0 V and HIGH at full scale.",
)
@click.option("--duration", help="With --adc: seconds, or with a unit. Default: until Ctrl-C.")
@click.option("--store", is_flag=True, help="With --adc: have the board do this from power-up, with no computer.")
def command(
    file: str | None,
    reading: dict[str, Any],
    adc: tuple[str, str] | None,
    duration: str | None,
    store: bool,
    **options: Any,
) -> None:
    """Name the pulse pattern of each 5.12 s of a recording.

    1: P1 leads. 2: P1 and P2 are level. 3: P2 leads. 4: P3 is above P1 too. 5: the peaks have merged.
    0: undecided, as for flat, clipped, flushed or missing signal. For research, not diagnosis.
    """
    if adc is not None:
        if options["c"]:
            raise click.UsageError("--adc uses the board's classifier: install yours with icpsim flash --classifier")
        if file or reading or options["bursts"] or options["plot"] or options["engine"] != "fixed":
            raise click.UsageError("--adc goes with --port, --duration, --out and --store alone")
        _write_live(options["out"] or "-", options["port"] or "auto", adc, duration, store)
        return
    if file is None:
        raise click.UsageError("name a FILE, or give --adc")
    if duration is not None or store:
        raise click.UsageError("--duration and --store go with --adc; a FILE is classified whole")
    from icpsim.classification import classify_to_files

    click.echo(classify_to_files(file, **options, **reading, progress=True), err=options["out"] == "-")


def _write_live(out: str, port: str, adc: tuple[str, str], duration: str | None, store: bool) -> None:
    from contextlib import closing
    from dataclasses import astuple

    import numpy as np

    from icpref.classifier import RESULT_DTYPE
    from icpsim.classification.onboard import classify_adc
    from icpsim.formats.tables import rows_writer
    from icpsim.signals.summary import PatternSummary

    row_type, summary, is_interrupted = [("start_s", "f8"), *RESULT_DTYPE.descr], PatternSummary(), False
    windows = classify_adc(port, low_mmhg=adc[0], high_mmhg=adc[1], duration=duration, store=store, announce=True)
    with rows_writer(out) as add, closing(windows):
        try:
            for window in windows:
                add(row := np.array([astuple(window)], row_type))
                summary.add({name: row[name] for name, *_ in row_type})
        except KeyboardInterrupt:
            # Ctrl-C is the usual end, so a table with rows counts as finished, and takes the place of an older one.
            if not summary.windows:
                raise
            is_interrupted = True
        add(np.empty(0, row_type))  # A run that is shorter than a window leaves the heading.
    if out != "-" and summary.windows:
        click.echo(summary)
    if is_interrupted:
        raise click.Abort
