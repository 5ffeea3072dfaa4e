"""Compare a channel, a part of a beat at a time, with the patient's own ordinary beats nearby.

Each part may match an ordinary beat at any place in it, and at a somewhat different height. So no onset has to be
found, and an early beat or an irregular rhythm matches as well as a regular one does.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from icpsim.analysis.cycles import Cycles
from icpsim.analysis.stretches import Stretch
from icpsim.recording import Samples
from icpsim.signals.onsets import Indices

_GROUP_S = 40  # The example beats are chosen afresh for each span of this length.
_EXAMPLES = 3
_NEIGHBOURS = 25  # A cycle is compared with the median of this many around it.
_PART, _LONGEST_PART_S = 0.6, 0.6  # A part lasts this share of a beat, and at most this many seconds.
_POINTS = 12  # The search for a match looks at about this many samples of a part.
_MOST_GAIN = 1.6
_MOST_MISSING = 0.1  # A part is skipped if more than this share of it is missing.
# A difference that is briefer than this counts for less, because a ringing catheter changes neither the mean nor the
# amplitude.
_BRIEF_S, _BRIEF_WEIGHT = 0.05, 0.52


def misfit(stretch: Stretch, samples: Samples, cycles: Cycles) -> Samples:
    """Return how far each part of a beat is from its best match.

    The result has a value for each sample. It is 0, except that each part's largest difference is put where it occurs.
    """
    found, oddness = np.zeros(len(samples)), _oddness(cycles)
    if not np.isfinite(oddness).any():
        return found
    length = int(min(_PART * np.median(np.diff(cycles.start)), _LONGEST_PART_S * stretch.fs))
    step = max(length // _POINTS, 1)
    length -= (length - 1) % step  # The search then sees the first and the last sample of a part.
    starts = np.arange(0, len(samples) - length, length // 2)
    missing = np.add.reduceat(np.isnan(samples), starts)
    starts = starts[missing + np.append(missing[1:], 0) <= _MOST_MISSING * length]
    quiet, pulse = (sliding_window_view(wave.astype(np.float32), length) for wave in (cycles.quiet, cycles.pulse))
    coarse = quiet[:, ::step]

    matches = []
    bounds = np.linspace(0, len(samples), max(round(len(samples) / (_GROUP_S * stretch.fs)), 1) + 1)
    for own, (low, high) in zip(
        np.split(starts, np.searchsorted(starts, bounds[1:-1])),
        pairwise(np.searchsorted(cycles.start, bounds)),
        strict=True,
    ):
        # The pulse changes its height and shape with the level, so the examples come from low, middle and high levels.
        by_level = np.array_split(low + np.argsort(cycles.level[cycles.start[low:high]]), _EXAMPLES)
        chosen = [part[oddness[part].argmin()] for part in by_level if len(part)]
        examples = [
            np.arange(cycles.start[n], cycles.start[n + 1] + 2 * step) for n in chosen if np.isfinite(oddness[n])
        ]
        if examples:
            places = np.minimum(np.concatenate(examples), len(coarse) - 1)
            best, gains = _best_matches(coarse[own], coarse[places])
            matches.append((own, places[best], gains))
    starts, places, gains = map(np.concatenate, zip(*matches, strict=True))

    differences = _centred(pulse[starts] - gains[:, None] * quiet[places])
    lasting = ndimage.uniform_filter1d(differences, round(_BRIEF_S * stretch.fs))
    sizes = np.maximum(np.abs(lasting), _BRIEF_WEIGHT * np.abs(differences))
    worst = sizes.argmax(axis=1)
    np.maximum.at(found, starts + worst, sizes[np.arange(len(sizes)), worst].astype(float))
    return found


def _oddness(cycles: Cycles) -> Samples:
    """Score how unusual each cycle and its successor are. The score is infinite if they cannot be examples."""
    travel = np.add.reduceat(np.abs(np.diff(cycles.quiet, append=0)), cycles.start)
    traits = np.log(np.maximum([cycles.swing, cycles.steepness, travel], 1e-9))
    distance = (
        sum(np.abs(each - ndimage.median_filter(each, _NEIGHBOURS, mode="mirror")) for each in traits) * cycles.whole
    )
    return np.nan_to_num(distance + np.append(distance[1:-1], [np.nan] * 2)[: len(distance)], nan=np.inf)


def _best_matches(parts: Samples, examples: Samples) -> tuple[Indices, Samples]:
    """For each part, the example and the gain that fit it best by least squares."""
    parts, examples = _centred(parts), _centred(examples)
    lengths = np.sqrt(np.einsum("ij,ij->i", examples, examples)) + 1e-9
    along = parts @ (examples / lengths[:, None]).T
    best, rows = along.argmax(axis=1), np.arange(len(parts))
    # If any gain were allowed, the largest projection would fit best. Where that needs too much gain, choose again with
    # the gain limited.
    limited = along[rows, best] > _MOST_GAIN * lengths[best]
    used = np.clip(along[limited], 0, _MOST_GAIN * lengths)
    best[limited] = (used * (2 * along[limited] - used)).argmax(axis=1)
    return best, np.clip(along[rows, best] / lengths[best], 0, _MOST_GAIN)


def _centred(rows: Samples) -> Samples:
    return np.asarray(rows - np.einsum("ij->i", rows)[:, None] / rows.shape[1])
