from typing import Any

import click

from icpsim.cli import _signals
from icpsim.formats.catalogue import WRITABLE
from icpsim.support.notices import note

population_option = click.option(
    "--population",
    type=click.Choice(["classic", "lifelike"], case_sensitive=False),
    default="classic",
    show_default=True,
    help="lifelike patients each have their own pulse, as real ones do; classic ones share five shapes.",
)
bursts_option = click.option("--bursts", metavar="LENGTH/PERIOD", help="Sample only in bursts, as in 6s/1m.")
bits_option = click.option("--bits", type=int, help="Round ICP to this many bits over -16 to 112 mmHg.")


def suggest_lifelike() -> None:
    """Point to the lifelike patients, unless the user has chosen a population."""
    if click.get_current_context().get_parameter_source("population") is click.core.ParameterSource.DEFAULT:
        note("these patients share five pulse shapes: --population lifelike gives patients that pass for real ones")


@click.command()
@click.argument("folder")
@population_option
@click.option("--patients", type=int, default=100, show_default=True, help="How many patients.")
@click.option("--duration", default="2m", show_default=True, help="Of each patient: seconds, or with a unit.")
@click.option("--fs", type=int, default=100, show_default=True, help="Samples a second, 20 to 1000.")
@bursts_option
@bits_option
@click.option("--seed", type=int, default=0, show_default=True, help="Another seed gives other patients.")
@click.option("--format", type=click.Choice(list(WRITABLE)), default="csv", show_default=True)
@click.option("--jobs", type=click.IntRange(1, 61), default=1, show_default=True, help="Processes to work in.")
def command(folder: str, jobs: int, **options: Any) -> None:
    """Write a labelled corpus of varied simulated patients.

    Run the same command again to resume after an interruption.
    """
    from icpsim.corpus import dataset
    from icpsim.support.parallel import processes

    if jobs > 1:
        _signals.end_at_once()
    with processes(jobs) as executor:
        corpus = dataset(folder, **options, executor=executor, progress=True)
    click.echo(f"Patients in {folder}: {len(corpus.patients):,}, of which {corpus.written:,} new", err=True)
    suggest_lifelike()
