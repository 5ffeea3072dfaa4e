"""The ICP pulse of one beat, and its ground truth."""

import math
from dataclasses import dataclass

import numpy as np

from icpref import lifelike
from icpref.anchors import ANCHORS
from icpref.arterial import warp
from icpref.breath import Breath, unless_apnoea
from icpref.heart import Heart
from icpref.pulse import PUBLISHED, Levelled, Peaks, Pulse, Samples
from icpref.spline import VALUES, Spline, stretch_ends
from icpref.timeline import Timeline
from icpref.trend import Trend, clamp

MAX_HEIGHT, MAX_PUBLISHED_HEIGHT = 30, 80  # mmHg
NOMINAL_ELASTANCE = 0.11
# A pulse has the first shape up to this stiffness, and moves on by one shape for each such step. Both are in mmHg/ml.
P1_LED_STIFFNESS, STIFFNESS_A_PLACE = 1.2, 0.8

_ANCHORS = np.array(ANCHORS)


@dataclass
class Beat:
    """One beat of ICP. The core's beat.h describes the fields, but here they are in mmHg and in samples."""

    pulse: Levelled
    published: bool
    height: float
    pattern: int
    peaks: list[float | None]  # None for a peak that the beat lacks
    limited: bool = False


def published_shape(icp: float) -> tuple[Peaks, float]:
    """Wadehn's equations 4 and 5. Return the shape and the height."""
    icp = clamp(icp, -30, 160)
    weights = (1, 0.75 + 0.01125 * (icp - 10), 0.75 + 0.00875 * (icp - 10))
    peaks = [(weight * density, time, rise) for weight, (density, time, rise) in zip(weights, PUBLISHED, strict=True)]
    return peaks, 11.04 * math.exp(icp / 80)


def place_of(pattern: str, stiffness: float) -> float:
    """The place among the five shapes, from 0 to 4. `stiffness` is 1 / compliance, in mmHg/ml."""
    return clamp((stiffness - P1_LED_STIFFNESS) / STIFFNESS_A_PLACE, 0, 4) if pattern == "auto" else int(pattern) - 1


def blend(shapes: Samples, place: float) -> Samples:
    below = min(int(place), 3)
    return np.asarray(shapes[below] + (shapes[below + 1] - shapes[below]) * (place - below))


def custom_shape(timeline: Timeline, ahead: int) -> Peaks:
    names = ("weight", "time", "rise")
    peaks = ([timeline.value(f"pulse.p{number}.{name}", ahead) for name in names] for number in (1, 2, 3))
    return [(weight, time, min(rise, 1.5 * time)) for weight, time, rise in peaks]


def clinical_height(timeline: Timeline, stiffness: float, ahead: int) -> float:
    """On an exponential pressure-volume curve, a fixed stroke of blood gives a pulse in proportion to kE x ICP."""
    nominal = timeline.value("pulse.height_at", ahead) * NOMINAL_ELASTANCE
    growth = timeline.value("pulse.growth", ahead) * (stiffness / nominal - 1)
    return timeline.value("pulse.height", ahead) * clamp(1 + growth, 0.25, 1000)


def describe(heights: list[float]) -> int:
    """Name a beat's pattern, from 1 to 4, by the heights at its three peaks."""
    first, second, third = heights
    margin = max(*heights, 0) / 8
    return 1 if second < first - margin else 2 if second <= first + margin else 4 if third > first else 3


def _gamma_beat(peaks: Peaks, place: float, height: float, published: bool, warped: float, length: int) -> Beat:
    pulse = Pulse(peaks, height, published, 0 if published else warped, length)
    heights = pulse.heights()
    return Beat(
        pulse,
        published,
        height=max(heights) if published else height,
        pattern=5 if place > 3.5 else describe(heights),
        peaks=[pulse.time(time) if weight else None for weight, time, _ in peaks],
    )


def _table_beat(shape: Samples, height: float, warped: float, length: int) -> Beat:
    pulse = Spline(shape[:VALUES], stretch_ends(shape[VALUES:].tolist(), warped), height, length)
    pattern = describe(pulse.heights())
    return Beat(pulse, False, pulse.crest, 5 if pattern > 2 and pulse.merged() else pattern, pulse.peaks)


def beat_icp(
    last: Beat | None,
    patient: Samples,
    heart: Heart,
    breath: Breath,
    trend: Trend,
    timeline: Timeline,
    ahead: int,
    wait: int,
) -> Beat:
    """Shape the next ICP beat at the arterial onset, `ahead` samples into the span. It begins `wait` samples later."""
    # The paper averages ICP over the coming beat. A device cannot, so it predicts the beat's middle.
    length = heart.length + heart.next_delay - heart.delay
    middle = ahead + wait + length // 2
    mean, breathing = trend.icp(middle) + trend.at("b_wave", middle), breath.sine(middle)
    icp = mean + breath.in_icp(mean, middle) * breathing

    shape, pattern = timeline.choice("pulse.shape"), timeline.choice("pulse.pattern")
    published, place = shape == "published", 0.0
    if published:
        peaks, height = published_shape(icp)
    else:
        elastance = timeline.value("trend.elastance", ahead)
        height = clinical_height(timeline, elastance * max(icp, timeline.value("pulse.knee", ahead)), ahead)
        if shape == "custom":
            peaks = custom_shape(timeline, ahead)
        else:
            place = place_of("auto" if shape == "own" else pattern, elastance * mean)
            peaks = blend(_ANCHORS, place).tolist()
    wanted = height * heart.strength
    height, warped = min(wanted, MAX_PUBLISHED_HEIGHT if published else MAX_HEIGHT), warp(length / timeline.fs)

    if heart.premature:
        beat = _gamma_beat([peaks[0], (0, *peaks[1][1:]), peaks[2]], 0, height, published, warped, length)
    elif shape == "own" or (shape, pattern) == ("lifelike", "auto"):
        table = lifelike.own_shape(timeline, ahead) if shape == "own" else blend(patient, place)
        if variation := timeline.value("pulse.variation", ahead):
            table[:VALUES] += variation * lifelike.change(
                timeline.seed, heart.beats, unless_apnoea(timeline, breathing)
            )
        beat = _table_beat(table, height, warped, length)
    else:
        beat = _gamma_beat(peaks, place, height, published, warped, length)
    beat.limited = wanted > height

    # A premature beat and a pause stand on the same diastolic level as the beat before. Otherwise the level moves over
    # the beat, or at once where smoothing hides the step.
    if last and (heart.premature or heart.paused):
        beat.pulse.mean = last.pulse.mean
    beat.pulse.level(beat.pulse.mean if not last or (published and last.published) else last.pulse.mean)
    return beat
