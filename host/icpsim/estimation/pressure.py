"""Make an arterial pressure fit to drive a model: checked, at one rate, and bridged where it is bad."""

import numpy as np
from scipy import ndimage

from icpsim.errors import InputError
from icpsim.formats.limits import DAY_S, MONITOR_FS_HZ, check_rate
from icpsim.recording import Samples
from icpsim.signals.onsets import HIGHEST_MMHG, LEAST_PULSE_MMHG, LOWEST_MMHG, Beats, fill_gaps, find_beats, smooth

WORKING_FS = 100
MOST_SAMPLES = 12_000_000  # The whole input is held in memory. This allows a day at 125 Hz.
_ALIAS_CORNER_HZ = 30


def check_size(duration_s: float, fs: float) -> None:
    check_rate(fs, MONITOR_FS_HZ, "estimate ICP")
    longest_s = MOST_SAMPLES / max(fs, WORKING_FS)
    if not duration_s <= longest_s:
        raise InputError(
            f"the input lasts {duration_s / DAY_S * 24:,.1f} h, and at {fs:g} Hz the limit is "
            f"{longest_s / DAY_S * 24:.1f} h: split it"
        )


def possible(abp_mmhg: Samples) -> Samples:
    """Replace impossible arterial pressures with NaN, such as those of a flush or of a transducer open to air."""
    return np.where((abp_mmhg >= LOWEST_MMHG) & (abp_mmhg <= HIGHEST_MMHG), abp_mmhg, np.nan)


def usable_beats(abp_mmhg: Samples, fs: float) -> tuple[Samples, Beats]:
    abp_mmhg = possible(abp_mmhg)
    beats = find_beats(abp_mmhg, fs)
    if not len(beats):
        cure = "check --abp, --unit and --fs"
        if np.isfinite(abp_mmhg).any() and np.nanstd(abp_mmhg) < LEAST_PULSE_MMHG:
            cure = "simulate with --set abp.pulse_pressure=45, or give a mean pressure to a six model with --pulseless"
        raise InputError(
            f"the arterial pressure has no pulse (no beats of {LEAST_PULSE_MMHG} mmHg or more "
            f"between {LOWEST_MMHG} and {HIGHEST_MMHG} mmHg): {cure}"
        )
    return abp_mmhg, beats


def at_working_rate(samples: Samples, fs: float) -> Samples:
    if fs == WORKING_FS or not len(samples):
        return samples
    places = np.arange(max(1, int(len(samples) * WORKING_FS / fs))) * (fs / WORKING_FS)
    wave = smooth(samples, fs, _ALIAS_CORNER_HZ) if fs > 2 * WORKING_FS else fill_gaps(samples)
    lost = np.interp(places, np.arange(len(samples)), ~np.isfinite(samples)) > 0
    return np.where(lost, np.nan, ndimage.map_coordinates(wave, [places], mode="nearest"))


def bridged(abp_mmhg: Samples, beats: Beats) -> Samples:
    """Replace the samples outside the good beats, so that no artefact reaches a model.

    The new samples run straight from the mean pressure before the gap to the mean pressure after it.
    """
    outside = np.flatnonzero(~beats.covered(len(abp_mmhg)))
    level = ndimage.median_filter(beats.mean_mmhg, 5, mode="mirror")
    result = abp_mmhg.copy()
    result[outside] = np.interp(outside, (beats.start + beats.end) / 2, level)
    return result
