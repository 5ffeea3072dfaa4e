"""Find each beat's upstroke, and the beats that are alike."""

from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

REACH = 8
MOST_LEAD = 6
SHORTEST_BEAT, LONGEST_BEAT = 25, 215
LEAST_COVER = 160
# The mean wave spans at most this much on each side of the upstroke.
WAVE_BEFORE, WAVE_AFTER = 34, 78

_RISE_KERNEL = np.repeat([1.0, -1.0], REACH)


class Upstroke(NamedTuple):
    time: int
    strength: float  # the steepest rise of its climb


class Comparison(NamedTuple):
    """How alike the rises of two beats are. Each field is a sum of magnitudes over the beat."""

    together: float  # the two rises added
    apart: float  # their difference
    jitter: float  # the changes of that difference, which noise makes and breathing does not


class Beats(NamedTuple):
    period: int  # the median time between upstrokes
    regular: list[tuple[int, int]]  # the time of each regular beat's upstroke, and of the next upstroke
    noise: float = 0.0  # `jitter` over `together`, each summed over the regular beats


def rise_at(window: NDArray[np.float64]) -> NDArray[np.float64]:
    """The sum of the REACH samples from each one on, less that of the REACH before it; 0 where either is cut off."""
    rise = np.zeros(len(window))
    rise[REACH : 1 - REACH] = np.convolve(window, _RISE_KERNEL, "valid")
    return rise


def add_upstroke(upstrokes: list[Upstroke], new: Upstroke, spacing: float) -> None:
    """Of two upstrokes that are nearer than `spacing`, only the stronger stays."""
    if not upstrokes or new.time - upstrokes[-1].time >= spacing:
        upstrokes.append(new)
    elif new.strength > upstrokes[-1].strength:
        upstrokes[-1] = new


def steep_from(rise: NDArray[np.float64], steepest: int) -> int:
    """Find where a flank gets steep: its rise passes 3/4 of its greatest.

    Return REACH if that place may lie before the window.
    """
    time = steepest
    while time > REACH and rise[time - 1] > 3 / 4 * rise[steepest]:
        time -= 1
    return time


def find_upstrokes(rise: NDArray[np.float64]) -> list[Upstroke]:
    """The steepest point of each climb, unless that may lie outside the window.

    On a straight flank, noise decides which point is steepest. An upstroke is therefore put at most MOST_LEAD samples
    after the flank gets steep.
    """
    upstrokes: list[Upstroke] = []
    for start, end in (np.flatnonzero(np.diff(rise > 0)) + 1).reshape(-1, 2).tolist():
        steepest = start + int(rise[start:end].argmax())
        steep = steep_from(rise, steepest)
        if steep > REACH and steepest < len(rise) - REACH:
            add_upstroke(upstrokes, Upstroke(min(steepest, steep + MOST_LEAD), rise[steepest]), SHORTEST_BEAT)
    return upstrokes


def thin_upstrokes(upstrokes: list[Upstroke], spacing: float) -> list[Upstroke]:
    """Keep the upstrokes with more than 5/8 of the second greatest strength: the greatest may be an artefact."""
    second = sorted([0, 0, *(each.strength for each in upstrokes)])[-2]
    kept: list[Upstroke] = []
    for each in upstrokes:
        if each.strength > 5 / 8 * second:
            add_upstroke(kept, each, spacing)
    return kept


def compare(rise: NDArray[np.float64], time: int, following: int, period: int) -> Comparison:
    """Compare the rise around one upstroke with that around the next."""
    # The comparison covers every sample that goes into the mean wave.
    before = min(3 * period // 8, WAVE_BEFORE, time - REACH)
    after = min(period - period // 4, following - time, len(rise) - REACH - 1 - following)
    one, other = (rise[at - before : at + after - 1 : 2] for at in (time, following))
    return Comparison(np.abs(one + other).sum(), np.abs(one - other).sum(), np.abs(np.diff(one - other)).sum())


def vote(rise: NDArray[np.float64], upstrokes: list[Upstroke], leeway: float) -> Beats | None:
    """The beats within `leeway` of the median length and like the next one, if they fill most of the time."""
    times = [each.time for each in upstrokes]
    if len(times) < 2:
        return None
    period = median_low(end - start for start, end in pairwise(times))
    regular, together, jitter = [], 0.0, 0.0
    for start, end in pairwise(times):
        if abs(end - start - period) <= leeway * period:
            pair = compare(rise, start, end, period)
            if pair.apart <= 3 / 8 * pair.together:
                regular.append((start, end))
                together, jitter = together + pair.together, jitter + pair.jitter
    cover = sum(end - start for start, end in regular)
    carried = period <= LONGEST_BEAT and cover >= LEAST_COVER and cover > (times[-1] - times[0]) / 2
    return Beats(period, regular, jitter / max(together, 1)) if carried else None


def find_beats(window: NDArray[np.float64]) -> Beats | None:
    rise = rise_at(window)
    upstrokes = thin_upstrokes(find_upstrokes(rise), SHORTEST_BEAT)
    beats = vote(rise, upstrokes, 3 / 8)
    if beats or len(upstrokes) < 3:
        return beats
    # A second hump that passes for an upstroke makes the intervals short and long by turns. Try again with
    # a spacing that removes the short ones.
    longest = max(end.time - start.time for start, end in pairwise(upstrokes))
    return vote(rise, thin_upstrokes(upstrokes, 3 / 4 * longest), 1 / 8)
