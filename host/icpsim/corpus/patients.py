"""Varied simulated patients, and the pattern that a classifier should name in each window."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpref.artefact import STRAIN_EDGE_MS
from icpsim.corpus.draws import Draws
from icpsim.corpus.lifelike import lifelike_patient
from icpsim.corpus.mean_beat import mean_beat, name_pattern
from icpsim.recording import Recording, Samples
from icpsim.scenario import Scenario
from icpsim.scenario.setting import Value
from icpsim.scenario.timeline import Entry
from icpsim.signals.classifier import WINDOW_S

UNSCORED = -1
PATTERNS = 5
# The rules by which a window gets its pattern. A manifest holds these numbers.
BY_VOTE, BY_MEAN_BEAT = 1, 2

# Each setting of a classic patient is drawn evenly between its bounds. A stored corpus depends on these draws and
# their order, so a change needs a new population.
_SETTINGS = {
    "heart_rate": (45, 160),
    "breath_rate": (8, 24),
    "breath.depth": (0.05, 0.3),
    "b_wave.amplitude": (0, 3),
    "b_wave.rate": (0.5, 3),
    "heart.variability": (0, 0.05),
    "heart.sinus_arrhythmia": (0, 0.05),
    "abp.mean": (75, 115),
    "abp.pulse_pressure": (30, 70),
    "sensor.noise": (0, 0.05),
    "sensor.drift": (-2, 2),
}
# The bounds for each pattern. They overlap widely, so that neither ICP nor the pulse's height gives the pattern away.
_ICP_MMHG = ((4, 20), (6, 26), (8, 32), (10, 40), (12, 50))
_HEIGHT_MMHG = ((1.5, 6), (1.5, 8), (2, 10), (2, 12), (2, 14))
_ECTOPIC_SHARE, _ECTOPY = 0.2, 0.03
_ARTEFACT_SHARE = 0.4
_ARTEFACTS = ("drop", "flush")
_ARTEFACT_S = (3, 10)
# A window with less artefact than this is not scored, because a classifier may fairly decide it or not.
_SPOILING_S = 1.0
_RECOVERY_S = 1.0
_MAJORITY = 0.66  # This share of a window's regular beats must have one pattern.
_RUN_ON_S = 6  # This is longer than any two beats of a patient.


def _classic_patient(seed: int, number: int, duration_s: float) -> tuple[dict[str, Value], list[Entry]]:
    """Return a classic patient's settings and timeline. Patients take the five textbook patterns in turn."""
    draws = Draws(seed, number)

    def draw(low: float = 0, high: float = 1) -> float:
        return round(low + (high - low) * draws.share(), 3)

    kind = number % PATTERNS
    icp_mmhg = draw(*_ICP_MMHG[kind])
    settings: dict[str, Value] = {
        **{key: draw(*bounds) for key, bounds in _SETTINGS.items()},
        "seed": draws.seed(),
        "trend.model": "steady",
        "icp": icp_mmhg,
        "pulse.pattern": str(kind + 1),
        "pulse.height": draw(*_HEIGHT_MMHG[kind]),
        "pulse.height_at": icp_mmhg,
        "heart.ectopy": _ECTOPY if draw() < _ECTOPIC_SHARE else 0,
    }
    if not settings["b_wave.amplitude"]:
        del settings["b_wave.rate"]  # It would be reported as having no effect.
    timeline: list[Entry] = []
    if draw() < _ARTEFACT_SHARE:
        event = _ARTEFACTS[draws.below(len(_ARTEFACTS))]
        timeline.append({"at": draw(0, duration_s), "event": event, "duration": draw(*_ARTEFACT_S)})
    return settings, timeline


POPULATIONS = {"classic": _classic_patient, "lifelike": lifelike_patient}
# The rule for a new corpus. All of a classic patient's beats have the one pattern that their settings ask for.
RULES = {"classic": BY_VOTE, "lifelike": BY_MEAN_BEAT}


def patient(seed: int, number: int, duration_s: float, population: str = "classic") -> Scenario:
    """The scenario of one patient. It depends on nothing but these arguments."""
    settings, timeline = POPULATIONS[population](seed, number, duration_s)
    return Scenario(name=f"patient-{number:05}", duration=duration_s, settings=settings, timeline=timeline)


def without_noise(scenario: Scenario) -> Scenario:
    """A patient of a corpus, with a perfect sensor and no artefacts. They run on, so that the last beat is whole."""
    settings = {key: value for key, value in scenario.settings.items() if not key.startswith(("sensor.", "repeat"))}
    return Scenario(duration=scenario.duration_s + _RUN_ON_S, settings=settings)


def _beats_in(recording: Recording, start_s: float) -> slice:
    # These products decide which window has a beat on the edge between two, as they did for every stored corpus.
    edges_s = (round(start_s / WINDOW_S, 9) + np.arange(2)) * WINDOW_S
    return slice(*(bisect_left(recording.beats["onset_s"], edge_s) for edge_s in edges_s))


def _voted_pattern(beats: NDArray[Any]) -> int:
    votes = np.bincount(beats["pattern"][beats["premature"] == 0], minlength=1)
    return int(votes.argmax()) if votes.max() >= max(_MAJORITY * votes.sum(), 1) else UNSCORED


def regular_beats(noise_free: Recording, start_s: float) -> NDArray[Any]:
    """The regular beats whose first half lies in the window."""
    own = _beats_in(noise_free, start_s)
    beats, following = noise_free.beats[own], noise_free.beats[own.start + 1 : own.stop + 1]
    regular = (beats["premature"] == 0) & (following["premature"] == 0)  # A premature beat cuts the one before short.
    return np.asarray(beats[regular & (beats["onset_s"] + beats["duration_s"] / 2 <= start_s + WINDOW_S)])


def _mean_pattern(noise_free: Recording, start_s: float) -> int:
    if not len(beats := regular_beats(noise_free, start_s)):
        return UNSCORED
    return name_pattern(mean_beat(noise_free, beats), beats["duration_s"].mean()) or UNSCORED


def label_windows(
    recording: Recording, starts_s: Samples | None = None, noise_free: Recording | None = None
) -> dict[str, NDArray[Any]]:
    """The truth for the windows that start at `starts_s`, or for each whole one: start_s, pattern and heart_rate_bpm.

    The pattern is that of the window's mean beat in `noise_free`. Without that, it is the pattern of two thirds of the
    window's regular beats. It is 0 where a drop or a flush spoils the window. It is UNSCORED where there is no such
    pattern, where one of those artefacts only grazes the window, and where the patient moves, or begins or ends a
    strain. With `noise_free`, a strain that is lower than the pulse does not count, because it hides no peak.
    """
    whole = int(recording.duration_s / WINDOW_S + 1e-9)
    start_s = np.round(np.arange(whole) * WINDOW_S if starts_s is None else starts_s, 6)
    count = len(start_s)
    pattern, heart_rate_bpm = np.full(count, UNSCORED), np.full(count, np.nan)
    for window, from_s in enumerate(start_s.tolist()):
        if len(own := recording.beats[_beats_in(recording, from_s)]):
            heart_rate_bpm[window] = 60 / own["duration_s"].mean()
            pattern[window] = _voted_pattern(own) if noise_free is None else _mean_pattern(noise_free, from_s)

    def unscore(from_s: float, to_s: float) -> None:
        pattern[(start_s < to_s) & (start_s + WINDOW_S > from_s)] = UNSCORED

    harmless_mmhg = 0 if noise_free is None else np.median(noise_free.beats["amplitude_mmhg"])
    spoilt_s = np.zeros(count)
    for event in recording.events:
        if event.name in _ARTEFACTS:
            spoilt_s += np.clip(
                np.minimum(start_s + WINDOW_S, event.end_s) - np.maximum(start_s, event.start_s), 0, None
            )
            unscore(event.start_s, event.end_s + _RECOVERY_S)
        elif event.name == "movement":
            unscore(event.start_s, event.end_s)
        elif event.name == "strain" and (event.amount or np.inf) > harmless_mmhg:
            unscore(event.start_s, event.start_s + STRAIN_EDGE_MS / 1000)
            unscore(event.end_s - STRAIN_EDGE_MS / 1000, event.end_s)
    pattern[spoilt_s >= _SPOILING_S] = 0
    return {"start_s": start_s, "pattern": pattern, "heart_rate_bpm": heart_rate_bpm}
