"""Find each ICP beat, with the times and the heights of its peaks P1, P2 and P3. See docs/pulses.md."""

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import FS
from icpsim.recording import Samples
from icpsim.signals.peaks.network import Layers, fitted_layers, locate
from icpsim.signals.peaks.shapes import Shapes, find_shapes, typical
from icpsim.signals.peaks.trace import Trace

TIME_COLUMNS = ("onset_s", "p1_s", "p2_s", "p3_s")
COLUMNS = ("onset_s", "duration_s", *TIME_COLUMNS[1:], "p1_mmhg", "p2_mmhg", "p3_mmhg", "p2_p1_ratio", "quality")
GOOD_QUALITY = 0.7
_SHORTEST_S = 1
_LEAST_TYPICAL_LIKENESS = 0.4  # Below this, the signal is noise that now and then looks like a beat.
_LEAST_LIKENESS = 0.25


def find_pulses(icp_mmhg: Samples, fs: float, *, every: int = 1, layers: Layers | None = None) -> dict[str, Samples]:
    """Measure the beats of one stretch of ICP. A beat's result depends on about 20 s on each side of it.

    Args:
        icp_mmhg: The pressure, with NaN for a missing sample.
        fs: Its sample rate, from 20 Hz.
        every: Measure only one beat in this many, which is quicker.
        layers: A network to use in place of the fitted one.

    Returns:
        The COLUMNS, with an entry for each beat. Times count from the first sample. A peak that the beat does not
        show is NaN. A spoilt beat has no peaks, and a quality of 0.
    """
    if len(icp_mmhg) < _SHORTEST_S * fs:
        return {name: np.empty(0) for name in COLUMNS}
    trace = Trace.of(icp_mmhg, fs)
    shapes = find_shapes(trace)
    beats = _among_pulses(shapes)[::every]
    onset, likeness = shapes.onset[beats], shapes.likeness[beats]
    peaks = locate(shapes.slopes[beats], layers or fitted_layers())

    usable = likeness >= _LEAST_LIKENESS
    places = onset[:, None] + np.where(usable[:, None], peaks.delay, np.nan)
    pressures = trace.pressures(np.column_stack([onset, places]))
    heights = pressures[:, 1:] - pressures[:, :1]
    ratio = heights[:, 1] / np.where(heights[:, 0] > 0, heights[:, 0], np.nan)
    quality = usable * likeness * peaks.certainty.min(axis=1)
    onset_s, peaks_s = (trace.start_s + each / FS for each in (onset, places))
    return dict(zip(COLUMNS, (onset_s, shapes.length[beats] / FS, *peaks_s.T, *heights.T, ratio, quality), strict=True))


def _among_pulses(shapes: Shapes) -> NDArray[np.intp]:
    """Return the indices of the beats that lie among like beats, as humps of noise do not. Spoilt beats get no vote."""
    whole = np.flatnonzero(shapes.slopes.any(axis=1))
    if not len(whole):
        return whole
    # Breaths are also alike, but lie too far apart to have a beat's length. They get a likeness of 0.
    own = np.where(np.isnan(shapes.length), np.float32(0), shapes.likeness)
    likeness = np.interp(np.arange(len(own)), whole, typical(own[whole]))
    return np.flatnonzero(likeness >= _LEAST_TYPICAL_LIKENESS)
