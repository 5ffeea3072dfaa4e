from typing import Any

import click

from icpsim.cli import _options


@click.command()
@click.option("--icp", metavar="PRESSURE", help="What the ICP channel plays.")
@click.option("--abp", metavar="PRESSURE", help="What the arterial channel plays.")
@click.option("--icp-wave", metavar="WAVE", help="The shape of its pulse. Default: icp.")
@click.option("--abp-wave", metavar="WAVE", help="The shape of its pulse. Default: arterial.")
@click.option("--rate", metavar="NUMBER", help="The heart rate, 20 to 300 /min.")
@_options.port
@click.option("--store", is_flag=True, help="Have the board play this at power-up too.")
def command(**options: Any) -> None:
    """Play exact pressures, and leave the board playing.

    A PRESSURE is a level from -30 to 300 mmHg, or a pair such as 120/80. It may end in a unit, as in 16/10.7kPa.
    The word off gives the channel back to the patient. A WAVE is icp, arterial, ventricular, pulmonary or venous.

    What you do not name is left as it is. With no option, the command only says what is played.
    """
    from icpsim.board.dial import dial

    click.echo(dial(**{name: value for name, value in options.items() if value is not None}, progress=True))
    if options["store"]:
        click.echo("Stored for power-up; icpsim zero --forget undoes that.", err=True)
    click.echo("Playing; icpsim zero stops it.", err=True)
