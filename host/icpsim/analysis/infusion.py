"""The constant-rate infusion test: outflow resistance, and compliance by Elixmann's equation 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import interpolate, ndimage

from icpsim.analysis import csf
from icpsim.analysis.csf import LN10, Course, Outcome, Unusable
from icpsim.analysis.marmarou import Fit, fit_infusion
from icpsim.analysis.rhythm import Table
from icpsim.analysis.windows import median
from icpsim.recording import Event, Samples
from icpsim.signals.classifier import WINDOW_S

SHORTEST_S, LONGEST_S = 60, 4 * 3600
LEAST_RISE_MMHG = 2

_BEFORE_S, _AFTER_S = 300, 1800
_KNOT_S, _MOST_KNOTS = 120, 30
# The edges of the bands of ICP, as shares of its rise. Near the foot and the top, one of the two slopes is too small to
# measure.
_BANDS = np.linspace(0.1, 0.9, 13)
_WAVES_SIGMA_S = 10.0
_PLATEAU_S = 300
_END_S = 30  # While ICP is still moving, a median over this time stands for its value at one moment.
_LEAST_REACHED = 0.93  # For a plateau, ICP must have come this share of the way to its fitted final level.
_MOST_PLATEAU_RISE = 0.05  # On a plateau, ICP may still climb by this share of the whole rise in 5 min.
_MOST_EARLY_RISE, _LEAST_KEPT_RISE = 0.05, 0.75  # These are shares of the whole rise.
_FEWEST_WINDOWS = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Infusion(Outcome):
    """One constant-rate infusion test. What could not be measured is NaN, and `notes` says why.

    Attributes:
        start_s: When the infusion began.
        end_s: When it ended.
        rate_ml_min: Its rate.
        baseline_mmhg: The median ICP in the 5 min before it, or in the last 30 s of them if ICP was drifting.
        peak_mmhg: The median ICP on the plateau. Without a plateau, the highest median of 30 s.
        outflow_resistance_mmhg_min_ml: The resistance to the outflow of CSF, from the fit of Marmarou's model.
        resistance_low_mmhg_min_ml: The lower end of its 95 % interval.
        resistance_high_mmhg_min_ml: The upper end.
        elastance_per_ml: The elastance coefficient of that fit.
        reference_mmhg: The reference pressure of that fit, at which compliance would be infinite.
        pvi_ml: The textbook pressure-volume index near the baseline. It takes the reference pressure to be 0.
        pvi_corrected_ml: The same without the arteries' share.
        pattern_icp_r: The correlation of the pulse pattern with mean ICP.
        pattern_amplitude_r: Its correlation with the pulse amplitude.
        pattern_compliance_r: Its correlation with compliance.
        compliance: The columns `icp_mmhg`, `compliance_ml_mmhg` and `corrected_ml_mmhg`, for 12 bands of ICP.
        patterns: The columns `start_s`, `pattern`, `mean_mmhg`, `amplitude_mmhg` and `compliance_ml_mmhg`, for each
            window that the classifier decided.
        fitted: The fitted curve, as the columns `time_s` and `icp_mmhg`.
        notes: Why a value is missing, or may be wrong.
    """

    rate_ml_min: float
    elastance_per_ml: float = math.nan
    reference_mmhg: float = math.nan
    pattern_icp_r: float = math.nan
    pattern_amplitude_r: float = math.nan
    pattern_compliance_r: float = math.nan
    compliance: dict[str, Samples] = field(default_factory=dict, repr=False)
    patterns: dict[str, Samples] = field(default_factory=dict, repr=False)


def analyze_infusion(test: Event, events: Sequence[Event], icp: Samples, abp: Samples, patterns: Table) -> Infusion:
    try:
        if not SHORTEST_S <= test.end_s - test.start_s <= LONGEST_S:
            raise Unusable(f"it must last {SHORTEST_S} s to {LONGEST_S // 3600} h")
        read = partial(_analyze, test, patterns=patterns)
        return csf.read_course(read, test, events, icp, abp, before_s=_BEFORE_S, after_s=_AFTER_S)
    except Unusable as reason:
        rate = test.amount or math.nan
        return Infusion(start_s=test.start_s, end_s=test.end_s, rate_ml_min=rate, notes=(str(reason),))


def _analyze(test: Event, around: Course, patterns: Table) -> Infusion:
    length_s, rate_ml_s, time_s = test.end_s - test.start_s, (test.amount or math.nan) / 60, around.time_s
    rising, falling = (time_s > 0) & (time_s <= length_s), time_s > length_s
    last = rising & (time_s > length_s - min(_PLATEAU_S, length_s / 3))
    if rising.sum() < 0.7 * length_s or last.sum() < 0.5 * min(_PLATEAU_S, length_s / 3):
        raise Unusable("too much of its ICP is missing or spoilt")
    curve, transmission, residual = _smooth(around, length_s)
    foot, top = float(curve[time_s < 0].mean()), float(np.median(curve[last][-2 * _END_S :]))
    waves_mmhg = csf.slow_error_mmhg(residual[time_s <= length_s])
    if not top - foot >= max(LEAST_RISE_MMHG, 2 * waves_mmhg):
        raise Unusable(csf.NO_RISE)
    fit = fit_infusion(time_s, curve + residual, length_s, 60 * rate_ml_s)
    climb = np.polyfit(time_s[last], curve[last], 1)[0] * _PLATEAU_S
    level = fit.reached >= _LEAST_REACHED and climb <= max(_MOST_PLATEAU_RISE * (top - foot), 3 * waves_mmhg)
    # The baseline and the peak are read from the recorded ICP, because the fitted curves leave out its waves.
    before = around.icp_mmhg[time_s < 0]
    baseline = median(before[-_END_S:] if fit.drifting else before)
    peak = median(around.icp_mmhg[last]) if level else _highest(around.icp_mmhg[rising])

    edges = foot + _BANDS * ((curve[last].mean() if level else top) - foot)
    icp = (edges[:-1] + edges[1:]) / 2
    up, down = _slopes(time_s[rising], curve[rising], edges), _slopes(time_s[falling], -curve[falling], -edges)
    compliance = rate_ml_s / (up + down)
    shares = [csf.craniospinal_share(float(each), residual, around) for each in np.polyval(transmission, icp)]
    corrected = compliance * shares
    low = slice(len(icp) // 3)
    per_compliance = LN10 * icp if min(foot, baseline) > 0 else np.full(len(icp), np.nan)

    notes = []
    if csf.misfit_at_start(time_s, residual, _MOST_EARLY_RISE * (top - foot))[0] > 0:
        notes.append(csf.EARLY_RISE)
    if top - foot < _LEAST_KEPT_RISE * (curve[rising].max() - foot):
        notes.append("ICP fell well before the end, so these values are wrong if the infusion had stopped by then")
    fixed = csf.is_fixed(fit.resistance, fit.low, fit.high)
    notes += _resistance_notes(fit, level=level, fixed=fixed)
    if np.isnan(compliance[low]).all():
        notes.append("compliance near the baseline and the pressure-volume index need more of the recovery")
    elif np.isnan(per_compliance).all():
        notes.append(csf.BELOW_ZERO)
    elif np.isnan(corrected[low]).all():
        notes.append(csf.NO_CORRECTION)
    windows = _windows(patterns, test.start_s + time_s[[0, -1]], icp, compliance, min(fit.reference_mmhg, foot - 1))
    r_icp, r_amplitude, r_compliance = (
        _correlation(windows["pattern"], windows[name])
        for name in ("mean_mmhg", "amplitude_mmhg", "compliance_ml_mmhg")
    )
    if math.isnan(r_icp):
        notes.append("the pulse pattern did not change, or was seldom decided, so it correlates with nothing")
    return Infusion(
        start_s=test.start_s,
        end_s=test.end_s,
        rate_ml_min=rate_ml_s * 60,
        baseline_mmhg=baseline,
        peak_mmhg=peak,
        outflow_resistance_mmhg_min_ml=fit.resistance if fixed else math.nan,
        resistance_low_mmhg_min_ml=fit.low if fixed else math.nan,
        resistance_high_mmhg_min_ml=fit.high if fixed else math.nan,
        elastance_per_ml=fit.elastance_per_ml if fit.elastance_doubt <= csf.MOST_DOUBT else math.nan,
        reference_mmhg=fit.reference_mmhg if fit.elastance_doubt <= csf.MOST_DOUBT else math.nan,
        pvi_ml=median((per_compliance * compliance)[low]),
        pvi_corrected_ml=median((per_compliance * corrected)[low]),
        pattern_icp_r=r_icp,
        pattern_amplitude_r=r_amplitude,
        pattern_compliance_r=r_compliance,
        compliance={"icp_mmhg": icp, "compliance_ml_mmhg": compliance, "corrected_ml_mmhg": corrected},
        patterns=windows,
        fitted={"time_s": time_s + test.start_s, "icp_mmhg": fit.curve_mmhg},
        notes=tuple(notes),
    )


def _highest(icp: Samples) -> float:
    return float(ndimage.median_filter(icp, _END_S + 1, mode="mirror").max())


def _resistance_notes(fit: Fit, *, level: bool, fixed: bool) -> list[str]:
    causes = []
    if fit.drifting:
        causes.append("was drifting apart from the infusion")
    if not level:
        causes.append("reached no plateau")
    if fixed:
        return [f"ICP {' and '.join(causes)}, so outflow resistance rests on the fitted model"] if causes else []
    cause = " and ".join(causes) or "strays too far from the model's curve"
    return [f"ICP {cause}, so the data do not fix the outflow resistance"]


def _smooth(around: Course, length_s: float) -> tuple[Samples, Samples, Samples]:
    """Fit ICP as a spline plus the waves that arterial pressure drives.

    The spline has a corner at each end of the infusion. Return the spline, the gain of those waves as a polynomial in
    ICP, and the residuals.
    """
    time_s, icp = around.time_s, around.icp_mmhg
    end_s = max(time_s[-1], length_s + 1)
    # ICP falls fastest straight after the infusion, so the knots start close there.
    count = min(math.ceil((end_s - length_s) / _KNOT_S), _MOST_KNOTS)
    fall = length_s + (end_s - length_s) * np.linspace(0, 1, count + 1) ** 1.5
    rise = np.linspace(0, length_s, min(math.ceil(length_s / _KNOT_S), _MOST_KNOTS) + 1)
    knots = np.concatenate([[0] * 3, rise, [length_s], fall, [end_s] * 3])
    basis = interpolate.BSpline.design_matrix(np.maximum(time_s, 0), knots, 3).toarray()
    level = csf.without_breathing(icp)
    powers = np.vander(level, 3)
    design = np.hstack([basis, powers * around.abp_mmhg[:, None]])
    # A slight stiffness carries the spline across gaps.
    stiffness = 0.01 * np.diff(np.eye(basis.shape[1], design.shape[1]), axis=0)
    # ICP is smoothed as arterial pressure was. Then both lose their quicker waves, which regulation cannot follow.
    rows = ndimage.gaussian_filter1d(np.column_stack([design, level]), _WAVES_SIGMA_S, axis=0)
    target = np.concatenate([rows[:, -1], np.zeros(len(stiffness))])
    solution = np.linalg.lstsq(np.vstack([rows[:, :-1], stiffness]), target, rcond=1e-12)[0]
    return basis @ solution[:-3], solution[-3:], icp - design @ solution


def _slopes(time_s: Samples, curve: Samples, edges: Samples) -> Samples:
    """The mean slope of a rising curve through each band. NaN for a band that it does not cross in clean signal."""
    if len(time_s) < 2:
        return np.full(len(edges) - 1, np.nan)
    highest = np.maximum.accumulate(curve)
    crossed_s = np.interp(edges, highest, time_s, left=np.nan, right=np.nan)
    spent_s = np.abs(np.diff(crossed_s))
    clean_s = np.abs(np.diff(np.interp(crossed_s, time_s, np.arange(len(time_s)))))
    return np.where(clean_s > 0.5 * spent_s, np.abs(np.diff(edges)) / np.maximum(spent_s, 1e-9), np.nan)


def _windows(patterns: Table, span_s: Samples, icp: Samples, compliance: Samples, reference_mmhg: float) -> Table:
    """Tabulate the classifier's windows within the test, each with its compliance (Elixmann's figure 9).

    Compliance varies as 1 / (ICP - reference). That law extends it a little beyond the measured bands.
    """
    inside = (patterns["start_s"] >= span_s[0]) & (patterns["start_s"] + WINDOW_S <= span_s[1])
    table = {name: patterns[name][inside] for name in ("start_s", "pattern", "mean_mmhg", "amplitude_mmhg")}
    known, mean = np.isfinite(compliance), table["mean_mmhg"]
    table["compliance_ml_mmhg"] = np.full(len(mean), np.nan)
    if known.any():
        reach = 3 * (icp[1] - icp[0])
        near = (mean > max(icp[known][0] - reach, reference_mmhg)) & (mean < icp[known][-1] + reach)
        volume_ml = np.interp(mean[near], icp[known], ((icp - reference_mmhg) * compliance)[known])
        table["compliance_ml_mmhg"][near] = volume_ml / (mean[near] - reference_mmhg)
    return table


def _correlation(pattern: Samples, values: Samples) -> float:
    known = np.isfinite(values)
    if known.sum() < _FEWEST_WINDOWS or not np.ptp(pattern[known]) or not np.ptp(values[known]):
        return math.nan
    return float(np.corrcoef(pattern[known], values[known])[0, 1])
