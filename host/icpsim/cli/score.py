import json
from typing import Any

import click

from icpsim.cli import _options, _reading, _signals
from icpsim.cli.dataset import bits_option, bursts_option, population_option, suggest_lifelike


@click.command()
@click.argument("recordings", metavar="[RECORDING]...", nargs=-1)
@click.option(
    "--labels", metavar="FILE", multiple=True, help="Once for each recording. Default: NAME.labels.csv beside it."
)
@click.option("--python", "function", metavar="FILE.py:FUNCTION", help="Your classifier; MODULE:FUNCTION works too.")
@click.option(
    "--command", "program", metavar="TEXT", help="Or a command. A CSV file's path replaces {}, or comes last."
)
@_options.c_files
@click.option(
    "--ua-per-mhz",
    type=_options.NUMBER,
    help="With --c: your chip's µA for each MHz while it is awake, to estimate the mean current.",
)
@click.option("--corpus", metavar="FOLDER", help="Patients from icpsim dataset. Default: simulate them now.")
@population_option
@click.option("--patients", type=int, help="How many to simulate. Default: 50.")
@click.option("--duration", help="Of each simulated patient. Default: 1m.")
@_options.seed
@bursts_option
@bits_option
@click.option(
    "--timeout",
    "timeout_s",
    default="60s",
    metavar="DURATION",
    show_default=True,
    help="The time for each run of the command.",
)
@click.option("--jobs", type=click.IntRange(1, 61), default=1, show_default=True, help="Processes to work in.")
@click.option("--json", "as_json", is_flag=True, help="Print the scores as JSON.")
@_options.plot
@_reading.options
def command(
    recordings: tuple[str, ...],
    labels: tuple[str, ...],
    reading: dict[str, Any],
    function: str | None,
    program: str | None,
    jobs: int,
    as_json: bool,
    **options: Any,
) -> None:
    """Rate your pulse classifier against ground truth, beside ours.

    It gets ICP in mmHg at 100 Hz, and gives a pattern, 0 to 5, for each 512 samples. It is scored on
    simulated patients, or on your own RECORDINGs with their labels. For simulated patients, --fs is the
    rate of their sensor, 20 to 1000 Hz.

    With --c you also get its cost on an emulated Cortex-M0+. The exit status is 1 if that chip answers otherwise than
    this computer.
    """
    from icpsim.corpus.candidate import Function
    from icpsim.corpus.score import score
    from icpsim.support.parallel import processes

    if function is not None and program is not None:
        raise click.UsageError("give --python or --command, not both")
    if any(name.endswith(".c") for name in recordings):
        raise click.UsageError("put --c before each C file, or name their folder")
    if labels and len(labels) != len(recordings):
        raise click.UsageError(
            f"give --labels once for each recording, in their order: that is {len(recordings)} times"
        )
    options |= reading | {"recordings": list(zip(recordings, labels, strict=True)) if labels else recordings or None}
    simulates = not recordings and options["corpus"] is None
    if click.get_current_context().get_parameter_source("population") is click.core.ParameterSource.DEFAULT:
        del options["population"]
    if jobs > 1:
        _signals.end_at_once()
    with processes(jobs) as executor:
        scores = score(program if function is None else Function(function), **options, executor=executor, progress=True)
    click.echo(json.dumps(scores.to_dict(), indent=2) if as_json else scores)
    if simulates:
        suggest_lifelike()
    if scores.chip and scores.chip.differences:
        click.get_current_context().exit(1)
