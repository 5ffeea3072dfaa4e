import click

from icpsim.cli import _options


@click.command()
@_options.port
@click.option("--forget", is_flag=True, help="Also drop what is stored to start, so that the board starts at 0 mmHg.")
def command(port: str, forget: bool) -> None:
    """Hold a flat 0 mmHg on both channels, to zero a monitor."""
    from icpsim.board.attach import attached

    with attached(port, announce=True) as board:
        board.zero()
        if forget:
            board.clear_stored()
    click.echo(f"Holding 0 mmHg{', also at power-up' if forget else ''}.", err=True)
