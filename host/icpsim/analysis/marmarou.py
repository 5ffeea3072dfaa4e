"""Fit Marmarou's model to an infusion test, and say how well the data fix its outflow resistance.

The model is dP/dt = E (P - P0) (I - (P - Pr) / R), with the elastance E, the reference pressure P0, the resting
pressure Pr and the outflow resistance R. Only differences of pressure appear in it, so the sensor's zero has no effect.
"""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy import optimize

from icpsim.analysis.csf import LEAST_DOUBT, Z_95
from icpsim.analysis.windows import SD_PER_MAD, row_medians
from icpsim.recording import Samples

_STEP_S = 10
_LEAST_SCATTER_MMHG = 0.05
_OUTLIER_SD = 2.5
_MOST_MEMORY = 0.9  # The highest correlation that is assumed between one step's error and the next.
_FEWEST_BASELINE_STEPS = 12
# A baseline drifts if it changes from end to end by more than both: this many mmHg, and this many SDs of its waves.
_LEAST_DRIFT_MMHG, _LEAST_DRIFT_SD = 0.5, 5
# Differences of chi-squared. A fit with drift must be better by the first, and fits within the second count as equally
# good.
_CLEAR_DRIFT, _AS_GOOD = 12, 6


class Drift(Enum):
    """What ICP would have done without the infusion."""

    NONE = "it was at rest"
    RETURN = "it was on its way to rest"
    LINEAR = "it drifted along a straight line, as a sensor's zero does"


class _Parameters(NamedTuple):
    rest_mmhg: float
    log_stiffness: float  # The logarithm of Pr - P0 in mmHg.
    log_resistance: float  # The logarithm of R in mmHg min/ml.
    log_elastance: float  # The logarithm of E in 1/ml.
    drift: float  # For RETURN, the logarithm of the first P - P0 over its resting value. For LINEAR, mmHg/min.


_LOWEST = _Parameters(-math.inf, math.log(0.5), math.log(0.2), math.log(0.002), -5)
_HIGHEST = _Parameters(math.inf, math.log(200), math.log(1000), math.log(3), 5)


@dataclass(frozen=True)
class Fit:
    """The resistances are in mmHg min/ml. `low` to `high` is the 95 % interval, and `high` may be infinite."""

    resistance: float
    low: float
    high: float
    elastance_per_ml: float
    elastance_doubt: float  # Half the width of the elastance's 95 % interval, as a share of the elastance.
    reference_mmhg: float
    reached: float  # The share of the way to the plateau that ICP had come when the infusion ended.
    drifting: bool
    curve_mmhg: Samples  # The fitted ICP at each of the times that were given.


@dataclass(frozen=True)
class _Model:
    first_min: float
    length_min: float
    rate_ml_min: float
    drift: Drift

    def pressure(self, values: Samples, time_min: Samples) -> Samples:
        """Return the model's ICP at these times. Under a constant inflow, 1 / (P - P0) settles exponentially."""
        rest, stiffness, resistance, elastance, drift = values[0], *np.exp(values[1:4]), values[4]
        log_start = drift if self.drift is Drift.RETURN else 0
        mmhg_per_min = drift if self.drift is Drift.LINEAR else 0
        inverse = np.full(len(time_min), math.exp(-log_start) / stiffness)
        phases = (self.first_min, 0, 0), (0, self.length_min, self.rate_ml_min), (self.length_min, math.inf, 0)
        for start, end, inflow in phases:
            settled = 1 / (stiffness + inflow * resistance)
            spent_min = np.clip(time_min, start, end) - start
            inverse = settled + (inverse - settled) * np.exp(-elastance / (resistance * settled) * spent_min)
        return np.asarray(rest - stiffness + 1 / inverse + mmhg_per_min * time_min)

    def solve(self, start: Samples, time_min: Samples, icp: Samples, scatter: Samples) -> optimize.OptimizeResult:
        return optimize.least_squares(
            lambda values: (self.pressure(values, time_min) - icp) / scatter,
            np.clip(start, _LOWEST, _HIGHEST),
            bounds=(_LOWEST, _HIGHEST),
            loss="cauchy",
            f_scale=_OUTLIER_SD,
            ftol=1e-6,
            max_nfev=60,
        )


def fit_infusion(time_s: Samples, icp_mmhg: Samples, length_s: float, rate_ml_min: float) -> Fit:
    """Fit the clean seconds around one infusion, which starts at time 0. ICP must have risen during it.

    If ICP was clearly drifting, the interval covers each kind of drift that fits about as well as the best.
    """
    time_min, icp = _steps(time_s / 60, time_s), _steps(icp_mmhg, time_s)
    models = [_Model(time_s[0] / 60, length_s / 60, rate_ml_min, drift) for drift in Drift]
    rest = np.median(icp[time_min < 0])
    rise = max(np.percentile(icp, 90) - rest, 1)
    start = np.array(_Parameters(rest, math.log(8), math.log(rise / rate_ml_min), math.log(0.15), 0))
    start = models[0].solve(start, time_min, icp, np.full(len(icp), 0.1 * rise)).x
    scatter = _scatter(models[0].pressure(start, time_min), icp)
    solutions = [model.solve(start, time_min, icp, scatter) for model in models]

    costs = np.array([each.cost for each in solutions])
    variance = _variance(solutions[costs.argmin()].fun)
    excess = 2 * (costs - costs.min()) / variance
    ratio = math.exp(_Parameters(*(solutions[costs.argmin()].x - solutions[0].x)).log_resistance)
    matters = excess[0] > _CLEAR_DRIFT and abs(ratio - 1) > Z_95 * LEAST_DOUBT
    drifting = bool(matters or _slopes_clearly(time_min[time_min < 0], icp[time_min < 0]))
    best = int(costs.argmin()) if drifting else 0
    rivals = [solutions[each] for each in np.flatnonzero(excess <= _AS_GOOD)] if drifting else solutions[:1]

    model, values = models[best], _Parameters(*solutions[best].x.tolist())
    resistance = math.exp(values.log_resistance)
    at_end = model.pressure(solutions[best].x, np.array([model.length_min]))[0]
    if model.drift is Drift.LINEAR:
        at_end -= values.drift * model.length_min
    reached = float(at_end - values.rest_mmhg) / (resistance * rate_ml_min)
    # The model is less sure the further ICP stopped from its plateau, and more so if ICP was not at rest before.
    model_doubt = LEAST_DOUBT / min(max(reached, 0.01), 1) ** (1.5 if drifting else 0.5)
    intervals = np.array([_interval(each, model_doubt) for each in rivals])
    return Fit(
        resistance=resistance,
        low=float(intervals.min()),
        high=float(intervals.max()),
        elastance_per_ml=math.exp(values.log_elastance),
        elastance_doubt=Z_95 * _errors(solutions[best]).log_elastance,
        reference_mmhg=values.rest_mmhg - math.exp(values.log_stiffness),
        reached=reached,
        drifting=drifting,
        curve_mmhg=model.pressure(solutions[best].x, time_s / 60),
    )


def _steps(values: Samples, time_s: Samples) -> Samples:
    """The median of each 10 s that has any value."""
    step, second = np.divmod(np.floor(time_s).astype(int), _STEP_S)
    rows = np.full((step[-1] - step[0] + 1, _STEP_S), np.nan)
    rows[step - step[0], second] = values
    medians = row_medians(rows)
    return medians[np.isfinite(medians)]


def _slopes_clearly(time_min: Samples, icp: Samples) -> bool:
    if len(icp) < _FEWEST_BASELINE_STEPS:
        return False
    fitted = np.polyval(np.polyfit(time_min, icp, 1), time_min)
    return bool(np.ptp(fitted) > max(_LEAST_DRIFT_MMHG, _LEAST_DRIFT_SD * np.std(icp - fitted)))


def _scatter(curve: Samples, icp: Samples) -> Samples:
    """The SD to expect at each step. Slow waves grow with pressure, so it is measured low and high on the curve."""
    halves = np.array_split(np.argsort(curve), 2)
    levels = [np.median(curve[half]) for half in halves]
    scatters = [SD_PER_MAD * np.median(np.abs(icp - curve)[half]) for half in halves]
    return np.asarray(np.maximum(np.interp(curve, levels, scatters), _LEAST_SCATTER_MMHG))


def _variance(residual: Samples) -> float:
    """Return the residuals' variance, enlarged to allow for the correlation of each residual with the next."""
    limit = 3 * SD_PER_MAD * np.median(np.abs(residual))
    residual = np.clip(residual, -limit, limit)
    power = residual @ residual + 1e-9
    memory = np.clip(residual[1:] @ residual[:-1] / power, 0, _MOST_MEMORY)
    return float(power / max(len(residual) - len(_LOWEST), 1) * (1 + memory) / (1 - memory))


def _errors(solution: optimize.OptimizeResult) -> _Parameters:
    """Return each parameter's standard error.

    A small ridge keeps it finite for a parameter that has no effect, or that only its bounds hold.
    """
    information = solution.jac.T @ solution.jac / _variance(solution.fun) + 0.01 * np.eye(len(solution.x))
    return _Parameters(*np.sqrt(np.abs(np.diag(np.linalg.pinv(information)))).tolist())


def _interval(solution: optimize.OptimizeResult, model_doubt: float) -> tuple[float, float]:
    """Return the 95 % interval of R. The model is linear in 1 / R, so the interval is symmetrical in 1 / R."""
    resistance = math.exp(_Parameters(*solution.x).log_resistance)
    doubt = Z_95 * math.hypot(_errors(solution).log_resistance, model_doubt)
    return resistance / (1 + doubt), resistance / (1 - doubt) if doubt < 1 else math.inf
