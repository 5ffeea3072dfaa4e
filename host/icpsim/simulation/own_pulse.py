"""Turn a measured pulse into the settings of pulse.shape = "own", and show the pulse that such settings play."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from icpref import lifelike, population
from icpref.arterial import warp
from icpref.parameters import PARAMETER_IDS, PARAMETERS
from icpref.spline import HIGHEST_VALUE, LOWEST_VALUE, SEGMENTS, VALUES, Spline, curve, stretch_ends
from icpsim.errors import InputError
from icpsim.recording import Samples
from icpsim.scenario.setting import Value

VALUE_KEYS = tuple(f"pulse.y{number + 1}" for number in range(VALUES))
TIME_KEYS = tuple(f"pulse.p{number}.time" for number in (1, 2, 3))

_AXIS = np.linspace(0, 1, 201)
_SMOOTHING = 0.003  # keeps a value whose segment holds hardly any sample near its neighbours
# How far a pulse may stray from the shapes of the population, as an SD: in its values up to P3, in its values after P3,
# and in the gaps between its peaks.
_STRANGENESS = np.repeat([0.012, 0.06, 0.012], [3 * SEGMENTS + 2, 2 * SEGMENTS - 2, 3])
_MISFIT = 0.002  # RMS distance from the pulse that counts as much as one SD of a trait
_SEARCH_STEPS = (0.16, 0.08, 0.04, 0.02)  # the steps by which the search changes the logarithm of a gap


def own_pulse(pulse: ArrayLike, beat_s: float) -> dict[str, Value]:
    """Find the settings that play a measured pulse.

    P1, P2 and P3 are put where they make the pulse most like one of the fitted population.

    Args:
        pulse: One beat from its onset to the next, both included. Its length, height and tilt do not matter.
        beat_s: How long that beat lasts.

    Returns:
        `pulse.shape`, the three peak times and the table's values, as settings.

    Raises:
        InputError: The pulse has gaps, or never rises above the line between its onsets.
    """
    samples = np.asarray(pulse, float)
    usable = samples.ndim == 1 and len(samples) > 2
    shape = np.interp(_AXIS, np.linspace(0, 1, len(samples)), samples) if usable else np.zeros(len(_AXIS))
    shape -= shape[0] + (shape[-1] - shape[0]) * _AXIS
    if not (shape.max() > 0 and beat_s > 0):
        raise InputError("that is no pulse: give one whole beat without gaps, which rises above its onsets")
    shape /= shape.max()
    starts = lifelike.UNIT * np.array(population.SHAPES)[:, VALUES:] / lifelike.LOG_GAP_WEIGHT
    shifted = [start + shift for start in starts[::2] for shift in ((0, 0, 0), (0.3, 0, 0), (0.3, 0.3, 0.3))]
    _, times, values = min((_search(shape, warp(beat_s), start) for start in shifted), key=lambda found: found[0])
    numbers = np.append(np.clip(values, LOWEST_VALUE, HIGHEST_VALUE), times).round(3).tolist()
    return {"pulse.shape": "own", **dict(zip((*VALUE_KEYS, *TIME_KEYS), numbers, strict=True))}


def played(settings: Mapping[str, Value], beat_s: float, points: int = len(_AXIS)) -> Samples:
    """Give the pulse that the settings of an own shape play.

    Args:
        settings: Those of `own_pulse`. A key that is missing has its default.
        beat_s: How long the beat lasts.
        points: How many evenly spaced values to give.

    Returns:
        The pulse from its onset to the next, both included, with a height of 1.
    """
    values, times = (
        [float(settings.get(key, PARAMETERS[PARAMETER_IDS[key]].default)) for key in keys]
        for keys in (VALUE_KEYS, TIME_KEYS)
    )
    return np.append(Spline(values, stretch_ends(times, warp(beat_s)), 1, points - 1).render(points - 1), 0)


def fit_values(shape: Samples, ends: Samples) -> Samples:
    """Find the table whose curve comes nearest to a shape that runs from onset to onset."""
    basis = curve(np.eye(VALUES), ends, np.linspace(0, 1, len(shape)))
    bends = _SMOOTHING * np.diff(np.eye(VALUES), 2, axis=0)
    return np.asarray(np.linalg.solve(basis.T @ basis + bends.T @ bends, basis.T @ shape))


@cache
def _places() -> tuple[Samples, Samples]:
    """The mean and the inverse covariance of the population at each place."""
    means, spreads = (lifelike.UNIT * np.array(each) for each in (population.SHAPES, population.DIFFERENCES))
    along = np.gradient(means, axis=0)[:, None] / 2
    rows = np.concatenate([spreads, along], axis=1)
    return means, np.linalg.inv(rows.transpose(0, 2, 1) @ rows + np.diag(_STRANGENESS**2))


def _judge(shape: Samples, warped: float, log_gaps: Samples) -> tuple[float, Samples, Samples]:
    """Fit a table with these gaps between its peaks. Return how unlikely the fit is, the peak times and the table."""
    limits = PARAMETERS[PARAMETER_IDS[TIME_KEYS[0]]]
    times = np.clip(np.cumsum(np.exp(log_gaps)), limits.low, limits.high)
    ends = stretch_ends(times.tolist(), warped)
    values = fit_values(shape, ends)
    means, inverses = _places()
    away = np.append(values, lifelike.LOG_GAP_WEIGHT * log_gaps) - means
    misfit = np.mean((curve(values, ends, _AXIS) - shape) ** 2) / _MISFIT**2
    return float(np.einsum("pi,pij,pj->p", away, inverses, away).min() + misfit), times, values


def _search(shape: Samples, warped: float, log_gaps: Samples) -> tuple[float, Samples, Samples]:
    """Change one gap or move one peak at a time, for as long as `_judge` improves. Return its best result."""
    moves = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [0, 1, -1]])
    best = _judge(shape, warped, log_gaps)
    for step in _SEARCH_STEPS:
        moved = True
        while moved:
            moved = False
            for move in (*moves, *-moves):
                if (found := _judge(shape, warped, log_gaps + step * move))[0] < best[0]:
                    best, log_gaps, moved = found, log_gaps + step * move, True
    return best
