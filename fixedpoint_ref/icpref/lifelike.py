"""A patient's own pulse: drawn from the population or given in the settings, and changed a little with each beat."""

import numpy as np
from numpy.typing import ArrayLike

from icpref import population, random
from icpref.pulse import Samples
from icpref.spline import SEGMENTS, VALUES
from icpref.timeline import Timeline

UNIT = 1 / 1000  # the unit of the population's shapes and differences
CHANGE_UNIT = 1 / 50  # the unit of its changes
LOG_GAP_WEIGHT = 0.4  # the population holds each time from peak to peak as its logarithm times this
SHORTEST_GAP, LONGEST_GAP = 0.07, 0.3  # the limits of those times, in beats at 75 /min
LEAST_FALL = 0.015  # from P1 on, a value is high enough that each later one can be this much lower

_FLOOR = np.where(np.arange(VALUES) < SEGMENTS, 0, LEAST_FALL * np.arange(VALUES, 0, -1) - LEAST_FALL / 2)
_CHANGES = CHANGE_UNIT * np.array(population.CHANGES)


def draw(
    seed: int,
    individuality: float,
    shapes: ArrayLike = population.SHAPES,
    differences: ArrayLike = population.DIFFERENCES,
) -> Samples:
    """One patient's table and peak times, in a row for each of the five places from P1-led to rounded."""
    spread = np.array(differences)
    scores = random.noise(seed, random.PATIENT, 0, spread.shape[1])
    rows = UNIT * (np.array(shapes) + individuality * scores @ spread)
    gaps = np.clip(np.exp(rows[:, VALUES:] / LOG_GAP_WEIGHT), SHORTEST_GAP, LONGEST_GAP)
    return np.column_stack([np.maximum(rows[:, :VALUES], _FLOOR), np.cumsum(gaps, axis=1)])


def own_shape(timeline: Timeline, ahead: int) -> Samples:
    """The table and the peak times of the settings."""
    keys = [f"pulse.y{number + 1}" for number in range(VALUES)] + [f"pulse.p{number}.time" for number in (1, 2, 3)]
    return np.array([timeline.value(key, ahead) for key in keys])


def change(seed: int, beat: int, breath: float) -> Samples:
    """Return what one beat adds to the table at a variation of 1. Part is random, and the rest follows the breath."""
    count = len(_CHANGES) - 1
    return np.asarray(np.append(random.noise(seed, random.SHAPE, count * beat, count), breath) @ _CHANGES)
