"""Slow waves and plateau waves, from the level of ICP once a second."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from icpsim.analysis.windows import Windows, detrended
from icpsim.recording import Event, Samples
from icpsim.signals.onsets import fill_gaps

SLOW_BAND_HZ = (0.0055, 0.05)
SHORTEST_SLOW_WINDOW_S = 180
LEAST_KNOWN_SHARE = 0.8
PLATEAU_MMHG, PLATEAU_RISE_MMHG = 40, 15
SHORTEST_PLATEAU_S, LONGEST_PLATEAU_S = 180, 3600

_MEDIAN_S = 31


@dataclass(frozen=True, kw_only=True)
class PlateauWave:
    """One plateau wave.

    Attributes:
        start_s: When ICP passed half of its rise on the way up.
        end_s: When it passed that level on the way down.
        baseline_mmhg: The level from which it rose.
        peak_mmhg: The highest median ICP of 30 s.
        least_cpp_mmhg: The lowest such median of perfusion pressure, or NaN without arterial pressure.
    """

    start_s: float
    end_s: float
    baseline_mmhg: float
    peak_mmhg: float
    least_cpp_mmhg: float


def slow_power(icp: Samples, windows: Windows) -> Samples:
    """Return the variance in mmHg^2 of the waves of 20 s to 3 min in each window, once its linear trend is removed."""
    power = np.full(len(windows), np.nan)
    for row, (start_s, end_s) in enumerate(zip(windows.start_s, windows.end_s, strict=True)):
        part = icp[round(start_s) : round(end_s)]
        known = np.isfinite(part)
        if len(part) >= SHORTEST_SLOW_WINDOW_S and known.mean() >= LEAST_KNOWN_SHARE:
            taper = signal.windows.tukey(len(part), 0.25)
            spectrum = np.fft.rfft(detrended(fill_gaps(part)) * taper, 4 * len(part))
            frequency_hz = np.fft.rfftfreq(4 * len(part))
            band = (frequency_hz >= SLOW_BAND_HZ[0]) & (frequency_hz <= SLOW_BAND_HZ[1])
            power[row] = 2 * (np.abs(spectrum[band]) ** 2).sum() / (4 * len(part) * taper @ taper)
    return power


def find_plateau_waves(icp: Samples, abp: Samples, events: Sequence[Event]) -> list[PlateauWave]:
    """Find the plateau waves that end within the recording. A rise that an infusion or a bolus caused is left out."""
    level = ndimage.median_filter(fill_gaps(icp), _MEDIAN_S, mode="nearest")
    cpp = abp - icp
    cpp = np.where(np.isnan(cpp), np.nan, ndimage.median_filter(fill_gaps(cpp), _MEDIAN_S, mode="nearest"))
    crests, found = signal.find_peaks(
        level,
        height=PLATEAU_MMHG,
        prominence=PLATEAU_RISE_MMHG,
        width=(SHORTEST_PLATEAU_S, LONGEST_PLATEAU_S),
        wlen=2 * LONGEST_PLATEAU_S,
    )
    added = [event for event in events if event.name in ("infusion", "bolus")]
    waves: list[PlateauWave] = []
    for crest, rise, left, right in zip(
        crests, *(found[key] for key in ("prominences", "left_ips", "right_ips")), strict=True
    ):
        start, end = round(left), round(right)
        known = np.isfinite(icp[max(start - _MEDIAN_S, 0) : end + _MEDIAN_S]).mean()
        made = any(event.start_s <= crest and event.end_s + _MEDIAN_S >= start for event in added)
        # Crests of equal height each get the whole wave's prominence.
        if known >= LEAST_KNOWN_SHARE and not made and not (waves and start < waves[-1].end_s):
            waves.append(
                PlateauWave(
                    start_s=float(start),
                    end_s=float(end),
                    baseline_mmhg=float(level[crest] - rise),
                    peak_mmhg=float(level[crest]),
                    least_cpp_mmhg=float(np.fmin.reduce(cpp[start:end])),
                )
            )
    return waves
