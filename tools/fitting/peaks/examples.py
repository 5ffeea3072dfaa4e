"""What the network learns from: varied copies of the labelled pulses, and made-up pulses whose peaks are plain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, signal

from icpref.classifier import FS as TRACE_FS
from icpref.pulse import gamma
from icpsim.recording import Samples
from icpsim.signals.onsets import Indices
from icpsim.signals.peaks.shapes import Rows, find_shapes
from icpsim.signals.peaks.trace import Trace
from tools.fitting.real_pulses import FS, LabelledBeat, with_tail

# These stand in for the time of a peak that the pulse lacks, and of one that has no label.
ABSENT, UNKNOWN = np.inf, np.nan
NO_PATIENT = -1

COPIES = 16  # This many varied copies are made of each labelled pulse.
HUMPED, PLAIN = 6000, 1000  # The numbers of made-up pulses with several humps, and with one.
_BEATS = 7  # Each example is played this many times in a row, and the middle beat is kept.
_HEIGHT_MMHG = 5
_SAME_BEAT = 15  # An example is dropped if the onset that was found is this many samples from the true one.
_AT_ONCE = 1000


class Examples(NamedTuple):
    slopes: Rows
    delay: Samples  # Each peak's time from the onset that was found, in samples at 100 Hz.
    patient: NDArray[np.int64]

    def where(self, chosen: NDArray[np.bool_]) -> "Examples":
        return Examples(self.slopes[chosen], self.delay[chosen], self.patient[chosen])


def make_examples(labelled: Sequence[LabelledBeat], seed: int = 0) -> Examples:
    random = np.random.default_rng(seed)
    beats = [_varied(beat, random) for beat in labelled for _ in range(COPIES)]
    beats += [_humped(random) for _ in range(HUMPED)] + [_plain(random) for _ in range(PLAIN)]
    parts = [_as_seen(beats[start : start + _AT_ONCE], random) for start in range(0, len(beats), _AT_ONCE)]
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _crests(mmhg: Samples) -> Indices:
    return np.asarray(signal.argrelmax(mmhg)[0])


def _shoulders(mmhg: Samples) -> Indices:
    """Where a rise or a fall is most nearly level, and then goes on."""
    slope = np.gradient(mmhg)
    flattest = _crests(-np.abs(slope))
    return flattest[slope[flattest - 1] * slope[flattest + 1] > 0]


def _nearest_s(places: Indices, near_s: Samples, reach_s: float | Samples) -> Samples:
    """The time of the place that is nearest to each time, or UNKNOWN if there is none within reach."""
    places_s = np.append(places / FS, -1)
    nearest_s = places_s[np.abs(places_s - near_s[:, None]).argmin(axis=1)]
    return np.where(np.abs(nearest_s - near_s) <= reach_s, nearest_s, UNKNOWN)


def _varied(beat: LabelledBeat, random: Generator) -> LabelledBeat:
    """The pulse with its parts a little quicker or slower, and taller or lower, and with another diastole."""
    own_s = np.arange(len(beat.mmhg)) / FS
    knots_s = np.array([0, *beat.peaks_s, own_s[-1] + 1])
    pace = np.exp(random.uniform(-0.4, 0.25) if random.random() < 0.5 else 0) * np.exp(random.normal(0, 0.12, 4))
    new_s = ndimage.gaussian_filter1d(np.interp(own_s, (knots_s[1:] + knots_s[:-1]) / 2, pace), 8).cumsum() / FS
    new_s -= new_s[0]
    gain = ndimage.gaussian_filter1d(np.interp(own_s, beat.peaks_s, random.normal(0, 0.08, 3).cumsum()), 12)
    peaks_s = np.interp(beat.peaks_s, own_s, new_s)
    end_s = min(new_s[-1], peaks_s[2] + random.uniform(0.05, 0.8))
    mmhg = np.interp(np.arange(0, end_s, 1 / FS), new_s, beat.mmhg * np.exp(gain))
    # A label that sat on a crest moves with it.
    off_crest_s = beat.peaks_s - _nearest_s(_crests(beat.mmhg), beat.peaks_s, 0.01)
    moved_s = _nearest_s(_crests(mmhg), peaks_s, 0.02) + off_crest_s
    closed = with_tail(mmhg)
    if random.random() < 0.5:
        closed = np.append(mmhg, np.linspace(mmhg[-1], 0, round((len(closed) - len(mmhg)) * random.uniform(0.4, 1.5))))
    return LabelledBeat(closed, np.where(np.isnan(moved_s), peaks_s, moved_s), beat.patient)


def _closed(mmhg: Samples) -> Samples:
    """Bend a beat so that it ends at 0. The bend lies mostly in its second half."""
    return np.asarray(mmhg - mmhg[-1] * np.linspace(0, 1, len(mmhg)) ** 3)


def _humped(random: Generator) -> LabelledBeat:
    """Make up a pulse of humps on a slow swell.

    These add the fast hearts, tall first peaks and wide gaps of which the library has few.
    """
    period_s = np.exp(random.uniform(np.log(0.3), np.log(1.8)))
    pace = np.sqrt(period_s / 0.8) * random.uniform(0.85, 1.1)
    time_s = np.arange(0, period_s, 1 / FS)
    gaps_s = pace * random.uniform((0.085, 0.085, 0.1), (0.15, 0.15, 0.25))
    rises_s = gaps_s * random.uniform((1, 0.6, 0.6), (1, 1.5, 2))
    weights, swell = random.uniform((0.3, 0.2, 0.15), (1, 1, 0.7)), random.uniform(0, 0.6)
    kind = random.choice(["close", "spread", "two"], p=(0.6, 0.25, 0.15))
    if kind == "spread":
        gaps_s = min(period_s, 1.4) * random.uniform((0.13, 0.18, 0.25), (0.19, 0.27, 0.43))
        rises_s, swell = gaps_s * random.uniform((1, 0.7, 0.7), (1, 1, 1.1)), swell / 3
    elif kind == "two":
        gaps_s[1] *= random.uniform(1, 2.1)
        rises_s[1], weights[1:] = gaps_s[1] * random.uniform(0.8, 1.3), (random.uniform(0.4, 1), 0)
    peaks_s, orders = gaps_s.cumsum(), random.uniform(4, 9, (3, 1))
    mmhg = weights @ gamma(orders, 1 + (time_s - peaks_s[:, None]) / rises_s[:, None])
    mmhg = _closed(mmhg + swell * gamma(3, time_s / peaks_s[1]))
    crests_s, shoulders_s = (_nearest_s(find(mmhg), peaks_s, 0.35 * gaps_s) for find in (_crests, _shoulders))
    labels_s = np.where(np.isnan(crests_s), shoulders_s, crests_s)
    return LabelledBeat(mmhg, np.where(weights > 0, labels_s, ABSENT), NO_PATIENT)


def _plain(random: Generator) -> LabelledBeat:
    """One hump, with no shoulder. An early one is P1 and a late one P2, as for the classifier."""
    period_s = np.exp(random.uniform(np.log(0.4), np.log(1.5)))
    pace, is_early = np.sqrt(period_s / 0.8), random.random() < 0.25
    crest_s = pace * random.uniform(0.08, 0.13) if is_early else random.uniform(0.2 * pace, min(period_s / 2, 0.55))
    time_s = np.arange(0, period_s, 1 / FS)
    phase = np.interp(time_s, [0, crest_s, period_s], [0, 1, 2])
    forms = (
        _closed(gamma(random.uniform(2.5, 7), time_s / crest_s)),
        1 - np.cos(np.pi * phase),
        1 - np.abs(phase - 1),
    )
    mmhg = forms[random.choice(len(forms), p=(0.6, 0.25, 0.15))]
    peaks_s = np.full(3, ABSENT)
    peaks_s[0 if is_early else 1] = mmhg.argmax() / FS
    return LabelledBeat(mmhg, peaks_s, NO_PATIENT)


def _as_seen(beats: Sequence[LabelledBeat], random: Generator) -> Examples:
    """Repeat each beat with breathing and noise, and pass the whole through the peak finder's first stages."""
    runs, onsets, count = [], [], 0
    for beat in beats:
        period = len(beat.mmhg) - 1
        places = np.arange(random.uniform(0, 1), _BEATS * period, FS / TRACE_FS)
        run = np.interp(places % period, np.arange(period + 1), beat.mmhg / beat.mmhg.max())
        runs.append(_HEIGHT_MMHG * (run + random.normal(0, np.exp(random.uniform(-7, -3.5)), len(run))))
        onsets.append(count + (_BEATS // 2 * period - places[0]) * TRACE_FS / FS)
        count += len(run)
    time_s = np.arange(count) / TRACE_FS
    breathing = 0.8 * np.sin(2 * np.pi * time_s / 4.5) * np.sin(2 * np.pi * time_s / 301)
    shapes = find_shapes(Trace.of(np.concatenate(runs) + breathing, TRACE_FS))
    nearest = np.rint(np.interp(onsets, shapes.onset, np.arange(len(shapes.onset)))).astype(int)
    late = shapes.onset[nearest] - onsets
    delay = np.array([beat.peaks_s for beat in beats]) * TRACE_FS - late[:, None]
    slopes = shapes.slopes[nearest]
    delay[delay > np.count_nonzero(slopes, axis=1)[:, None] - 1] = ABSENT
    found = (np.abs(late) < _SAME_BEAT) & (shapes.likeness[nearest] > 0)
    return Examples(slopes, delay, np.array([beat.patient for beat in beats])).where(found)
