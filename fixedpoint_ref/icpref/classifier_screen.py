"""Turn away a window that is missing, flat, clipped or only noise."""

import numpy as np
from numpy.typing import NDArray

LEAST_ON_RAIL = 16
# White noise travels its range about 95 times in a window, and the fastest heart 34 times.
MOST_TRAVEL = 64


def is_rail(window: NDArray[np.float64], rail: float, width: float, band: float, corner: float) -> bool:
    """Whether the signal is clipped at the level `rail`.

    A sample is on the rail if it is within `width` of it, and else near the rail if it is within `band`. A clipped
    signal has more samples on the rail than near it, and somewhere leaves it by more than `corner` in one step.
    """
    distance = np.abs(window - rail)
    on = distance[1:-1] <= width
    count = np.count_nonzero(on)
    if count < LEAST_ON_RAIL:
        return False
    near = np.count_nonzero(distance[1:-1] <= band) - count
    return bool(count > near and np.maximum(distance[:-2], distance[2:])[on].max() > corner)


def is_clipped(window: NDArray[np.float64], low: float, high: float) -> bool:
    steps = np.abs(np.diff(window))
    # A coarse converter flattens every crest, so the band is at least four of its steps wide.
    band = min(max(4 * steps[steps > 0].min(), (high - low) / 8), (high - low) / 2)
    # Drift or noise may be added after the clipping.
    width = (high - low) / 128
    # A slow heart may rest on a level floor, but leaves it gently.
    return is_rail(window, high, width, band, 0) or is_rail(window, low, width, band, (high - low) / 32)


def screen(window: NDArray[np.float64]) -> float:
    """The window's range, or 0 if it cannot be classified."""
    low, high = float(window.min()), float(window.max())
    if not high > low or np.abs(np.diff(window)).sum() > MOST_TRAVEL * (high - low) or is_clipped(window, low, high):
        return 0
    return high - low
