"""python -m tools.studies.labels [--plot FILE]: check the rule that labels a window from its mean beat.

It prints the figures of docs/datasets.md. The plot shows 50 windows with their mean beats and labels.
"""

from pathlib import Path

import click
import numpy as np

import icpsim
from icpref.classifier import FS, WINDOW
from icpsim.corpus import checked_recipe
from icpsim.corpus.mean_beat import find_humps, mean_beat, name_pattern
from icpsim.corpus.patients import UNSCORED, regular_beats, without_noise
from icpsim.support import figure
from tools.fitting import real_pulses

PATIENTS, DURATION_S = 300, 60
PLOTTED, COLUMNS = 50, 5


def unlabelled_share(seed: int, patients: int = PATIENTS) -> float:
    recipe = checked_recipe(patients, DURATION_S, FS, seed, "csv", "lifelike")
    return float(np.mean([recipe.simulate(number)[1]["pattern"] == UNSCORED for number in range(patients)]))


def real_agreement(real: real_pulses.RealPulses) -> float:
    """The share of real pulses that the rule names as the heights at the library's own peaks do."""
    agree = []
    for shape, beat_s, peaks_s in zip(real.shapes, real.beat_s, real.peaks_s, strict=True):
        p1, p2, p3 = np.interp(peaks_s, np.linspace(0, beat_s, len(shape)), shape)
        expected = 2 if abs(p2 - p1) <= 1 / 8 else 1 if p2 < p1 else 4 if p3 > p1 else 3
        agree.append(name_pattern(shape, beat_s) == expected)
    return float(np.mean(agree))


def draw(seed: int, path: Path) -> None:
    """Draw one window of each of 50 patients, beside its mean beat."""
    recipe = checked_recipe(PLOTTED, DURATION_S, FS, seed, "csv", "lifelike")
    drawing = figure.new_figure(20, 18, f"Lifelike windows of seed {seed}")
    panels = drawing.subplots(PLOTTED // COLUMNS, 2 * COLUMNS).reshape(-1, 2)
    for number, (left, right) in enumerate(panels):
        recording, labels = recipe.simulate(number)
        window = number % len(labels["pattern"])
        left.plot(recording.icp[window * WINDOW :][:WINDOW], linewidth=0.6)
        noise_free = icpsim.simulate(without_noise(recipe.scenario(number)), fs=FS)
        if len(beats := regular_beats(noise_free, labels["start_s"][window])):
            wave = mean_beat(noise_free, beats)
            right.plot(wave, color="black")
            for hump in find_humps(wave, beats["duration_s"].mean()):
                if hump.is_seen:
                    right.plot(np.flatnonzero(wave == hump.height), hump.height, "r." if hump.is_plain else "r+")
        left.set(title=f"Patient {number}", xticks=[], yticks=[])
        right.set(title=f"Label {labels['pattern'][window]}", xticks=[], yticks=[])
    figure.save(drawing, path)


@click.command()
@click.option("--seed", default=101, help="The first of five seeds.")
@click.option("--plot", type=click.Path(path_type=Path), help="Only draw the windows of that seed.")
def main(seed: int, plot: Path | None) -> None:
    if plot:
        draw(seed, plot)
        return
    for each in range(seed, seed + 5):
        click.echo(f"Seed {each}: {unlabelled_share(each):.1%} of the windows have no label")
    real = real_pulses.load(real_pulses.data_folder())
    click.echo(f"{real_agreement(real):.1%} of {len(real.shapes)} real pulses are named as by their labelled peaks")


if __name__ == "__main__":
    main(prog_name="python -m tools.studies.labels")
