import click


@click.command()
@click.option(
    "--port", default="auto", show_default=True, help="A serial device, a pyserial URL, auto, or virtual:pico."
)
@click.option(
    "--dac",
    metavar="NAME",
    help="The DAC that is wired: ad5543, dac8811, dac8551, mcp4921, mcp4922 or onchip. Default: the stored choice.",
)
@click.option(
    "--classifier",
    metavar="FILE.c",
    multiple=True,
    help="Install your icp_classify in place of icpsim's. Repeat it for more files, or name a folder.",
)
@click.pass_context
def command(ctx: click.Context, port: str, dac: str | None, classifier: tuple[str, ...]) -> None:
    """Install the firmware on a Pico, a Pico 2 or an STM32F413, and verify it.

    The board needs MicroPython 1.24 or later. Its calibration and stored scenario stay. The check plays 6 s out of
    the DACs, and the exit status is 1 if it fails.
    """
    from icpsim.install.flash import flash

    result = flash(port, dac=dac, classifier=classifier or None, progress=True)
    click.echo(result)
    if not result.passed:
        ctx.exit(1)
