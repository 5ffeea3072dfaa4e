"""Options that several commands share."""

import click

from icpsim.errors import InputError
from icpsim.support.quantity import parse_quantity


class Quantity(click.ParamType):  # type: ignore[type-arg, unused-ignore]  # Generic only in later releases.
    """A number with a decimal point or comma, and with its unit if it has one."""

    def __init__(self, name: str, unit: str) -> None:
        self.name, self._unit = name, unit

    def convert(self, value: float | str, param: click.Parameter | None, ctx: click.Context | None) -> float:
        try:
            return parse_quantity(value, self._unit)
        except InputError as error:
            self.fail(str(error), param, ctx)


NUMBER, PRESSURE = Quantity("number", ""), Quantity("pressure", "mmHg")


def _pairs(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise InputError(f"--set {text!r} has no value: write KEY=VALUE, as in heart_rate=80")
    return {key.strip(): value.strip() for key, value in (text.split("=", 1) for text in texts)}


scenario = click.argument("scenario")
duration = click.option("--duration", help="Seconds, or with a unit: 90s, 25m, 1h30m. Default: the scenario's own.")
settings = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", callback=_pairs, help="Change a setting. Repeatable."
)
seed = click.option("--seed", type=int, help="Seed of the random choices.")
engine = click.option(
    "--engine",
    type=click.Choice(["fixed", "float"]),
    default="fixed",
    show_default=True,
    help="The board's integer core, or the float64 reference.",
)
c_files = click.option(
    "--c",
    metavar="FILE.c",
    multiple=True,
    callback=lambda _context, _option, files: files or None,
    help="Your classifier in C, which defines icp_classify. Repeat it for more files, or name a folder.",
)
port = click.option(
    "--port",
    default="auto",
    show_default=True,
    help="A serial device, a pyserial URL, auto, virtual, or virtual:micropython, :cpython or :pico.",
)
board_fs = click.option(
    "--fs", type=int, default=500, show_default=True, help="The board's samples a second, 100 to 1000."
)
out = click.option("--out", metavar="FILE", help="Write here, in the extension's format; - is CSV on standard output.")
plot = click.option("--plot", metavar="FILE", help="Save a plot: .png, .svg or .pdf.")
