from typing import Any

import click

from icpsim.cli import _options, _reading
from icpsim.errors import InputError
from icpsim.support.duration import parse_duration

_SCALES = ("length", "radius", "bed_length", "bed_radius", "terminal")


def _numbers(_context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(f"{option.opts[0]} cannot be {text!r}: give numbers with commas between them") from None


def _delay_s(text: str) -> float:
    """Parse a duration that may be negative."""
    text = text.strip()
    return -parse_duration(text[1:]) if text.startswith("-") else parse_duration(text.removeprefix("+"))


@click.command()
@click.argument("file")
@click.option("--model", required=True, type=click.Choice(["kashif", "one-way", "two-way", "six", "six-two-way"]))
@click.option("--out", metavar="FILE", default="-", help="Write the table to .csv or .tsv. Default: standard output.")
@_options.plot
@click.option("--beats", type=int, metavar="N", help="kashif: beats in a window. Default: 5.")
@click.option("--delay", "delay_s", type=_delay_s, metavar="S", help="kashif: lag of the flow, in s. Default: found.")
@click.option("--published", is_flag=True, help="kashif: the paper's two steps as printed.")
@click.option("--window", metavar="DURATION", help="The time that a row covers. Default: 60s.")
@click.option("--update", metavar="DURATION", help="The time between rows. Default: the window.")
@click.option("--scales", metavar="A,B,C,D,E", callback=_numbers, help=f"The network's factors: {', '.join(_SCALES)}.")
@click.option(
    "--feedback", type=_options.NUMBER, metavar="SHARE", help="two-way: share fed back, 0 to 1. Default: 0.5."
)
@click.option("--gain", metavar="G,G,...", callback=_numbers, help="Knots of the inflow gain, each within 0.15 of 0.")
@click.option("--gain-every", metavar="DURATION", help="The time between knots. Default: 10m.")
@click.option("--fit-gain", is_flag=True, help="Fit the inflow gain to the file's measured ICP.")
@click.option("--summary", is_flag=True, help="Reduce the waveform to one-minute summaries first.")
@click.option("--shape", metavar="FILE", help="An arterial waveform that lends its beat's shape to summaries.")
@click.option("--pulseless", is_flag=True, help="six, six-two-way: the pressure is a mean, without a pulse.")
@_reading.options
def command(file: str, scales: list[float] | None, reading: dict[str, Any], **options: Any) -> None:
    """Estimate ICP from arterial pressure and flow. For research only, not for diagnosis.

    kashif needs arterial pressure and cerebral flow or velocity. The other models need arterial pressure
    alone: a waveform, or a table of one-minute systolic, diastolic and heart_rate. Where FILE also has a
    measured ICP, the estimate is scored against it.
    """
    from icpsim.estimation import Scales, estimate

    if scales is not None:
        if len(scales) != len(_SCALES):
            raise InputError(f"--scales takes five factors, not {len(scales)}: give {', '.join(_SCALES)}")
        options["scales"] = Scales(**dict(zip(_SCALES, scales, strict=True)))
    click.echo(estimate(file, **options, **reading, progress=True), err=True)
