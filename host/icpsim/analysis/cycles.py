"""Split a channel into its level and its pulse, and measure each cardiac cycle.

A cycle is one period of the heart that starts anywhere in the beat. It holds a crest and a trough all the same, so no
beat needs to be found in a pulse that is small, rounded or has two humps.
"""

from dataclasses import dataclass

import numpy as np

from icpsim.analysis.stretches import Places, Stretch
from icpsim.recording import Samples
from icpsim.signals.onsets import Indices, fill_gaps, smooth

_NOISE_CORNER_HZ = 20
_SLOPE_S = 0.06


@dataclass(frozen=True)
class Cycles:
    filled: Samples  # The channel, with straight lines across its gaps.
    level: Samples  # Its running mean over one heart period, which removes the pulse.
    pulse: Samples  # The channel less its level.
    quiet: Samples  # The pulse without the noise above 20 Hz.
    start: Indices  # The first sample of each cycle. This field and the later ones have an entry for each cycle.
    whole: Samples  # 1, or NaN if more than a fifth of the cycle is missing.
    high: Samples
    low: Samples
    swing: Samples  # The height of the pulse, peak to peak.
    steepness: Samples  # The greatest rise of the pulse in 60 ms.


def find_cycles(stretch: Stretch, channels: dict[str, Samples], rate_hz: Samples) -> dict[str, Cycles]:
    """Cut every channel into the same cardiac cycles. `rate_hz` has the heart rate of each block."""
    middles = np.arange(len(stretch)) + 0.5
    period = stretch.fs / np.interp(middles, (stretch.edges[:-1] + stretch.edges[1:] + 1) / 2, rate_hz)
    before, after = np.maximum(middles - period / 2, 0), np.minimum(middles + period / 2, len(stretch))
    turns = np.cumsum(1 / period)
    start = np.searchsorted(turns, np.arange(int(turns[-1])))
    at_before, at_after = (Places(each, len(stretch) + 1) for each in (before, after))
    found = {}
    for name, samples in channels.items():
        filled = fill_gaps(samples)
        sums = np.concatenate([[0], np.cumsum(filled)])
        level = (at_after.read(sums) - at_before.read(sums)) / (after - before)
        pulse = filled - level
        quiet = smooth(pulse, stretch.fs, _NOISE_CORNER_HZ)
        found[name] = Cycles(
            filled,
            level,
            pulse,
            quiet,
            start,
            whole=np.where(np.add.reduceat(np.isnan(samples), start) <= 0.2 * period[start], 1.0, np.nan),
            high=np.maximum.reduceat(filled, start),
            low=np.minimum.reduceat(filled, start),
            swing=np.maximum.reduceat(quiet, start) - np.minimum.reduceat(quiet, start),
            steepness=np.maximum.reduceat(quiet - np.roll(quiet, round(_SLOPE_S * stretch.fs)), start),
        )
    return found
