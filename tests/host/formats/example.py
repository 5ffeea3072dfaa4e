"""A small recording with a gap, beats and events. samples/ holds it as the first release wrote it."""

import numpy as np

from icpsim.recording import BEAT_DTYPE, Event, Recording


def recording(fs=125, duration_s=2.5):
    time_s = np.arange(round(duration_s * fs)) / fs
    icp = np.where((time_s >= 1) & (time_s < 1.2), np.nan, 3 + 5 * np.sin(7 * time_s))
    beats = np.zeros(int(duration_s / 0.8), BEAT_DTYPE)
    beats["onset_s"] = 0.8 * np.arange(len(beats))
    beats["pattern"] = 1 + np.arange(len(beats)) % 5
    beats["premature"][1] = 1
    beats["p3_s"] = np.nan
    events = [Event("cough", 0.4, 2.0, 30.0), Event("drop", 1.04, 1.2)]
    return Recording(fs, {"abp": 90 + 20 * np.cos(7 * time_s), "icp": icp, "trend": 3 + time_s / 100}, beats, events)


def pieces(whole, size):
    for start in range(0, len(whole), size):
        low_s, high_s = start / whole.fs, (start + size) / whole.fs
        yield Recording(
            whole.fs,
            {name: samples[start : start + size] for name, samples in whole.channels.items()},
            whole.beats[(whole.beats["onset_s"] >= low_s) & (whole.beats["onset_s"] < high_s)],
            [event for event in whole.events if low_s < event.end_s <= high_s],
            low_s,
        )
