"""Compare the lifelike population with real patients who were left out of its fit. It needs scikit-learn.

    ICPSIM_DATA=FOLDER python -m tools.studies.population

The library's patients are split in two. A population is fitted to each half in turn, and the patients of `dataset` get
their pulses from it. Their median beats are then compared with the pulses of the other half. A second table
compares the slow waves, breathing and beat-to-beat change of the built-in scenarios with two real recordings.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

import icpsim
from icpref import lifelike
from icpref.beat import blend, describe, place_of
from icpsim.corpus.patients import patient
from icpsim.fitting.pulses import find_pulses
from icpsim.fitting.shape import AXIS
from icpsim.fitting.slow import band_powers, slowed
from icpsim.fitting.texture import shape_change
from icpsim.recording import Samples
from icpsim.signals.onsets import fill_gaps
from icpsim.simulation.own_pulse import TIME_KEYS, VALUE_KEYS
from tools.bench.figure import markdown
from tools.fitting import real_pulses
from tools.fitting.population import Population, fit_population
from tools.fitting.real_pulses import RealPulses

FS = 400
PATIENTS, PATIENT_S = 1000, 20
BEAT_S = (0.62, 1.25)  # The range of beat lengths that the library covers.
# The library cuts its pulses short, so only these times from a quarter of the upstroke are compared.
FRONT_S = np.arange(-2, 40) / 100
SMOOTHING_S, BLUR = 0.008, 0.004  # Smoothing and added noise hide differences that are too small to see.
TREES = 100
BANDS_HZ = ((0.0055, 0.05), (0.05, 0.12), (0.12, 0.6))
REAL, BUILT_INS = ("bsp_icp.mat", "tbi_icp_abp.hdf5"), ("normal", "tbi", "child")


class Fronts(NamedTuple):
    curves: Samples
    group: NDArray[np.int64]  # 1 or 2 for those patterns, and 3 for any later one.
    patient: NDArray[np.int64]


def front(beat: Samples) -> Samples:
    smooth = ndimage.gaussian_filter1d(beat, SMOOTHING_S * FS, mode="nearest")
    smooth = (smooth - smooth[0]) / (smooth.max() - smooth[0])
    time_s = np.arange(len(smooth)) / FS
    return np.asarray(np.interp(np.interp(0.25, np.maximum.accumulate(smooth), time_s) + FRONT_S, time_s, smooth))


def real_fronts(pulses: RealPulses) -> Fronts:
    curves, groups = [], []
    for shape, beat_s, peaks_s in zip(pulses.shapes, pulses.beat_s, pulses.peaks_s, strict=True):
        curves.append(front(np.interp(np.arange(0, beat_s, 1 / FS), beat_s * AXIS, shape)))
        groups.append(min(describe(np.interp(peaks_s, beat_s * AXIS, shape).tolist()), 3))
    return Fronts(np.array(curves), np.array(groups), pulses.patient)


def simulated_fronts(population: Population) -> Fronts:
    """Simulate patients of this population, and return the front of each one's median beat.

    The core knows only the shipped population, so each pulse is drawn here and played with pulse.shape set to "own".
    """
    curves, groups = [], []
    for number in range(PATIENTS):
        scenario = patient(0, number, PATIENT_S, "lifelike")
        seed, rate, icp, elastance = (
            float(scenario.settings[key]) for key in ("seed", "heart_rate", "icp", "trend.elastance")
        )
        if not BEAT_S[0] < 60 / rate < BEAT_S[1]:
            continue
        shapes = lifelike.draw(int(seed), 1, population.shapes, population.differences)
        numbers = blend(shapes, place_of("auto", elastance * icp))
        numbers[-3:] = numbers[-3:].clip(0.08, 0.7)
        own = {"pulse.shape": "own", **dict(zip((*VALUE_KEYS, *TIME_KEYS), numbers.tolist(), strict=True))}
        recording = icpsim.simulate(scenario, fs=FS, settings=own)
        onsets = np.rint(recording.beats["onset_s"][:-2] * FS).astype(int)
        beats = recording.icp[onsets[:, None] + np.arange(round(60 / rate * FS))]
        curves.append(front(np.median(beats - beats[:, :1], axis=0)))
        groups.append(min(round(np.median(recording.beats["pattern"])), 3))
    return Fronts(np.array(curves), np.array(groups), -1 - np.arange(len(curves)))


def compare(real: Fronts, simulated: Fronts) -> tuple[float, float, float]:
    """Return three measures of how alike the real and the simulated pulses are.

    The first is the AUC of a random forest that tells them apart. The second is the median distance from a real pulse
    to the nearest simulated one. The third is the accuracy on real pulses of a forest that learnt the patterns from
    simulated ones.
    """
    from sklearn import ensemble, metrics, model_selection

    curves = np.vstack([real.curves, simulated.curves])
    curves += np.random.default_rng(0).normal(0, BLUR, curves.shape)
    traits = np.column_stack([curves, np.diff(curves[:, ::2]), np.diff(curves[:, ::3], 2)])
    people = np.append(real.patient, simulated.patient)
    is_real = people >= 0
    forest = ensemble.RandomForestClassifier(TREES, min_samples_leaf=2, class_weight="balanced", random_state=0)
    folds = model_selection.StratifiedGroupKFold(5, shuffle=True, random_state=0)
    chances = model_selection.cross_val_predict(
        forest, traits, is_real, groups=people, cv=folds, method="predict_proba"
    )
    nearest = spatial.KDTree(simulated.curves).query(real.curves)[0] / np.sqrt(len(FRONT_S))
    return (
        metrics.roc_auc_score(is_real, chances[:, 1]),
        float(np.median(nearest)),
        forest.fit(traits[~is_real], simulated.group).score(traits[is_real], real.group),
    )


def left_out(pulses: RealPulses) -> list[tuple[float, float, float]]:
    """`compare` for each half of the patients, with a population that is fitted to the other half."""
    halves = (pulses.patient % 2 == half for half in (0, 1))
    return [
        compare(real_fronts(pulses.where(half)), simulated_fronts(fit_population(pulses.where(~half))))
        for half in halves
    ]


def minutes(recording: icpsim.Recording) -> list[str]:
    """The RMS in each band, and the change of shape from beat to beat."""
    icp = fill_gaps(recording.icp)
    pulses = find_pulses(icp, recording.fs)
    assert pulses
    powers = band_powers(slowed([icp], recording.fs)[None], BANDS_HZ).ravel()
    change = shape_change(icp, recording.fs, pulses.foot_s, pulses.length_s)
    return [*(f"{rms:.2f}" for rms in np.sqrt(powers)), f"{change:.3f}"]


def main() -> None:
    pulses = real_pulses.load(real_pulses.data_folder())
    rows = [*left_out(pulses), compare(real_fronts(pulses), simulated_fronts(fit_population(pulses)))]
    names = ("Left out, first half", "Left out, second half", "All, and in the fit")
    cells = [[name, *(f"{value:.3f}" for value in row)] for name, row in zip(names, rows, strict=True)]
    print(markdown(["Real patients", "Told apart (AUC)", "Nearest distance", "Trained on simulated"], cells))
    recordings = {name: icpsim.read(real_pulses.data_folder() / name) for name in REAL}
    recordings |= {name: icpsim.simulate(name, "10m") for name in BUILT_INS}
    cells = [[name, *minutes(recording)] for name, recording in recordings.items()]
    print(markdown(["Recording", "Slow", "Mayer", "Breathing", "Change of shape"], cells))


if __name__ == "__main__":
    main()
