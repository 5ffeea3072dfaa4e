"""Baroreflex sensitivity by the event technique and by the alpha index (Shahsavari, 4.3.5), in ms/mmHg."""

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, ndimage, signal

from icpsim.analysis.windows import LEAST_SHARE, Windows, detrended, ratio
from icpsim.recording import Samples

NAMES = ("brs_ms_mmhg", "brs_r", "alpha_lf_ms_mmhg", "coherence_lf", "alpha_hf_ms_mmhg", "coherence_hf")
BANDS_HZ = ((0.04, 0.15), (0.15, 0.4))
LEAST_COHERENCE = 0.5
LEAST_WINDOW_R = 0.5
LEAST_SWING_MMHG = 0.3  # Systolic pressure must vary by this RMS for a reflex to be measured.

_SHORTEST_EVENT, _LONGEST_EVENT, _LEAST_EVENT_R = 3, 256, 0.8
_LONGEST_LAG_S = 5
_FEWEST_BEATS, _FEWEST_EVENTS = 50, 5
_MAD_PER_SD = 0.6745
_SPECTRAL_FS, _SEGMENT_S, _FEWEST_SEGMENTS, _LONGEST_BRIDGED_S = 4, 50, 5, 6
_TAPER = signal.windows.hann(_SEGMENT_S * _SPECTRAL_FS, sym=False)


def columns(time_s: Samples, systolic_mmhg: Samples, interval_ms: Samples, windows: Windows) -> dict[str, Samples]:
    """Return the baroreflex columns, with a row for each window.

    The inputs have an entry for each beat: its time, its systolic pressure, and the length of the beat interval in
    which that systole falls. NaN marks a beat that is not to be used.
    """
    rows = np.full((len(windows), len(NAMES)), np.nan)
    usable = _regular(systolic_mmhg, interval_ms)
    bounds = np.searchsorted(time_s, np.column_stack([windows.start_s, windows.end_s]))
    for row, (first, end), length_s in zip(rows, bounds, windows.end_s - windows.start_s, strict=True):
        kept = usable[first:end]
        systolic, interval = (np.where(kept, each[first:end], np.nan) for each in (systolic_mmhg, interval_ms))
        if kept.sum() >= _FEWEST_BEATS and np.nansum(interval) / 1000 >= LEAST_SHARE * length_s:
            row[:2] = _by_events(systolic, interval)
            row[2:] = _by_spectrum(time_s[first:end][kept], systolic[kept], interval[kept])
    return dict(zip(NAMES, rows.T, strict=True))


def _regular(systolic: Samples, interval: Samples) -> NDArray[np.bool_]:
    """Mark the usable beats. Ectopic beats and coughs are left out, with one beat on each side of them."""
    known = np.isfinite(systolic) & np.isfinite(interval)
    odd = np.zeros(len(known), bool)
    for values, least in ((interval[known], 0.12), (systolic[known], 0.05)):
        usual = ndimage.median_filter(values, 21, mode="mirror")
        distance = np.abs(values - usual)
        spread = ndimage.median_filter(distance, 101, mode="mirror") / _MAD_PER_SD
        odd[known] |= distance > np.clip(4 * spread, least * usual, 0.3 * usual)
    return np.asarray(known & ~ndimage.binary_dilation(odd))


def _by_events(systolic: Samples, interval: Samples) -> tuple[float, float]:
    """Return the global slope, and the correlation over the whole window at the lag that was used.

    The whole window uses one lag. Choosing the steepest lag for each event would find a slope in pure noise.
    """
    lags = range(min(max(int(_LONGEST_LAG_S * 1000 / np.nanmean(interval)), 1), 10))
    quick_systolic, quick_interval = _less_trend(systolic), _less_trend(interval)
    if not np.nanstd(quick_systolic) >= LEAST_SWING_MMHG:
        return np.nan, np.nan
    fits = [_correlation(quick_systolic[: len(systolic) - lag], quick_interval[lag:]) for lag in lags]
    lag = int(np.argmax(fits))
    if fits[lag] < LEAST_WINDOW_R:
        return np.nan, fits[lag]
    return global_slope(find_events(systolic[: len(systolic) - lag], interval[lag:])), fits[lag]


def _less_trend(values: Samples) -> Samples:
    """Subtract the slow trend, because two series that merely drift would correlate."""
    known = np.isfinite(values)
    sums, weights = (ndimage.gaussian_filter1d(each, 30.0) for each in (np.where(known, values, 0), known * 1.0))
    return np.asarray(values - ratio(sums, weights))


def _correlation(x: Samples, y: Samples) -> float:
    both = np.isfinite(x + y)
    if both.sum() < _FEWEST_BEATS // 2:
        return 0.0
    x, y = x[both] - x[both].mean(), y[both] - y[both].mean()
    return float(x @ y / np.sqrt((x @ x) * (y @ y) + 1e-9))


def find_events(systolic: Samples, interval: Samples) -> list[Samples]:
    """Find the baroreflex events: the longest runs of beats in which pressure and interval correlate well.

    Each event is returned as two rows, systolic pressure and interval, with their means subtracted.
    """
    pairs = np.array([systolic - np.nanmean(systolic), interval - np.nanmean(interval)])
    terms = np.vstack([pairs, pairs**2, pairs[0] * pairs[1]])
    counts = np.arange(1, _LONGEST_EVENT + 1)
    events, start = [], 0
    while start <= len(systolic) - _SHORTEST_EVENT:
        # NaN spreads through the sums, so no run reaches across a missing beat.
        x, y, xx, yy, xy = terms[:, start : start + _LONGEST_EVENT].cumsum(axis=1)
        count = counts[: len(x)]
        spreads, together = (xx - x * x / count) * (yy - y * y / count), xy - x * y / count
        good = np.flatnonzero((together > 1e-6) & (together**2 >= _LEAST_EVENT_R**2 * spreads))
        if len(good) and good[-1] + 1 >= _SHORTEST_EVENT:
            run = pairs[:, start : start + good[-1] + 1]
            events.append(run - run.mean(axis=1, keepdims=True))
            start += good[-1]
        start += 1
    return events


def global_slope(events: list[Samples]) -> float:
    """Fit one total-least-squares slope through all events except the outliers (equations 4.15 to 4.18)."""
    if not events:
        return np.nan
    if len(events) >= _FEWEST_EVENTS:
        scales = _scales(events)
        moments = np.array([(event / scales) @ (event / scales).T for event in events])
        influence = _total_least_squares(moments.sum(axis=0) - moments) / _total_least_squares(moments.sum(axis=0))
        distance = np.abs(influence - np.median(influence))
        limit = 2 * np.median(distance) / _MAD_PER_SD
        events = [event for event, each in zip(events, distance, strict=True) if each <= limit + 1e-12]
    scales = _scales(events)
    scaled = np.hstack(events) / scales
    return float(_total_least_squares(scaled @ scaled.T) * scales[1, 0] / scales[0, 0])


def _scales(events: list[Samples]) -> Samples:
    """Return the scales of pressure and interval, as a column.

    They are the median absolute deviations. Intervals that are counted in whole samples can bring one of those near
    zero, and the standard deviations are then used instead.
    """
    pairs = np.hstack(events)
    mads = np.median(np.abs(pairs - np.median(pairs, axis=1, keepdims=True)), axis=1, keepdims=True)
    deviations = pairs.std(axis=1, keepdims=True)
    return np.asarray(mads if (mads > 0.1 * deviations).all() else deviations)


def _total_least_squares(moments: Samples) -> Samples:
    """The slope of the principal axis of 2 x 2 matrices of second moments."""
    xx, yy, xy = moments[..., 0, 0], moments[..., 1, 1], moments[..., 0, 1]
    return np.asarray(np.tan(np.arctan2(2 * xy, xx - yy) / 2))


def _by_spectrum(time_s: Samples, systolic: Samples, interval: Samples) -> list[float]:
    """Return the alpha index (equation 4.19) and the coherence of each band.

    The spectra come from Welch's method, over the segments that have no long gap.
    """
    grid_s = np.arange(time_s[0], time_s[-1], 1 / _SPECTRAL_FS)
    length = _SEGMENT_S * _SPECTRAL_FS
    in_gap = np.diff(time_s)[np.searchsorted(time_s, grid_s, side="right") - 1] > _LONGEST_BRIDGED_S
    segments = np.arange(0, len(grid_s) - length + 1, length // 2)[:, None] + np.arange(length)
    segments = segments[~in_gap[segments].any(axis=1)]
    if len(segments) < _FEWEST_SEGMENTS:
        return [np.nan] * 4
    series = interpolate.PchipInterpolator(time_s, np.array([systolic, interval]), axis=1)(grid_s)
    x, y = np.fft.rfft(detrended(series[:, segments]) * _TAPER) * np.sqrt(2 / (length * _TAPER @ _TAPER))
    xx, yy = (np.abs(x) ** 2).mean(axis=0), (np.abs(y) ** 2).mean(axis=0)
    coherence = np.abs((x.conj() * y).mean(axis=0)) ** 2 / (xx * yy + 1e-12)
    frequency_hz = np.fft.rfftfreq(length, 1 / _SPECTRAL_FS)
    values = []
    for low_hz, high_hz in BANDS_HZ:
        band = (frequency_hz >= low_hz) & (frequency_hz < high_hz)
        overall = np.average(coherence[band], weights=xx[band]) if xx[band].sum() >= LEAST_SWING_MMHG**2 else np.nan
        used = band & (coherence > LEAST_COHERENCE)
        values += [np.sqrt(yy[used].sum() / xx[used].sum()) if overall > LEAST_COHERENCE else np.nan, overall]
    return values
