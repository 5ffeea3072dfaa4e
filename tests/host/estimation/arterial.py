"""An arterial waveform whose onsets are known, made without the simulator or the estimators."""

import numpy as np

from icpsim import Recording


def arterial(duration_s, fs=125, rate_bpm=72, mean_mmhg=95, dicrotic=0.3):
    """Return the samples and the onset times. Beats vary in length, and the level swings slowly."""
    lengths = 60 / rate_bpm * (1 + 0.03 * np.random.default_rng(0).standard_normal(int(duration_s * rate_bpm / 50) + 2))
    onsets = np.cumsum(lengths) - lengths[0] / 2
    time_s = np.arange(round(duration_s * fs)) / fs
    phase = np.interp(time_s, np.append(onsets[0] - lengths[0], onsets), np.arange(len(onsets) + 1)) % 1
    wave = (phase / 0.16) ** 2 * np.exp(2 - 2 * phase / 0.16) + dicrotic * np.exp(-(((phase - 0.52) / 0.1) ** 2))
    abp = mean_mmhg + 45 * (wave - wave.mean()) + 3 * np.sin(2 * np.pi * time_s / 170)
    return abp, onsets[onsets < duration_s]


def patient(duration_s, fs=125):
    return Recording(fs, {"abp": arterial(duration_s, fs)[0]})
