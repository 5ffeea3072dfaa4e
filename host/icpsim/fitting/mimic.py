"""Turn what is measured on a recording into the settings and the timeline of a scenario."""

import os
from pathlib import Path
from typing import Unpack

import numpy as np
from scipy import stats

from icpref.parameters import MAX_CUES, MAX_FS
from icpsim.errors import InputError
from icpsim.fitting import slow
from icpsim.fitting.draft import Draft, within_range
from icpsim.fitting.excursions import Excursions
from icpsim.fitting.pulses import Pulses, find_pulses
from icpsim.fitting.texture import Texture, noise_rms
from icpsim.fitting.waves import FLOOR_MMHG, MOST_COUPLINGS, Match, fit_waves
from icpsim.formats import read
from icpsim.formats.limits import MONITOR_FS_HZ, check_rate
from icpsim.formats.reading import Options
from icpsim.formats.values import is_absolute
from icpsim.recording import Recording, Samples
from icpsim.scenario import Scenario
from icpsim.simulation import simulate
from icpsim.simulation.own_pulse import own_pulse
from icpsim.support.atomic import File
from icpsim.support.escapes import readable
from icpsim.support.notices import note, warn

SHORTEST_S, LONGEST_S = 20, 48 * 3600
SHORTEST_KNOT_S = 15  # The knots of a course lie at least this far apart, so that each averages several breaths.
LEAST_SPREAD_MMHG = 1.5  # If mean ICP varies less than this, the growth of the pulse with ICP cannot be measured.
FREE_CUES = 8  # This many cues of the timeline are left free for the user to add.
MOST_FACTOR, MOST_PRX_ERROR = 2, 0.15  # A fit that misses the recording by more than these gives a warning.
_LEAST_SHAPE_CHANGE = 0.005
_BEATS_A_BLOCK = 15


def fit(recording: File | Recording, **reading: Unpack[Options]) -> Scenario:
    """Make a scenario that mimics a recording.

    It has the recording's course of mean ICP and heart rate, its own pulse, and its spectrum from slow waves to
    breathing. Coughs, flushes and the like become events. With an arterial channel, that and the PRx are mimicked too.
    A warning names each trait that the scenario does not match.

    Args:
        recording: The path of a file that `read` takes, or a `Recording`. It must last from 20 s to 48 h, at 50 Hz
            or more.
        **reading: The keywords of `read`, such as `channel`, `fs` and `unit`. They go only with a path.

    Returns:
        A scenario of the recording's length, which `simulate` and a board can play.

    Raises:
        InputError: The file cannot be read, is too short or too long, or has no regular pulse in its ICP.
        TypeError: Keywords of `read` were given with a `Recording`.
    """
    if isinstance(recording, Recording):
        if options := reading.keys() - {"progress"}:
            raise TypeError(f"fit() takes {', '.join(sorted(options))} only with a file")
        name, shown = "recording", "the recording"
    elif not isinstance(recording, str | os.PathLike):
        raise InputError('samples alone have no rate: give a recording, as in Recording(125, {"icp": icp})')
    else:
        name, shown = readable(Path(recording).stem), os.fspath(recording)
        reading.setdefault("optional", ("abp",))
        reading.setdefault("annotations", False)
        recording = read(recording, **reading)
    check_rate(min(recording.fs, MAX_FS), MONITOR_FS_HZ, "fit a scenario")
    if not SHORTEST_S <= recording.duration_s <= LONGEST_S:
        lengths = f"{SHORTEST_S} s to {LONGEST_S // 3600} h"
        raise InputError(f"{shown} lasts {recording.duration_s:g} s: give a recording of {lengths}")
    if is_absolute(recording.icp):
        raise InputError(
            f"the ICP of {shown} is absolute, and a scenario's is not: take the air's pressure off it first"
        )
    recording = _at_most_max_fs(recording)
    icp = find_pulses(recording.icp, recording.fs)
    if icp is None:
        raise InputError(f"{shown} has no regular pulse in its ICP: check --channel and --fs, or cut out a clean part")

    abp = find_pulses(recording.abp, recording.fs) if "abp" in recording.channels else None
    if abp is None and "abp" in recording.channels:
        warn(f"{shown} has no regular pulse in its arterial channel, so neither that nor the PRx is mimicked")
    draft, matches = _mimic(recording, icp, abp)
    _report(matches, draft)
    return draft.scenario({}, name, f"Fitted to {name}" + ("" if abp else "; arterial pressure is the default one"))


def _at_most_max_fs(recording: Recording) -> Recording:
    """Average the samples down to a rate that the core can play, so that noise is measured as it will be played."""
    count = int(np.ceil(recording.fs / MAX_FS))
    if count == 1:
        return recording
    whole = len(recording) // count * count
    means = {name: each[:whole].reshape(-1, count).mean(axis=1) for name, each in recording.channels.items()}
    return Recording(recording.fs / count, means)


def _mimic(recording: Recording, icp: Pulses, abp: Pulses | None) -> tuple[Draft, dict[str, Match]]:
    def excursions(samples: Samples, pulses: Pulses) -> Excursions:
        return Excursions(slow.without_gaps(samples, recording.fs, pulses.beat_s), pulses)

    in_icp, in_abp = excursions(recording.icp, icp), excursions(recording.abp, abp) if abp else None
    events = in_icp.events(in_abp)
    calm_icp, calm_abp = in_icp.cleaned(), in_abp.cleaned() if in_abp else None

    shape = {key: value for key, value in own_pulse(icp.shape, icp.beat_s).items() if not isinstance(value, str)}
    draft = Draft(recording.duration_s, {"breath.depth": 0.0, **_pulse_height(icp), **shape})
    times_s = (np.arange(len(calm_icp)) + 0.5) / slow.FS
    courses = {"icp": (times_s, calm_icp), "heart_rate": (icp.foot_s, 60 / icp.length_s)}
    if abp is not None and calm_abp is not None:
        draft.numbers |= _arterial(recording, icp, abp, shape)
        courses["abp.mean"] = times_s, calm_abp
    coupling_cues = 0 if abp is None else MOST_COUPLINGS - 1
    _add_courses(draft, courses, MAX_CUES - FREE_CUES - len(events) - coupling_cues)
    # The pulse's variation adds to the spectrum, and breathing adds to the variation. So the variation is fitted both
    # before and after the waves.
    texture = Texture(draft, recording, icp)
    texture.fit()
    matches = fit_waves(draft, calm_icp, calm_abp, icp.beat_s)
    texture.fit_variation()
    matches["change of shape"] = Match(texture.recorded_change, texture.fitted_change())
    draft.timeline += events
    return draft, matches


def _report(matches: dict[str, Match], draft: Draft) -> None:
    for name, (recorded, fitted) in matches.items():
        floor = FLOOR_MMHG if name in slow.BANDS_HZ else _LEAST_SHAPE_CHANGE
        low, high = sorted((max(recorded, floor), max(fitted, floor)))
        if abs(fitted - recorded) > MOST_PRX_ERROR if name == "PRx" else high > MOST_FACTOR * low:
            unit = " mmHg RMS" if name in slow.BANDS_HZ else ""
            warn(f"the fit misses the {name}: {fitted:.3f}{unit}, where the recording has {recorded:.3f}")
    if count := sum("event" in entry for entry in draft.timeline):
        note(f"sudden excursions of ICP became events of the timeline ({count}); delete those for a calm patient")


def _pulse_height(pulses: Pulses) -> dict[str, float]:
    """Return the settings of the pulse's height, from a robust straight line through height against mean ICP.

    The points are medians of blocks of beats, so that breathing averages out.
    """
    blocks = max(len(pulses) // _BEATS_A_BLOCK, 1)
    means, heights = (
        np.array([np.median(block) for block in np.array_split(each, blocks)])
        for each in (pulses.mean_mmhg, pulses.height_mmhg)
    )
    level = within_range("pulse.height_at", float(np.median(means)))
    if np.ptp(np.percentile(means, [5, 95])) < LEAST_SPREAD_MMHG:
        # Assume a pulse that grows in proportion to ICP, unless the level is outside the range of pulse.height_at.
        growth = 1.0 if abs(level - np.median(means)) < 0.1 else 0.0
        return {"pulse.height": float(np.median(heights)), "pulse.height_at": level, "pulse.growth": growth}
    slope = max(float(stats.theilslopes(heights, means).slope), 0)
    height = max(float(np.median(heights - slope * (means - level))), float(heights.min()))
    return {"pulse.height": height, "pulse.height_at": level, "pulse.growth": slope * level / height}


def _arterial(recording: Recording, icp: Pulses, abp: Pulses, shape: dict[str, float]) -> dict[str, float]:
    # The fitted pulse shows some lag even with abp.delay at 0. That lag is measured here and subtracted.
    undelayed = simulate(Draft(30, shape | {"heart_rate": 60 / icp.beat_s, "abp.delay": 0}).scenario(), fs=500)
    own_icp, own_abp = (find_pulses(samples, undelayed.fs) for samples in (undelayed.icp, undelayed.abp))
    return {
        "abp.pulse_pressure": float(np.median(abp.height_mmhg)),
        "abp.noise": noise_rms(recording.abp),
        "abp.delay": _lag_s(icp, abp) - (_lag_s(own_icp, own_abp) if own_icp and own_abp else 0),
    }


def _lag_s(icp: Pulses, abp: Pulses) -> float:
    """The usual time from an arterial foot to the ICP foot of the same beat, which may also come a little before."""
    beat_s = abp.beat_s
    earlier = np.maximum(np.searchsorted(abp.foot_s, icp.foot_s + beat_s / 4) - 1, 0)
    lags_s = icp.foot_s - abp.foot_s[earlier]
    same_beat = abs(lags_s - beat_s / 4) <= beat_s / 2
    return float(np.median(lags_s[same_beat])) if same_beat.any() else 0.0


def _add_courses(draft: Draft, courses: dict[str, tuple[Samples, Samples]], cues: int) -> None:
    """Set each course's first value, and add ramps that follow the rest of it, using at most `cues` cues.

    The recording is cut into equal stretches. Each ramp runs from the middle of one stretch to the middle of the next.
    """
    duration_s = draft.duration_s
    knots = int(np.clip(duration_s // SHORTEST_KNOT_S, 1, cues // len(courses) + 1))
    middles_s = (np.arange(knots) + 0.5) * duration_s / knots
    values = {}
    for key, (times_s, samples) in courses.items():
        means = stats.binned_statistic(times_s, samples, "mean", bins=knots, range=(0, duration_s)).statistic
        known = np.isfinite(means)
        values[key] = np.interp(middles_s, middles_s[known], means[known])
    levels = [{key: within_range(key, round(each[knot], 1)) for key, each in values.items()} for knot in range(knots)]
    draft.numbers = levels[0] | draft.numbers
    for at_s, before, after in zip(middles_s.tolist(), levels, levels[1:], strict=False):
        if changes := {key: value for key, value in after.items() if value != before[key]}:
            draft.timeline.append({"at": round(at_s, 1), "over": round(duration_s / knots, 1), "set": changes})
