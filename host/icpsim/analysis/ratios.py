"""The P2/P1 ratio of a sample of the beats. Peaks take long to find, and a median needs only some of them."""

import numpy as np

from icpsim.analysis.rhythm import Table
from icpsim.analysis.stretches import Stretch
from icpsim.analysis.windows import LEAST_SHARE, Windows, median
from icpsim.recording import Samples
from icpsim.signals.peaks import find_pulses

_PIECE_S, _PERIOD_S = 10, 30
_EVERY = 3  # One beat in this many is measured.
_BREAK_S = 0.2


def sample_ratios(stretch: Stretch) -> Table:
    """Return time_s and p2_p1_ratio for beats from 10 s of every 30 s. The ratio is NaN if a peak is missing."""
    length, gap = round(_PIECE_S * stretch.fs), round(_BREAK_S * stretch.fs)
    firsts = np.arange(stretch.edges[0], stretch.edges[-1], round(_PERIOD_S * stretch.fs))
    # The pieces go in as one signal, with gaps between them so that no beat reaches across.
    pieces = stretch.channels["icp"][firsts[:, None] + np.arange(length + gap)]
    pieces[:, length:] = np.nan
    beats = find_pulses(pieces.ravel(), stretch.fs, every=_EVERY)
    piece, offset = np.divmod(beats["onset_s"] * stretch.fs, length + gap)
    places = firsts[piece.astype(int)] + offset
    whole = (offset + beats["duration_s"] * stretch.fs < length) & (offset > gap) & (places < stretch.edges[-1])
    return {"time_s": stretch.origin_s + places[whole] / stretch.fs, "p2_p1_ratio": beats["p2_p1_ratio"][whole]}


def window_medians(time_s: Samples, ratios: Samples, windows: Windows) -> Samples:
    """Return the median ratio of each window, or NaN where fewer than half of its beats have a ratio."""
    bounds = np.searchsorted(time_s, np.column_stack([windows.start_s, windows.end_s]))
    parts = (ratios[first:end] for first, end in bounds)
    return np.array([median(part) if np.isfinite(part).sum() >= LEAST_SHARE * len(part) else np.nan for part in parts])
