"""What infusion and bolus tests share: the pressures around a test, and the part that the vessels play."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from scipy import ndimage

from icpsim.analysis.windows import detrended
from icpsim.recording import Event, Samples
from icpsim.signals.onsets import fill_gaps

FLOWS = ("infusion", "bolus", "drainage")
LN10 = math.log(10)
Z_95 = 1.96
# The least relative standard error of a resistance. No patient follows the model more closely than this.
LEAST_DOUBT = 0.025
MOST_DOUBT = 0.35  # A value is withheld if its 95 % interval reaches further from it than this share.
SHORTEST_BASELINE_S = 20
LEAST_ABP_WAVES_MMHG = 0.3
INDEPENDENT_S = 60  # A fit's residuals change slowly, so only those this far apart count as independent.
FASTEST_ABP_WAVES_PER_MIN = 3
NO_CORRECTION = (
    "the pressure-volume index is not corrected for the arteries: that needs slow waves in arterial pressure "
    f"(under {FASTEST_ABP_WAVES_PER_MIN} a minute), and ICP's answer to them"
)
NO_RISE = "ICP did not rise clearly above its own waves; check the test's start and duration"
EARLY_RISE = "ICP was already rising before the start, so these values are wrong if the test had begun by then"
BELOW_ZERO = "the pressure-volume index needs ICP above zero throughout; check the sensor's zero"

_BREATH_SIGMA_S = 2.5
_DRIFT_SIGMA_S = 100.0
_EDGE_S = 15
_Read = TypeVar("_Read")


class Unusable(Exception):
    """The infusion or bolus cannot be measured. The message says why."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What an infusion and a bolus both give. What could not be measured is NaN, and `notes` says why."""

    start_s: float
    end_s: float
    baseline_mmhg: float = math.nan
    peak_mmhg: float = math.nan
    outflow_resistance_mmhg_min_ml: float = math.nan
    resistance_low_mmhg_min_ml: float = math.nan
    resistance_high_mmhg_min_ml: float = math.nan
    pvi_ml: float = math.nan
    pvi_corrected_ml: float = math.nan
    fitted: dict[str, Samples] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Course:
    """The pressures around one infusion or bolus, for each clean second. Time counts from the test's start."""

    time_s: Samples
    icp_mmhg: Samples
    abp_mmhg: Samples  # Only the waves, without breathing and drift. It is zero if there are none.

    @property
    def has_slow_abp_waves(self) -> bool:
        """Whether the arterial waves are slow enough to correct a compliance with.

        Autoregulation cannot follow quicker waves, so they reach ICP with another gain than holds during a test.
        """
        if not self.abp_mmhg.any():
            return False
        slope = np.diff(self.abp_mmhg)[np.diff(self.time_s) < 1.5]
        return bool(60 * np.std(slope) / (2 * np.pi * np.std(self.abp_mmhg)) <= FASTEST_ABP_WAVES_PER_MIN)


def read_course(
    read: Callable[[Course], _Read],
    test: Event,
    events: Sequence[Event],
    icp: Samples,
    abp: Samples,
    *,
    before_s: float,
    after_s: float,
) -> _Read:
    """Apply `read` to the pressures around a test. If that fails, try again without arterial pressure.

    Arterial pressure improves the result, but each gap in it also removes those seconds of ICP.
    """
    try:
        return read(_course(test, events, icp, abp, before_s=before_s, after_s=after_s))
    except Unusable:
        return read(_course(test, events, icp, np.full(len(icp), np.nan), before_s=before_s, after_s=after_s))


def _course(
    test: Event, events: Sequence[Event], icp: Samples, abp: Samples, *, before_s: float, after_s: float
) -> Course:
    """Take the clean seconds from `before_s` before the test to `after_s` after it, stopping at any other test."""
    if test.amount is None:
        raise Unusable(f"the file does not say how much was given; state it with --{test.name}")
    if not test.amount > 0:
        raise Unusable("nothing was given")
    others = [event for event in events if event.name in FLOWS and event is not test]
    if any(other.start_s < test.end_s and other.end_s > test.start_s for other in others):
        raise Unusable("another infusion, bolus or drainage overlaps it")
    first = max([test.start_s - before_s, 0] + [other.end_s + 2 for other in others if other.end_s <= test.start_s])
    last = min(
        [test.end_s + after_s, len(icp)] + [other.start_s - 2 for other in others if other.start_s >= test.end_s]
    )
    seconds = np.arange(math.ceil(first), math.floor(last))
    time_s, icp, abp = seconds + 0.5 - test.start_s, icp[seconds], abp[seconds]
    known = np.isfinite(icp)
    _check_baseline(time_s[known])

    waves = np.zeros(len(abp))
    if np.isfinite(abp[known]).mean() >= 0.8:
        slow = detrended(without_breathing(abp))
        # Only waves count: a drift in arterial pressure cannot be told from the test's own course.
        if np.std(slow - ndimage.gaussian_filter1d(slow, 60.0)) >= LEAST_ABP_WAVES_MMHG:
            waves, known = slow - ndimage.gaussian_filter1d(slow, _DRIFT_SIGMA_S), known & np.isfinite(abp)
            _check_baseline(time_s[known])
    return Course(time_s[known], icp[known], waves[known])


def _check_baseline(time_s: Samples) -> None:
    if (time_s < 0).sum() < SHORTEST_BASELINE_S:
        raise Unusable(f"it needs {SHORTEST_BASELINE_S} s of clean, undisturbed ICP before it")


def is_fixed(value: float, low: float, high: float) -> bool:
    """Whether the 95 % interval, `low` to `high`, is narrow enough for the value to be reported."""
    return (1 - MOST_DOUBT) * value <= low <= high <= (1 + MOST_DOUBT) * value


def without_breathing(level: Samples) -> Samples:
    return np.asarray(ndimage.gaussian_filter1d(fill_gaps(level), _BREATH_SIGMA_S))


def slow_error_mmhg(residual_mmhg: Samples) -> float:
    """Return the SD of a fit's residuals once breathing is smoothed away.

    The smoothing leaves part of a breath at each end, so the ends are not counted.
    """
    end = round(3 * _BREATH_SIGMA_S)
    return float(np.std(without_breathing(residual_mmhg)[end:-end]))


def misfit_at_start(time_s: Samples, residual_mmhg: Samples, least_mmhg: float) -> tuple[float, float]:
    """Return how far ICP lies above the fit just before the start, and just after it.

    A misfit that ICP's own waves can explain is returned as zero. A test whose start is misstated still gives a smooth
    fit and plausible numbers, so this misfit is the only sign of the mistake.
    """
    before, after = residual_mmhg[time_s < 0], residual_mmhg[time_s > 0]
    waves_mmhg = float(np.std(without_breathing(before)[: len(before) // 2]))
    misfits = np.array([before[-_EDGE_S:].mean(), after[:_EDGE_S].mean()])
    last, first = np.where(np.abs(misfits) > max(least_mmhg, 3 * waves_mmhg), misfits, 0).tolist()
    return last, first


def craniospinal_share(transmission: float, residual_mmhg: Samples, around: Course) -> float:
    """Return the factor that turns a measured compliance into that of the craniospinal space, or NaN if unknown.

    The arteries hold a volume that depends on arterial pressure less ICP, with the slope Cv: negative while they
    regulate, positive when they are passive. A test measures C + Cv. Slow arterial waves reach ICP with the gain
    k = Cv / (C + Cv), the `transmission`. So C is (1 - k) times what was measured.
    """
    if not around.has_slow_abp_waves:
        return math.nan
    error = slow_error_mmhg(residual_mmhg) / np.std(around.abp_mmhg) / math.sqrt(len(residual_mmhg) / INDEPENDENT_S)
    return 1 - transmission if error < 0.1 and transmission < 0.9 else math.nan
