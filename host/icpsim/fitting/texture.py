"""How a recording changes from beat to beat and from sample to sample, and the settings that give as much."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from icpref.parameters import MIN_FS
from icpsim.fitting.draft import Draft, within_range
from icpsim.fitting.pulses import Pulses, find_pulses
from icpsim.recording import Recording, Samples
from icpsim.signals.onsets import fill_gaps
from icpsim.simulation import simulate

LEAST_STEP_MMHG = 0.02  # Finer steps are a file's decimals, and do not show.
_STEPS_TRIED = 10  # This many of the commonest changes between samples are tried as the sensor's step.
_OFF_STEP = 0.05  # Most changes must lie within this share of a step from a whole number of steps.
_EXCERPT_S, _MOST_EXCERPTS = 60, 20
_PROBE_S = 180
# A setting is at most this many times the measured value. A larger ratio arises only by chance, when that value is near
# 0.
_MOST_RATIO = 2.5
_PULSE_BAND_HZ = (0.5, 10)
_ALIGNING_FS = 400
_COMPARED = (-0.15, 0.6)  # The part of each beat that is compared, in beats from its steepest rise.


def noise_rms(samples: Samples) -> float:
    """Estimate the RMS of white noise from fourth differences, which keep little of a pulse.

    The fourth differences of white noise have 70 times its variance.
    """
    return _rms_without_outliers(np.diff(samples, 4)) / float(np.sqrt(70))


def _rms_without_outliers(values: Samples) -> float:
    """Return the RMS with the largest 5 % of the values capped. On a short signal this is steadier than a median."""
    squares = values[np.isfinite(values)] ** 2
    return float(np.sqrt(np.minimum(squares, np.percentile(squares, 95)).mean()))


def sensor_step(samples: Samples) -> float:
    """Return the sensor's resolution: the step of which most changes between samples are multiples, or 0 if none.

    Changes are used rather than values, because a recorder may shift and interpolate the values.
    """
    changes = abs(np.diff(samples))
    changes = changes[changes >= LEAST_STEP_MMHG]
    sizes, counts = np.unique(changes.round(4), return_counts=True)
    steps: list[float] = sizes[np.argsort(-counts)[:_STEPS_TRIED]].tolist()
    return next((step for step in steps if np.median(abs(changes / step - np.rint(changes / step))) < _OFF_STEP), 0.0)


def irregularity(pulses: Pulses) -> float:
    """The SD of a beat's length over its mean, from successive differences."""
    return _rms_without_outliers(np.diff(pulses.length_s)) / pulses.beat_s / float(np.sqrt(2))


def shape_change(samples: Samples, fs: float, starts_s: Samples, lengths_s: Samples) -> float:
    """Return the median RMS difference between each beat and the next, with both scaled to a height of 1.

    It is measured on up to 20 excerpts of a minute, spread over the given beats.
    """
    band = signal.butter(2, _PULSE_BAND_HZ, "band", fs=fs, output="sos")
    finer, changes = max(round(_ALIGNING_FS / fs), 1), []
    count = min(int(np.ceil(lengths_s.sum() / _EXCERPT_S)), _MOST_EXCERPTS)
    for beats in np.array_split(np.arange(len(starts_s)), count):
        first = round(starts_s[beats[0]] * fs)
        excerpt = fill_gaps(samples[first : first + round(_EXCERPT_S * fs)])
        wave = signal.resample_poly(signal.sosfiltfilt(band, excerpt), finer, 1)
        nearby = beats[starts_s[beats] < first / fs + _EXCERPT_S]
        beat = float(np.median(lengths_s[nearby])) * fs * finer
        rises = signal.find_peaks(np.gradient(wave), distance=0.7 * beat)[0][1:-2]
        if len(rises) > 1:
            cuts = wave.take(rises[:, None] + np.arange(*(round(each * beat) for each in _COMPARED)), mode="clip")
            cuts = signal.detrend(cuts) / np.maximum(np.ptp(cuts, axis=1, keepdims=True), 1e-6)
            changes.append(np.sqrt((np.diff(cuts, axis=0) ** 2).mean(axis=1)))
    return float(np.median(np.concatenate(changes))) if changes else 0.0


class Texture:
    """Sets a draft's noise and its variation of beats.

    What is measured for one setting depends on the others too. So the same measurement is made on a short simulation
    of the draft, called a probe, and the setting is chosen to make the two agree.
    """

    def __init__(self, draft: Draft, recording: Recording, pulses: Pulses) -> None:
        self._draft, self._recording, self._pulses = draft, recording, pulses
        self.recorded_change = shape_change(recording.icp, recording.fs, pulses.foot_s, pulses.length_s)

    def fit(self) -> None:
        icp = self._recording.icp
        self._draft.numbers["sensor.step"] = sensor_step(icp)
        self._solve("sensor.noise", noise_rms(icp), lambda played: noise_rms(played.icp))
        self.fit_variation()
        self._solve("heart.variability", irregularity(self._pulses), _irregularity_in)

    def fit_variation(self) -> None:
        self._solve("pulse.variation", self.recorded_change, _change_in)

    def fitted_change(self) -> float:
        return _change_in(self._probe({}))

    def _solve(self, key: str, wanted: float, measure: Callable[[Recording], float]) -> None:
        """Set `key` so that `measure` gives `wanted` on a probe.

        The square of the measure is taken to be linear in the square of the setting, as for independent noises.
        """
        trial = within_range(key, wanted)
        without, tried = (measure(self._probe({key: value})) for value in (0, trial))
        share = (wanted**2 - without**2) / (tried**2 - without**2) if tried > without else 0
        self._draft.numbers[key] = trial * float(np.sqrt(np.clip(share, 0, _MOST_RATIO**2)))

    def _probe(self, changes: dict[str, float]) -> Recording:
        usual = {"icp": float(np.median(self._pulses.mean_mmhg)), "heart_rate": 60 / self._pulses.beat_s}
        fs = self._recording.fs
        played = simulate(Draft(_PROBE_S, self._draft.numbers | usual).scenario(changes), fs=max(round(fs), MIN_FS))
        if fs >= MIN_FS:
            return played
        picked = np.arange(0, len(played) - 1, MIN_FS / fs).astype(np.intp)
        return Recording(fs, {"icp": played.icp[picked]}, played.beats)


def _change_in(played: Recording) -> float:
    return shape_change(played.icp, played.fs, played.beats["onset_s"], played.beats["duration_s"])


def _irregularity_in(played: Recording) -> float:
    return irregularity(found) if (found := find_pulses(played.icp, played.fs)) else 0
