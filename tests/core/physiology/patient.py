"""A quiet patient, on whom one effect at a time can be seen."""

import numpy as np

import icpsim

FS = 200
QUIET = {"trend.model": "steady", "icp": 10, "heart_rate": 60, "breath.depth": 0, "abp.breath": 0}
MODEL = {"trend.model": "ursino-lodi", "icp": 9.43}


def run(duration, settings=None, timeline=(), fs=FS):
    """Simulate the quiet patient with these changes, or else a test signal that replaces the patient throughout."""
    settings = settings or {}
    switched = any("output" in entry.get("set", {}) for entry in timeline)
    replaced = "output" in settings and "test.channel" not in settings and not switched
    scenario = icpsim.Scenario(settings=settings if replaced else QUIET | settings, timeline=timeline)
    return icpsim.simulate(scenario, duration, fs)


def event(at, name, amount=None, duration=None):
    return {"at": at, "event": name, "amount": amount, "duration": duration}


def between(recording, start_s, end_s, channel="icp"):
    return recording.channel(channel)[round(start_s * recording.fs) : round(end_s * recording.fs)]


def beats_between(recording, start_s, end_s):
    return recording.beats[(recording.beats["onset_s"] >= start_s) & (recording.beats["onset_s"] < end_s)]


def pulse(recording, index):
    """A beat's samples, with both onsets, above the line between them."""
    beat = recording.beats[index]
    samples = between(recording, beat["onset_s"], beat["onset_s"] + beat["duration_s"] + 1 / recording.fs)
    return samples - np.linspace(samples[0], samples[-1], len(samples))


def amplitude(samples, hz, fs=FS):
    """The amplitude of one frequency. The samples must hold a whole number of its periods."""
    return 2 * abs(np.mean((samples - samples.mean()) * np.exp(-2j * np.pi * hz * np.arange(len(samples)) / fs)))


def intervals(recording, name):
    return [(each.start_s, each.end_s) for each in recording.events if each.name == name]


def prx(recording, start_s, end_s):
    """The correlation of the two pressures' means over 10 s."""
    means = [between(recording, start_s, end_s, name).reshape(-1, 10 * recording.fs).mean(1) for name in ("icp", "abp")]
    return np.corrcoef(means)[0, 1]
