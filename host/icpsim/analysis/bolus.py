"""The bolus test: pressure-volume index, volume-pressure response and outflow resistance (Shahsavari, 3.1.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from icpsim.analysis import csf
from icpsim.analysis.csf import LEAST_DOUBT, LN10, Z_95, Course, Outcome, Unusable
from icpsim.recording import Event, Samples

_BEFORE_S, _AFTER_S = 300, 600
_SETTLING_S = 3
_LATEST_FIRST_S, _SHORTEST_RECOVERY_S = 25, 20
_RATES_HZ = np.geomspace(1 / 6000, 1 / 30, 300)
_MOST_MISFIT = 0.25  # This is a share of the rise in ICP.


@dataclass(frozen=True, kw_only=True, eq=False)
class Bolus(Outcome):
    """One bolus test. What could not be measured is NaN, and `notes` says why.

    Attributes:
        start_s: When the injection began.
        end_s: When it ended.
        volume_ml: Its volume.
        baseline_mmhg: ICP just before it, on the fitted curve.
        peak_mmhg: ICP just after it, on the fitted curve, as if the whole volume had come at once.
        outflow_resistance_mmhg_min_ml: The resistance to the outflow of CSF, from the fitted recovery.
        resistance_low_mmhg_min_ml: The lower end of its 95 % interval.
        resistance_high_mmhg_min_ml: The upper end.
        pvi_ml: The textbook pressure-volume index.
        pvi_corrected_ml: The same without the arteries' share.
        vpr_mmhg_ml: The volume-pressure response, which is the rise over the volume.
        compliance_ml_mmhg: The compliance at the baseline.
        fitted: The fitted curve, as the columns `time_s` and `icp_mmhg`.
        notes: Why a value is missing, or may be wrong.
    """

    volume_ml: float
    vpr_mmhg_ml: float = math.nan
    compliance_ml_mmhg: float = math.nan


@dataclass(frozen=True)
class _Fit:
    rate_hz: float
    rest_mmhg: float
    baseline_mmhg: float
    peak_mmhg: float
    transmission: float
    curve_mmhg: Samples
    residual_mmhg: Samples


def analyze_bolus(test: Event, events: Sequence[Event], icp: Samples, abp: Samples) -> Bolus:
    try:
        return csf.read_course(partial(_analyze, test), test, events, icp, abp, before_s=_BEFORE_S, after_s=_AFTER_S)
    except Unusable as reason:
        return Bolus(start_s=test.start_s, end_s=test.end_s, volume_ml=test.amount or math.nan, notes=(str(reason),))


def _analyze(test: Event, around: Course) -> Bolus:
    length_s, volume_ml = test.end_s - test.start_s, test.amount or math.nan
    used = (around.time_s < -1) | (around.time_s > length_s + _SETTLING_S)
    # Time is counted as if the whole volume had been given in the middle of the injection.
    around = Course(around.time_s[used] - length_s / 2, around.icp_mmhg[used], around.abp_mmhg[used])
    after_s = around.time_s[around.time_s > 0] - length_s / 2
    if len(after_s) < _SHORTEST_RECOVERY_S or after_s[0] > _LATEST_FIRST_S:
        raise Unusable(f"it needs {_SHORTEST_RECOVERY_S} s of clean ICP straight after it")
    if around.icp_mmhg.min() <= 0:
        raise Unusable(csf.BELOW_ZERO)
    fits = _fits(around)
    errors_mmhg = np.array([csf.slow_error_mmhg(each.residual_mmhg) for each in fits])
    fit, error_mmhg = fits[errors_mmhg.argmin()], errors_mmhg.min()
    rise_mmhg = fit.peak_mmhg - fit.baseline_mmhg
    if not (fit.baseline_mmhg > 0 and rise_mmhg > max(3 * error_mmhg, 0.2)):
        raise Unusable(csf.NO_RISE)
    if fit.peak_mmhg > around.icp_mmhg.max() + _MOST_MISFIT * rise_mmhg:
        raise Unusable(
            "the fitted peak lies well above the trace; the test needs a short injection and clean ICP after it"
        )

    notes = []
    before_mmhg, after_mmhg = csf.misfit_at_start(around.time_s, fit.residual_mmhg, _MOST_MISFIT * rise_mmhg)
    if before_mmhg > 0:
        notes.append(csf.EARLY_RISE)
    if after_mmhg < 0:
        notes.append("ICP rose only well after the start, so these values are wrong unless the start is corrected")
    pvi_ml = volume_ml / math.log10(fit.peak_mmhg / fit.baseline_mmhg)
    share = csf.craniospinal_share(fit.transmission, fit.residual_mmhg, around)
    if math.isnan(share):
        notes.append(csf.NO_CORRECTION)
    resistances = np.array([LN10 * each.rest_mmhg / (pvi_ml * each.rate_hz * 60) for each in fits])
    resistance = float(resistances[errors_mmhg.argmin()])
    chi_squared = ((errors_mmhg / error_mmhg) ** 2 - 1) * len(around.time_s) / csf.INDEPENDENT_S
    near = chi_squared <= Z_95**2
    low = min(float(resistances[near].min()), resistance * (1 - Z_95 * LEAST_DOUBT))
    high = max(float(resistances[near].max()), resistance * (1 + Z_95 * LEAST_DOUBT))
    if near[0] or near[-1] or not csf.is_fixed(resistance, low, high):
        notes.append("outflow resistance needs a longer or calmer recovery")
        resistance = low = high = math.nan
    return Bolus(
        start_s=test.start_s,
        end_s=test.end_s,
        volume_ml=volume_ml,
        baseline_mmhg=fit.baseline_mmhg,
        peak_mmhg=fit.peak_mmhg,
        pvi_ml=pvi_ml,
        pvi_corrected_ml=pvi_ml * share,
        vpr_mmhg_ml=rise_mmhg / volume_ml,
        compliance_ml_mmhg=pvi_ml / (LN10 * fit.baseline_mmhg),
        outflow_resistance_mmhg_min_ml=resistance,
        resistance_low_mmhg_min_ml=low,
        resistance_high_mmhg_min_ml=high,
        fitted={"time_s": around.time_s + test.start_s + length_s / 2, "icp_mmhg": fit.curve_mmhg},
        notes=tuple(notes),
    )


def _fits(around: Course) -> list[_Fit]:
    """Fit the bolus once for each trial rate of recovery.

    In Marmarou's model, 1 / ICP returns to rest along an exponential, so the fit is linear once the rate is chosen. The
    fit allows for ICP that was still returning to rest before the bolus.
    """
    time_s, icp = around.time_s, around.icp_mmhg
    level = csf.without_breathing(icp)
    weight = level**2  # This weight turns an error in 1 / ICP into an error in mmHg.
    # ICP follows the arterial waves in proportion to its own level, and a little out of phase.
    waves = np.column_stack([around.abp_mmhg, np.gradient(around.abp_mmhg, time_s)]) * level[:, None]
    fits = []
    for rate_hz in _RATES_HZ.tolist():
        decay = np.exp(-rate_hz * time_s)
        terms = np.column_stack([np.ones(len(icp)), decay, decay * (time_s > 0)])
        design = np.column_stack([terms * weight[:, None], -waves])
        solution = np.linalg.lstsq(design, weight / icp, rcond=1e-12)[0]
        rest, baseline, peak = (1 / np.cumsum(solution[:3])).tolist()
        transmission = float(solution[3]) * math.sqrt(abs(baseline * peak))
        curve, residual = 1 / (terms @ solution[:3]), design @ solution - weight / icp
        fits.append(_Fit(rate_hz, rest, baseline, peak, transmission, curve, residual))
    return fits
