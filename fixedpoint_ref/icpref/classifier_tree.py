"""Find P1, P2 and P3 on the mean wave, shoulders included, and name its pattern."""

import numpy as np
from numpy.typing import NDArray

UNDECIDED, P1_LEADS, LEVEL, P2_LEADS, P3_RAISED, MERGED = range(6)

SHOULDER_END = 1 / 8  # a shoulder ends where its bend has fallen to this share of the sharpest

# All of these are in samples. The rise of a wave is its climb from 1/8 to 7/8 of its height.
BEND_REACH = 3  # the reach of the bend that finds shoulders and humps
ROUNDED_RISE = 10  # a wave with no notch is rounded if its rise takes this long
LONGEST_RISE = 40  # a wave with no notch is a breath if its rise takes longer
P1_WIDTH = 7  # P2 comes no sooner after P1, unless the heart is fast
NOTCH_REACH = 8  # the greatest reach of the bend that finds notches
SHORT_BEAT = 64  # shorter beats are many enough to average the noise away, and smoothing half fills their notch
ROUGHNESS_SAMPLES = 32  # how much of the wave's end is searched for noise


def bend(height: NDArray[np.float64], reach: int) -> NDArray[np.float64]:
    """Twice the height above the chord between the samples `reach` away: positive on a hump, negative in a notch."""
    bends = np.zeros(len(height))
    bends[reach:-reach] = 2 * height[reach:-reach] - height[: -2 * reach] - height[2 * reach :]
    return bends


def first_above(height: NDArray[np.float64], level: float) -> int:
    return int((height > level).argmax())


def is_rough(height: NDArray[np.float64]) -> bool:
    """Whether noise is left in the wave, going by its fourth difference in diastole."""
    return bool(np.abs(np.diff(height, 4)[-ROUGHNESS_SAMPLES:]).sum() > height.max() / 16)


def has_notch(height: NDArray[np.float64], period: int) -> bool:
    """Whether the wave, from half way up, anywhere sags more than 1/32 of its height below a chord."""
    amplitude = height.max()
    sag = -bend(height, min(period // 16 + 1, NOTCH_REACH))[first_above(height, amplitude / 2) :] / 2
    # Noise makes notches of its own, so a rough wave needs twice that.
    return bool(sag.max() > amplitude / (16 if period >= SHORT_BEAT and is_rough(height) else 32))


def find_p1(height: NDArray[np.float64]) -> int:
    """P1 is the first crest. If the wave bends and then climbs on, P1 is that shoulder: the end of the first bend."""
    amplitude = height.max()
    start = first_above(height, amplitude / 4)
    bends = bend(height, BEND_REACH)[start:]
    sharpest = np.maximum.accumulate(bends)[:-1]
    shoulder = (sharpest > amplitude / 32) & (bends[1:] <= SHOULDER_END * sharpest)
    crest = np.diff(height[start:]) < 0
    return start + int(np.append(shoulder | crest, True).argmax())


def find_p2(height: NDArray[np.float64], foot: int, p1: int, period: int) -> int:
    """P2 is the highest point from the end of P1 to the end of systole. On a falling wave that is its shoulder."""
    # A P1 that is slow to rise is as slow to fall.
    width = max(min(P1_WIDTH, period // 8 + 1), 3 * (p1 - foot) // 4)
    start = min(p1 + width, len(height) - 1)
    return start + int(height[start : p1 + period // 4 + 8].argmax())


def find_p3(height: NDArray[np.float64], p2: int) -> int:
    """P3 is the sharpest bend of the hump that follows P2's, or the wave's end if there is none."""
    bends = bend(height, BEND_REACH).tolist()
    time, last = p2, len(height) - 1
    while time < last and bends[time] > 0:
        time += 1
    while time < last and bends[time] <= 0:
        time += 1
    while time < last and bends[time + 1] > bends[time]:
        time += 1
    return time


def name_pattern(height: NDArray[np.float64], period: int) -> int:
    eighth = height.max() / 8
    foot, top = first_above(height, eighth), first_above(height, 7 * eighth)
    if top - foot >= ROUNDED_RISE and not has_notch(height, period):
        return UNDECIDED if top - foot > LONGEST_RISE else MERGED
    p1 = find_p1(height)
    if p1 - foot > period / 8 + 5:
        return MERGED
    p2 = find_p2(height, foot, p1, period)
    lead = height[p2] - height[p1]
    if lead < -eighth:
        # A first peak that rises slowly is P2, with P1 lost in its flank.
        return MERGED if top - foot > period / 16 + 5 else P1_LEADS
    if lead <= eighth:
        return LEVEL
    return P3_RAISED if height[find_p3(height, p2)] > height[p1] else P2_LEADS
