"""Add artefacts to real recordings, and count those that `analyze` finds. It gives the table of docs/screening.md.

python -m tools.studies.screening FOLDER, with the public recordings in FOLDER.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import icpsim
from icpsim.recording import Recording, Samples

CHANNELS = (("bsp_icp.mat", "icp"), ("tbi_icp_abp.hdf5", "icp"), ("tbi_icp_abp.hdf5", "abp"))
KINDS = ("strain", "spike", "movement")
HEIGHTS = (1, 2, 4)  # The artefacts' sizes, in pulse heights.
BLOCK_S = 10
SLOT_S = 44  # Each span of this length gets one artefact, so about a third of the blocks are spoilt.


class Added(NamedTuple):
    kind: str
    height: int
    blocks: range


class Score(NamedTuple):
    found: dict[tuple[str, int], list[bool]]  # Whether each spoilt block was rejected, by kind and height.
    kept: NDArray[np.bool_]  # Whether each of the other blocks was kept.

    @property
    def found_share(self) -> float:
        return float(np.concatenate(list(self.found.values())).mean())


def artefact(kind: str, fs: float, random: np.random.Generator, *, gentle: bool) -> Samples:
    """One artefact of a random form, with a peak of 1. A gentle one swells and fades over its whole length."""
    if kind == "spike":
        return np.asarray(random.choice([-1, 1]) * np.hanning(round(random.uniform(0.04, 0.3) * fs) | 1))
    count = round(random.uniform(2, 8) * fs)
    wave = signal.windows.tukey(count, 1 if gentle else random.uniform(0.1, 0.6))
    if kind == "movement":
        band = signal.butter(2, [random.uniform(0.3, 1), random.uniform(2, 8)], "bandpass", fs=fs, output="sos")
        wave *= signal.sosfilt(band, random.normal(size=2 * count))[count:]
    return np.asarray(wave / np.abs(wave).max())


def spoil(samples: Samples, fs: float, seed: int) -> tuple[Samples, list[Added]]:
    """Add artefacts. Return the samples and what was added. A block that an artefact touches at all is spoilt."""
    random, spoilt, added = np.random.default_rng(seed), samples.copy(), []
    seconds = samples[: len(samples) // round(fs) * round(fs)].reshape(-1, round(fs))
    pulse = np.nanmedian(np.ptp(seconds, axis=1))
    for slot in range(int(len(samples) / fs // SLOT_S)):
        kind, height = KINDS[slot % 3], HEIGHTS[(slot // 3 + seed) % 3]
        wave = artefact(kind, fs, random, gentle=random.random() < 0.5)
        first = round(slot * SLOT_S * fs) + int(random.integers(round(SLOT_S * fs) - len(wave)))
        spoilt[first : first + len(wave)] += height * pulse * wave
        added.append(
            Added(kind, height, range(int(first / fs // BLOCK_S), int((first + len(wave)) / fs // BLOCK_S) + 1))
        )
    return spoilt, added


def score(recording: Recording, channel: str, seeds: range = range(4)) -> Score:
    found: dict[tuple[str, int], list[bool]] = {(kind, height): [] for kind in KINDS for height in HEIGHTS}
    kept = []
    for seed in seeds:
        spoilt, added = spoil(recording.channel(channel), recording.fs, seed)
        result = icpsim.analyze(Recording(recording.fs, recording.channels | {channel: spoilt}))
        empty = np.isnan(result.blocks[f"{channel}_mmhg"])
        for each in added:
            found[each.kind, each.height] += empty[each.blocks].tolist()
        kept.append(~np.delete(empty, [block for each in added for block in each.blocks]))
    return Score(found, np.concatenate(kept))


def table(folder: Path) -> Iterator[str]:
    yield "| Recording | Spoilt blocks found | Others kept | " + " | ".join(f"{kind} 1, 2, 4" for kind in KINDS) + " |"
    for name, channel in CHANNELS:
        result = score(icpsim.read(folder / name), channel)
        kinds = (", ".join(f"{np.mean(result.found[kind, height]):.0%}" for height in HEIGHTS) for kind in KINDS)
        yield f"| {name}, {channel} | {result.found_share:.1%} | {result.kept.mean():.1%} | {' | '.join(kinds)} |"


if __name__ == "__main__":
    print(*table(Path(sys.argv[1])), sep="\n")
