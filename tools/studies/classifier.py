"""python -m tools.studies.classifier DATA_FOLDER: measure the accuracy figures in docs/classifier.md."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import click
import numpy as np
from numpy.typing import NDArray

import icpsim
from icpref import classifier_tree
from icpref.classifier import FS, WINDOW, remove_spikes, to_steps
from icpref.classifier_beats import find_beats
from icpref.classifier_wave import extract_wave
from icpsim.classification import WINDOW_S
from icpsim.recording import Recording, Samples
from icpsim.signals.onsets import fill_gaps
from icpsim.signals.onsets import find_beats as find_arterial_beats
from tools.bench.figure import markdown

RECORDINGS = ("bsp_icp.mat", "bsp_composite.mat", "tbi_icp_abp.hdf5")
GROUPS = (1, 2, 3)

# The constants that were tuned on the labelled pulses, each with a lower and a higher value to try.
CHOICES = {"BEND_REACH": (2, 3, 4), "SHOULDER_END": (0, 1 / 8, 1 / 4), "P1_WIDTH": (6, 7, 8)}

Groups = NDArray[np.int64]


class Pulses(NamedTuple):
    windows: Samples  # A row for each labelled pulse, repeated at 100 Hz.
    group: Groups  # The pattern. The labels cannot tell patterns 3, 4 and 5 apart, so all three count as 3.
    patient: Groups


def labelled_pulses(data: Path, noise_mmhg: float = 0.02) -> Pulses:
    """Each pulse as a window of its own, from a random phase, with breathing and noise."""
    with np.load(data / "labelled_pulses.npz") as file:
        stored = dict(file)
    random, time_ms = np.random.default_rng(1), np.arange(WINDOW) * 1000 / FS
    windows, groups = [], []
    for number, samples in enumerate(np.split(stored["samples"], stored["offsets"][1:-1])):
        own_ms = np.arange(len(samples)) * 1000 / stored["fs"]
        marks_ms = [stored[key][number] for key in ("onset_ms", "p1_ms", "p2_ms", "p3_ms")]
        onset, p1, p2, p3 = np.interp(marks_ms, own_ms, samples)
        height = max(p1, p2, p3) - onset
        groups.append(2 + np.sign(p2 - p1) * (abs(p2 - p1) > height / 8))
        # The stored pulses stop early, and their last 30 ms may ring. A straight line closes the beat.
        kept = (own_ms >= marks_ms[0]) & (own_ms <= own_ms[-1] - 30)
        own_ms, pulse = own_ms[kept], samples[kept] - onset
        period_ms = own_ms[-1] - own_ms[0] + np.clip(600 * pulse[-1] / height, 80, 300)
        beats = np.interp(time_ms + random.uniform(0, period_ms), own_ms, pulse, period=period_ms)
        breath = 0.3 * np.sin(2 * np.pi * (time_ms / 5000 + random.uniform()))
        windows.append(10 + beats + breath + random.normal(0, noise_mmhg, WINDOW))
    return Pulses(np.array(windows), np.array(groups, np.int64), stored["subject"])


def named_groups(pulses: Pulses) -> Groups:
    return np.minimum(icpsim.classify(pulses.windows.ravel(), fs=FS).pattern, 3).astype(np.int64)


def held_out_groups(pulses: Pulses) -> Groups:
    """Name each patient's pulses with the CHOICES that do best on all the other patients."""
    waves = []
    for window in map(remove_spikes, to_steps(pulses.windows)):
        beats = find_beats(window)
        wave = beats and extract_wave(window, beats)
        waves.append((wave.height, beats.period) if beats and wave else None)
    trials = []
    for values in product(*CHOICES.values()):
        with mock.patch.dict(vars(classifier_tree), zip(CHOICES, values, strict=True)):
            trials.append([min(classifier_tree.name_pattern(*each), 3) if each else 0 for each in waves])
    named = np.array(trials) * (named_groups(pulses) > 0)
    held_out = np.zeros_like(pulses.group)
    for patient in np.unique(pulses.patient):
        own = pulses.patient == patient
        held_out[own] = named[(named == pulses.group)[:, ~own].mean(axis=1).argmax(), own]
    return held_out


def scores(pulses: Pulses, named: Groups) -> list[float]:
    """The accuracy, each group's recall, and the worst patient's accuracy."""
    right = named == pulses.group
    worst = min(right[pulses.patient == patient].mean() for patient in np.unique(pulses.patient))
    return [right.mean(), *(right[pulses.group == group].mean() for group in GROUPS), worst]


def changed_shares(recording: Recording) -> dict[str, float]:
    """The share of windows whose pattern changes with each fault of a sensor."""
    icp, drift = recording.icp, recording.time_s / 60
    faults = {"offset": icp + 7.25, "drift": icp + drift, "gain 0.5": icp / 2, "gain 2": icp * 2}
    plain = icpsim.classify(recording).pattern
    return {name: (icpsim.classify(each, fs=recording.fs).pattern != plain).mean() for name, each in faults.items()}


def heart_rate_errors(recording: Recording) -> Samples:
    """The relative error of each decided window's rate, against the arterial beats that begin in it."""
    result = icpsim.classify(recording)
    beats = find_arterial_beats(fill_gaps(recording.abp), recording.fs)
    window = (beats.foot_s // WINDOW_S).astype(int)
    length_s = (beats.end - beats.start) / recording.fs
    count, total_s = (np.bincount(window, weights, len(result))[: len(result)] for weights in (None, length_s))
    both = (result.pattern > 0) & (count > 0)
    errors: Samples = result.heart_rate_bpm[both] * total_s[both] / (60 * count[both]) - 1
    return errors


def pulse_rows(data: Path) -> Iterator[list[str]]:
    pulses = labelled_pulses(data)
    cases = {"As shipped": (pulses, named_groups(pulses)), "Patient left out": (pulses, held_out_groups(pulses))}
    for noise_mmhg in (0.1, 0.3):
        noisy = labelled_pulses(data, noise_mmhg)
        cases[f"As shipped, {noise_mmhg} mmHg of noise"] = noisy, named_groups(noisy)
    for name, case in cases.items():
        yield [name, *(f"{share:.3f}" for share in scores(*case))]


def recording_rows(data: Path) -> Iterator[list[str]]:
    for name in RECORDINGS:
        recording = icpsim.read(data / name)
        pattern = icpsim.classify(recording).pattern
        differs = (icpsim.classify(recording, engine="float").pattern != pattern).mean()
        shares = (pattern > 0).mean(), *changed_shares(recording).values(), differs
        yield [f"`{name}`", " ".join(map(str, np.bincount(pattern, minlength=6))), *(f"{each:.1%}" for each in shares)]


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    click.echo(markdown(["Case", "Accuracy", "P1 leads", "Level", "P2 leads", "Worst patient"], pulse_rows(data)))
    header = ["File", "Windows of 0 to 5", "Decided", "Offset", "Drift", "Gain 0.5", "Gain 2", "Float engine"]
    click.echo("\n" + markdown(header, recording_rows(data)))
    errors = np.abs(heart_rate_errors(icpsim.read(data / RECORDINGS[-1])))
    click.echo(
        f"\nHeart rate: median error {np.median(errors):.1%}, {(errors <= 0.05).mean():.1%} of windows within 5 %"
    )


if __name__ == "__main__":
    main(prog_name="python -m tools.studies.classifier")
