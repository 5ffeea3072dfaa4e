"""Simulated patients for the tests of `analyze`."""

import warnings

import numpy as np

import icpsim
from icpsim import Recording
from icpsim.errors import IcpsimWarning
from icpsim.scenario import Scenario

FS = 100
# A healthy adult whose waves and pulses are regular, so that each index has one right answer.
CALM = {
    "heart_rate": 68,
    "heart.variability": 0.02,
    "heart.sinus_arrhythmia": 0.03,
    "heart.baroreflex": 6,
    "abp.mean": 93,
    "abp.wave_amplitude": 4,
    "abp.noise": 0.1,
    "pulse.knee": 13,
    "pulse.height_at": 13,
    "sensor.noise": 0.02,
}


def simulated(duration=600, settings=None, *, scenario=None, fs=FS, **options):
    """Simulate the calm patient, or the scenario that is named."""
    if scenario is None:
        scenario, settings = Scenario(name="calm", settings=CALM | (settings or {})), None
    with warnings.catch_warnings():
        # A test may switch off something that one of the calm patient's settings needs.
        warnings.filterwarnings("ignore", ".*has no effect", IcpsimWarning)
        return icpsim.simulate(scenario, duration=duration, fs=fs, settings=settings, **options)


def patient(duration=600, settings=None, *, scenario=None, fs=FS):
    """Simulate a patient and keep only the samples, so that nothing can be learnt from the ground truth."""
    recording = simulated(duration, settings, scenario=scenario, fs=fs)
    return Recording(fs, {"icp": recording.icp, "abp": recording.abp})


def with_events(folder, duration, events, settings=None):
    """Simulate a patient with events, which the recording keeps. Each is a name, a start, a duration and an amount."""
    lines = ["format = 1"]
    for name, start_s, length_s, amount in events:
        lines += [
            "[[timeline]]",
            f'event = "{name}"',
            f"at = {start_s}",
            f"duration = {length_s}",
            f"amount = {amount}",
        ]
    path = folder / "patient.toml"
    path.write_text("\n".join(lines))
    usual = {"abp.wave_amplitude": 4, "heart.variability": 0.02, "sensor.noise": 0.05, "abp.noise": 0.1}
    return icpsim.simulate(path, duration=duration, fs=FS, settings=usual | (settings or {}))


def ecg_of(recording, lead_s):
    """A lead with an R peak `lead_s` before each arterial onset, a tall T wave, wander and noise."""
    time_s = recording.time_s
    ecg = 0.3 * np.sin(1.3 * time_s) + np.random.default_rng(1).normal(0, 0.02, len(time_s))
    for peak_s in recording.beats["abp_onset_s"] - lead_s:
        near = slice(*np.searchsorted(time_s, [peak_s - 0.3, peak_s + 0.5]))
        for height, at_s, width_s in ((0.15, -0.16, 0.025), (1, 0, 0.012), (0.4, 0.25, 0.05)):
            ecg[near] += height * np.exp(-0.5 * ((time_s[near] - peak_s - at_s) / width_s) ** 2)
    return ecg


def restless(duration_s, fs):
    """What a restless patient adds to ICP: a spike of 1 to 4 mmHg about twice a second."""
    random = np.random.default_rng(3)
    spikes = random.uniform(1, 4, duration_s * fs) * (random.random(duration_s * fs) < 2 / fs)
    return np.convolve(spikes, np.hanning(round(0.15 * fs)), "same")
