from collections.abc import Callable
from typing import Any

import click

from icpsim.cli import _reading
from icpsim.errors import InputError
from icpsim.support.duration import parse_duration

_EXAMPLES = {"infusion": "5m,30m,1.5", "bolus": "10m,2s,2", "exclude": "12m,90s"}
_Command = Callable[..., None]
Interval = tuple[float, float, float | None]


def _intervals(_context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Interval]:
    example = _EXAMPLES[str(option.name)]
    intervals = []
    for text in texts:
        parts = text.split(",")
        try:
            if len(parts) != len(example.split(",")):
                raise ValueError
            start_s, length_s = map(parse_duration, parts[:2])
            intervals.append((start_s, start_s + length_s, float(parts[2]) if parts[2:] else None))
        except ValueError:
            raise InputError(f"{option.opts[0]} cannot be {text!r}: give {option.metavar}, as in {example}") from None
    return intervals


def _interval_option(flag: str, metavar: str, meaning: str) -> Callable[[_Command], _Command]:
    text = f"{meaning}, as in {_EXAMPLES[flag]}. Repeatable."
    return click.option(f"--{flag}", multiple=True, metavar=metavar, callback=_intervals, help=text)


@click.command()
@click.argument("file")
@click.option("--out", metavar="FILE", help="Write the table to .csv or .tsv. Default without a file to write: -.")
@click.option("--report", metavar="FILE.html", help="Write a page with a summary and plots.")
@click.option("--findings", metavar="FILE", help="Write a row for each plateau wave, infusion and bolus.")
@click.option("--compliance", metavar="FILE", help="Write each infusion's compliance against ICP.")
@click.option("--rejected", metavar="FILE", help="Write each stretch that was left out, with its cause.")
@click.option("--block", metavar="DURATION", default="10s", show_default=True, help="The time that a block covers.")
@click.option("--blocks", metavar="N", default=30, show_default=True, help="Blocks in a window. The thesis uses 40.")
@click.option("--update", metavar="DURATION", help="The time between rows. Default: the window.")
@_interval_option("infusion", "START,DURATION,ML_PER_MIN", "An infusion test")
@_interval_option("bolus", "START,DURATION,ML", "A bolus test")
@_interval_option("exclude", "START,DURATION", "A stretch to leave out")
@click.option("--no-screen", is_flag=True, help="Keep artefacts and pulseless signals; leave out only gaps.")
@click.option("--air", metavar="PRESSURE", help="For absolute ICP: the air's pressure, in mmHg or as in 1009hPa.")
@_reading.options
def command(
    file: str,
    infusion: list[Interval],
    bolus: list[Interval],
    exclude: list[Interval],
    no_screen: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Compute the bedside indices of a recording. For research only, not for diagnosis.

    Gives what the channels allow of: mean ICP, perfusion pressure, pulse amplitude and shape, slow and plateau
    waves, RAP, PRx, CPPopt, Mx, the transfer function, transit time, baroreflex sensitivity, and infusion and bolus
    tests. Tests come from the events in an .npz, EDF+ or WFDB file. A CSV has none, so give --infusion or --bolus.
    """
    from icpsim.analysis import analyze
    from icpsim.recording import Event

    named = {"infusion": infusion, "bolus": bolus, "artefact": exclude}
    events = [Event(name, *interval) for name, intervals in named.items() for interval in intervals]
    if all(options[target] is None for target in ("out", "report", "findings", "compliance", "rejected")):
        options["out"] = "-"
    click.echo(analyze(file, events=events, screen=not no_screen, **options, **reading, progress=True), err=True)
