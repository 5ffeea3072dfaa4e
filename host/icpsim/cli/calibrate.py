from typing import Any

import click

from icpsim.cli import _options, _signals


def _number(text: str | float, kind: _options.Quantity = _options.NUMBER) -> float:
    # No reading reaches 1000, so a comma is a decimal one, also in 5,062 mV.
    return kind.convert(str(text).replace(",", "."), None, None)


@click.command()
@_options.port
@click.option("--channel", type=click.Choice(["icp", "abp"], case_sensitive=False), default="icp", show_default=True)
@click.option(
    "--points",
    type=_options.PRESSURE,
    nargs=2,
    metavar="LOW HIGH",
    default=(0, 200),
    show_default=True,
    help="The two pressures, in mmHg.",
)
@click.option("--low", metavar="READING", help="What was read at the low point. With --high, nothing is asked.")
@click.option("--high", metavar="READING", help="What was read at the high point.")
@click.option(
    "--excitation",
    "excitation_v",
    type=_number,
    metavar="VOLTS",
    help="The readings are a meter's, in mV, at this excitation. Default: a monitor's, in mmHg.",
)
@click.option("--clear", is_flag=True, help="Put both channels back to the nominal scale.")
def command(low: str | None, high: str | None, clear: bool, **options: Any) -> None:
    """Calibrate a channel at two points, and store that on the board.

    The board holds each pressure in turn, and you type what the monitor or the meter reads.
    """
    from icpsim.board.attach import attached
    from icpsim.board.calibration import calibrate

    if (low is None) != (high is None) or (clear and low is not None):
        raise click.UsageError("give --low and --high together, or --clear, or neither")
    if clear:
        with attached(options["port"], announce=True) as board:
            board.command("CAL:CLE")
        click.echo("Both channels are back to the nominal scale.")
        return
    source = "monitor read, in mmHg" if options["excitation_v"] is None else "meter read from S+ to S-, in mV"

    def reading(text: str) -> float:
        return _number(
            text, _options.PRESSURE if options["excitation_v"] is None else _options.Quantity("reading", "mV")
        )

    def ask(point_mmhg: float) -> float:
        question = f"The {options['channel'].upper()} output is at {point_mmhg:g} mmHg. What does the {source}?"
        try:
            with _signals.listening():
                return float(click.prompt(question, value_proc=reading, prompt_suffix=" ", err=True))
        except click.Abort as stopped:
            if isinstance(stopped.__context__, EOFError):
                raise click.UsageError("no reading came: type it in a terminal, or give --low and --high") from None
            raise

    stored = calibrate(ask if low is None or high is None else (reading(low), reading(high)), **options, progress=True)
    click.echo(
        f"Stored for {options['channel'].upper()}: code = {stored.zero_code:g} + {stored.codes_per_mmhg:g} x mmHg"
    )
