"""Decide which blocks of a channel are fit to use. One fault anywhere in a block leaves the whole block out."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from icpsim.analysis.cycles import Cycles
from icpsim.analysis.ensemble import mean_beats
from icpsim.analysis.faults import Fault, Mask
from icpsim.analysis.rhythm import Rhythm, classified_rate_hz, long_gaps
from icpsim.analysis.stretches import Stretch
from icpsim.analysis.windows import ratio
from icpsim.recording import Event, Samples

# The events that spoil a channel. "artefact" is the user's own mark.
SPOILERS = {
    "icp": (
        "artefact",
        "cough",
        "drop",
        "flush",
        "drain",
        "damping",
        "movement",
        "strain",
        "limit-output",
        "out-of-range",
    ),
    "abp": ("artefact", "cough", "abp-drop", "abp-flush", "abp-damping", "abp-out-of-range"),
    "cbfv": ("artefact",),
    "ecg": ("artefact",),
}
ICP_RANGE_MMHG = (-20, 150)
MOST_BRIDGED_SHARE = 0.1

_LEAST_LIKENESS = 0.4
_LEAST_IN_BEATS = 0.7
_MOST_BIAS_MMHG, _MOST_STRAY_MMHG = 3, 15
_DAMPED, _RECOVERED, _DEAD = 0.65, 0.8, 0.3  # These are shares of the pulse's earlier steepness.
_LONGEST_DAMPING_S, _STANDARD_S = 1800, 1200
_MOST_WEAK_SWING_MMHG, _LEAST_LIFE_MMHG = 2.5, 0.02
_VANISHED = 0.4  # A pulse has vanished if it falls below this share of its earlier height.
_LIFE_S = 61
_LIFE_PER_SWING = 0.05  # White noise leaves 0.02 of its swing in the level.


def gaps(stretch: Stretch, samples: Samples) -> Mask:
    """Mark the blocks that have a long gap or many missing samples. A few missing samples are no fault."""
    missing = np.isnan(samples)
    long = long_gaps(missing, stretch.fs)
    return np.asarray(stretch.rows(long).any(axis=1) | (stretch.rows(missing).mean(axis=1) > MOST_BRIDGED_SHARE))


def icp_faults(stretch: Stretch, cycles: Cycles, rhythm: Rhythm) -> dict[Fault, Mask]:
    rows = stretch.rows(cycles.filled)
    beating = np.isfinite(classified_rate_hz(stretch, rhythm.patterns))
    if not beating.all():
        beating |= _likeness(stretch, cycles, rhythm) >= _LEAST_LIKENESS
    return {
        Fault.FLAT: _flat(stretch, cycles),
        Fault.OUT_OF_RANGE: (rows.min(axis=1) < ICP_RANGE_MMHG[0]) | (rows.max(axis=1) > ICP_RANGE_MMHG[1]),
        Fault.CLIPPED: _clipped(rows),
        Fault.NO_PULSE: ~beating,
    }


def flow_faults(stretch: Stretch, cycles: Cycles, rhythm: Rhythm) -> dict[Fault, Mask]:
    return {
        Fault.FLAT: _flat(stretch, cycles),
        Fault.CLIPPED: _clipped(stretch.rows(cycles.filled)),
        Fault.NO_PULSE: _likeness(stretch, cycles, rhythm) < _LEAST_LIKENESS,
    }


def abp_faults(stretch: Stretch, cycles: Cycles, rhythm: Rhythm) -> dict[Fault, Mask]:
    """Mark the blocks of arterial pressure that have each fault.

    A pause between the beats, such as a finger cuff's calibration, is no fault if it hardly moves the mean.
    """
    rows, in_beats = stretch.rows(cycles.filled), stretch.rows(rhythm.arterial.covered(len(stretch)))
    beats = rhythm.arterial
    places = (beats.start + beats.end) / 2
    low, high = (stretch.medians(places, values) for values in (beats.diastolic_mmhg, beats.systolic_mmhg))
    strays = ~in_beats & ((rows < low[:, None] - _MOST_STRAY_MMHG) | (rows > high[:, None] + _MOST_STRAY_MMHG))
    bias = np.abs(rows.mean(axis=1) - ratio((rows * in_beats).sum(axis=1), in_beats.sum(axis=1)))
    return {
        Fault.FLAT: np.ptp(rows, axis=1) < 1,
        Fault.SPIKE: strays.any(axis=1) | (bias > _MOST_BIAS_MMHG),
        Fault.CLIPPED: _clipped(rows),
        Fault.NO_PULSE: in_beats.mean(axis=1) < _LEAST_IN_BEATS,
    }


def steepness(stretch: Stretch, cycles: Cycles) -> Samples:
    """Return the median and the least steepness of each block's pulses, as the two columns that `damped` takes."""
    lasting = ndimage.median_filter(cycles.steepness, 3) * cycles.whole
    least = np.fmin.reduce(stretch.grouped(cycles.start, lasting), axis=1)
    return np.column_stack([stretch.medians(cycles.start, lasting), least])


def damped(steep: Samples, mean: Samples, clean: Mask, block_s: float) -> Mask:
    """Find where the upstrokes lose their steepness at once, without a fall in pressure to explain it.

    A moderate loss counts only if it ends again: one that stays may be the patient's own.
    """
    found = np.zeros(len(clean), bool)
    places = np.flatnonzero(clean & np.isfinite(steep[:, 0]))
    usual, least, mean = steep[places, 0], steep[places, 1], mean[places]
    before = np.maximum(np.arange(len(places)) - 2, 0)
    # Each block is compared with a standard: the lesser steepness of two earlier blocks, so that one odd block cannot
    # raise it. Nor can a steep spell, as the standard is capped by the median of the last 20 min, scaled to this level.
    standard = np.minimum(usual[before], usual[np.maximum(before - 1, 0)])
    past, past_mean = (_past_median(each, round(_STANDARD_S / block_s))[before] for each in (usual, mean))
    standard = np.minimum(standard, past * np.fmax(ratio(mean[before], past_mean), 1))
    explained = np.clip(ratio(mean, mean[before]), 0, 1)
    lowest = _DAMPED * standard * np.nan_to_num(explained, nan=1)
    # A pulse that fades altogether leaves no clean damped block. So a block next to a rejected one is judged by its
    # least steep pulse.
    found[places] = ndimage.binary_dilation(~clean)[places] & (least < lowest)
    end = 0
    for start in np.flatnonzero(usual < lowest).tolist():
        if start < end:
            continue
        dead = usual[start] < _DEAD * standard[start]
        ahead = usual[start : None if dead else start + round(_LONGEST_DAMPING_S / block_s)]
        recovered = ahead >= (_DAMPED if dead else _RECOVERED) * standard[start]
        if recovered.any() or dead:
            end = start + (int(recovered.argmax()) if recovered.any() else len(ahead))
            near = slice(max(start - 1, 0), end + 1)
            found[places[start:end]] = True
            found[places[near][least[near] < _RECOVERED * standard[start]]] = True
    return found


def _past_median(values: Samples, count: int) -> Samples:
    """Return the median of each value and about `count` values before it."""
    half = count // 2
    found = ndimage.median_filter(values, 2 * half + 1, origin=half)
    found[: 2 * half] = [np.median(values[: end + 1]) for end in range(min(2 * half, len(values)))]
    return np.asarray(found)


def alive(level: Samples, swing: Samples) -> Mask:
    """Say of each second whether ICP without a clear pulse is still a patient's: it is quiet, and its level moves.

    A sensor that is unplugged gives loud noise, or a level that stands still.
    """
    moves = np.abs(level - ndimage.median_filter(level, _LIFE_S, mode="mirror"))
    moves = ndimage.median_filter(moves, _LIFE_S, mode="mirror")
    return np.asarray(
        (swing <= _MOST_WEAK_SWING_MMHG) & (moves > np.maximum(_LEAST_LIFE_MMHG, _LIFE_PER_SWING * swing))
    )


def vanished(swing: Samples, clean: Mask, pulseless: Mask) -> Mask:
    """Mark the runs of blocks in which a clear pulse was suddenly lost, as when a drain opens or a catheter blocks."""
    found, places = np.zeros(len(clean), bool), np.flatnonzero(clean)
    for earlier, last, end in zip(
        np.append(places[:1], places), places, np.append(places[1:], len(clean)), strict=False
    ):
        if end > last + 1 and len(lost := last + np.flatnonzero(pulseless[last:end])):
            found[last + 1 : end] = swing[lost[:2]].min() < _VANISHED * min(swing[earlier], swing[last])
    return found


def marked(channel: str, events: Iterable[Event], block_s: float, count: int) -> Mask:
    found = np.zeros(count, bool)
    for event in events:
        if event.name in SPOILERS[channel] and event.end_s > 0:
            found[max(int(event.start_s // block_s), 0) : int(-(-event.end_s // block_s))] = True
    return found


def _touched(stretch: Stretch, cycles: Cycles, chosen: Mask) -> Mask:
    """The blocks that hold part of a chosen cycle."""
    lengths = np.diff(cycles.start, append=len(stretch))
    return np.asarray(stretch.rows(np.repeat(chosen & (cycles.whole > 0), lengths)).any(axis=1))


def _typical(values: Samples, cycles: Cycles, count: int) -> Samples:
    """A running median over whole cycles. It follows a step, such as a bolus, and passes over a spike."""
    whole = cycles.whole > 0
    result = values.copy()
    result[whole] = ndimage.median_filter(values[whole], count, mode="mirror")
    return result


def _flat(stretch: Stretch, cycles: Cycles) -> Mask:
    """Mark the blocks with a constant value, or with two cycles in a row below a quarter of the usual pulse."""
    span = cycles.high - cycles.low
    weak = span < 0.25 * _typical(span, cycles, 31)
    return _touched(stretch, cycles, (span < 1e-6) | (weak & (np.roll(weak, 1) | np.roll(weak, -1))))


def _clipped(rows: Samples) -> Mask:
    """Mark the blocks whose samples pile up on their lowest or highest value.

    A block is clipped if more samples lie on that extreme than in the rest of the nearest fifth of its range. A rounded
    crest has fewer.
    """
    found = np.zeros(len(rows), bool)
    low, high = rows.min(axis=1, keepdims=True), rows.max(axis=1, keepdims=True)
    for extreme in (low, high):
        on = np.count_nonzero(rows == extreme, axis=1) / rows.shape[1]
        piled = on > 0.08
        distance, band = np.abs(rows[piled] - extreme[piled]), 0.2 * (high - low)[piled]
        found[piled] |= (on[piled] > 0.5 * (distance < band).mean(axis=1)) & _is_fine(distance, band)
    return found


def _is_fine(distance: Samples, band: Samples) -> Mask:
    """Whether the band is several of the converter's steps wide. A coarser converter flattens every crest."""
    return np.asarray(np.where(distance > 0, distance, np.inf).min(axis=1) < band[:, 0] / 3)


def _likeness(stretch: Stretch, cycles: Cycles, rhythm: Rhythm) -> Samples:
    """How well the channel repeats with each heartbeat. NaN where no other channel shows the beats."""
    return mean_beats(stretch, cycles.pulse, rhythm.beats_s, np.linspace(-0.1, 0.5, 25))[1]
