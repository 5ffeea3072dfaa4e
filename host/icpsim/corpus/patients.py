"""Varied simulated patients, and the pattern that a classifier should name in each window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpref.artefact import STRAIN_EDGE_MS
from icpsim.corpus.draws import Draws
from icpsim.corpus.lifelike import lifelike_patient
from icpsim.recording import Recording
from icpsim.scenario import Scenario
from icpsim.scenario.setting import Value
from icpsim.scenario.timeline import Entry
from icpsim.signals.classifier import WINDOW_S

UNSCORED = -1
PATTERNS = 5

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


def patient(seed: int, number: int, duration_s: float, population: str = "classic") -> Scenario:
    """The scenario of one patient. It depends on nothing but these arguments."""
    settings, timeline = POPULATIONS[population](seed, number, duration_s)
    return Scenario(name=f"patient-{number:05}", duration=duration_s, settings=settings, timeline=timeline)


def label_windows(recording: Recording) -> dict[str, NDArray[Any]]:
    """The truth for each whole window: start_s, pattern and heart_rate_bpm.

    The pattern is that of two thirds of the window's regular beats, or 0 where a drop or a flush spoils it. It is
    UNSCORED where no pattern has that many, where one of those artefacts only grazes the window, and where the patient
    moves, or begins or ends a strain.
    """
    count = int(recording.duration_s / WINDOW_S + 1e-9)
    start_s = np.round(np.arange(count) * WINDOW_S, 2)
    beats = recording.beats
    edges = np.searchsorted(beats["onset_s"], np.arange(count + 1) * WINDOW_S)
    pattern, heart_rate_bpm = np.full(count, UNSCORED), np.full(count, np.nan)
    for window in range(count):
        own = beats[edges[window] : edges[window + 1]]
        if len(own):
            heart_rate_bpm[window] = 60 / own["duration_s"].mean()
            votes = np.bincount(own["pattern"][own["premature"] == 0], minlength=1)
            pattern[window] = votes.argmax() if votes.max() >= max(_MAJORITY * votes.sum(), 1) else UNSCORED

    def unscore(from_s: float, to_s: float) -> None:
        pattern[(start_s < to_s) & (start_s + WINDOW_S > from_s)] = UNSCORED

    spoilt_s = np.zeros(count)
    for event in recording.events:
        if event.name in _ARTEFACTS:
            spoilt_s += np.clip(
                np.minimum(start_s + WINDOW_S, event.end_s) - np.maximum(start_s, event.start_s), 0, None
            )
            unscore(event.start_s, event.end_s + _RECOVERY_S)
        elif event.name == "movement":
            unscore(event.start_s, event.end_s)
        elif event.name == "strain":
            unscore(event.start_s, event.start_s + STRAIN_EDGE_MS / 1000)
            unscore(event.end_s - STRAIN_EDGE_MS / 1000, event.end_s)
    pattern[spoilt_s >= _SPOILING_S] = 0
    return {"start_s": start_s, "pattern": pattern, "heart_rate_bpm": heart_rate_bpm}
