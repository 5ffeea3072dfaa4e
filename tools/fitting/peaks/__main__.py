"""python -m tools.fitting.peaks fit|score DATA_FOLDER: fit the peak finder's network, or measure its accuracy."""

from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from icpsim.recording import Samples
from icpsim.signals.peaks import GOOD_QUALITY, network
from tools.bench.figure import markdown
from tools.fitting.peaks import scoring, training
from tools.fitting.peaks.examples import make_examples
from tools.fitting.real_pulses import labelled_beats

WEIGHTS = Path(network.__file__).with_name(network.WEIGHTS_FILE)
NOISES_MMHG = (0.02, 0.1, 0.3)
_data = click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))


@click.group()
def main() -> None:
    """DATA is the folder that holds labelled_pulses.npz."""


@main.command()
@_data
def fit(data: Path) -> None:
    """Fit the network to all patients, and replace the package's weights."""
    WEIGHTS.write_text(training.as_toml(training.fit(make_examples(labelled_beats(data)))), "utf-8")
    click.echo(f"wrote {WEIGHTS}")


@main.command()
@_data
def score(data: Path) -> None:
    """Print the table of docs/pulses.md. Each fold of patients is scored by a network fitted without them."""
    labelled = labelled_beats(data)
    examples = make_examples(labelled)
    folds = [(scoring.of_fold(labelled, fold), scoring.fold_layers(examples, fold)) for fold in range(scoring.FOLDS)]
    cases = {
        f"Patients left out, {noise} mmHg of noise": np.concatenate([scoring.measure(*each, noise) for each in folds])
        for noise in NOISES_MMHG
    }
    left_out = next(iter(cases.values()))
    cases["As shipped, on the pulses that it was fitted to"] = scoring.measure(labelled)
    cases |= {f"As shipped, sampled at {fs} Hz": scoring.measure(labelled, fs=fs) for fs in (25, 20)}
    header = ["Case", *(f"P{number} {what}" for what in ("median", "within 30 ms") for number in (1, 2, 3))]
    click.echo(markdown(header, ([name, *_cells(measured)] for name, measured in cases.items())))
    is_good, is_right = left_out[:, 3] >= GOOD_QUALITY, left_out[:, :3].max(axis=1) <= scoring.RIGHT_MS
    for name, chosen in ((f"{GOOD_QUALITY} or more", is_good), ("less", ~is_good)):
        click.echo(f"Quality {name}: {chosen.sum()} pulses, {is_right[chosen].mean():.0%} with all three peaks right")


def _cells(measured: Samples) -> Iterator[str]:
    medians_ms, shares = scoring.summary(measured)
    yield from (f"{median:.1f} ms" for median in medians_ms)
    yield from (f"{share:.1%}" for share in shares)


if __name__ == "__main__":
    main(prog_name="python -m tools.fitting.peaks")
