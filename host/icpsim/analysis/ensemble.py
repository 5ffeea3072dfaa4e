"""The mean beat of each block, which is far less noisy than any one beat."""

import numpy as np
from scipy import sparse

from icpsim.analysis.stretches import Places, Stretch
from icpsim.analysis.windows import ratio
from icpsim.recording import Samples

FEWEST_BEATS = 3


def mean_beats(stretch: Stretch, wave: Samples, beats_s: Samples, offsets_s: Samples) -> tuple[Samples, Samples]:
    """Return each block's mean beat, sampled at `offsets_s` from `beats_s`, and the likeness of its beats.

    The likeness is the share of their variance that the mean explains beyond chance: 0 for noise, 1 for equal beats.
    """
    places = beats_s * stretch.fs
    places = places[stretch.block_of(places) >= 0]
    # Sparse, because a dense product wakes the threads of BLAS, whose waiting then doubles the CPU time.
    members = sparse.csr_array(stretch.block_of(places) == np.arange(stretch.blocks)[:, None], dtype=float)
    beats = Places(places[:, None] + offsets_s * stretch.fs, len(wave)).read(wave)
    beats -= beats.mean(axis=1, keepdims=True)
    count = members.sum(axis=1)
    count[count < FEWEST_BEATS] = np.nan
    means = members @ beats / count[:, None]
    explained = ratio(count * (means**2).sum(axis=1), members @ np.einsum("ij,ij->i", beats, beats))
    return means, (count * explained - 1) / (count - 1)
