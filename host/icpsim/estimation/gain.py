"""Stroh's inflow gain, ABP (1 + G(t)) with G piecewise linear, and its fit to a measured ICP."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from icpsim.errors import InputError
from icpsim.estimation.scores import first_hour
from icpsim.recording import Samples
from icpsim.support.checks import check_number

GREATEST_GAIN = 0.15
MOST_KNOTS = 300
_PROBE = 0.02
_ROUNDS = 4
# The scores ignore a constant bias, so the data hardly fix the mean of G. This ridge pulls it towards zero.
_RIDGE = 0.03


@dataclass(frozen=True)
class Gain:
    """The inflow gain G, by which arterial pressure is multiplied as 1 + G.

    Attributes:
        values: G at 0, `every_s`, 2 `every_s` and so on, each within 0.15 of 0. The last holds to the end.
        every_s: The time between those knots.
    """

    values: tuple[float, ...]
    every_s: float

    def __post_init__(self) -> None:
        check_number("the gain's interval in s", self.every_s, 1, 1e6)
        if not len(self.values):
            raise InputError("the gain has no values: give at least one")
        for value in self.values:
            check_number("a gain", value, -GREATEST_GAIN, GREATEST_GAIN)

    def at(self, time_s: Samples) -> Samples:
        """Interpolate between the knots.

        Args:
            time_s: Times from the first sample.

        Returns:
            G at those times.
        """
        return np.asarray(np.interp(time_s, self.every_s * np.arange(len(self.values)), self.values))


def fit_gain(run: Callable[[Gain], Samples], time_s: Samples, icp_mmhg: Samples, every_s: float) -> Gain:
    """Find the gain with the least mean squared error, r1, by Gauss-Newton. `run` gives the estimates for a gain.

    The models forget an input within a few rows, so one run with a uniform gain gives the sensitivity to
    every knot, and the cost does not grow with their number.
    """
    count = int(np.ceil(time_s[-1] / every_s)) + 1
    if count > MOST_KNOTS:
        raise InputError(f"the gain would have {count} knots and the limit is {MOST_KNOTS}: lengthen --gain-every")

    def gain(values: Samples) -> Gain:
        return Gain(tuple(np.clip(values, -GREATEST_GAIN, GREATEST_GAIN).tolist()), every_s)

    values = np.zeros(count)
    plain = run(gain(values))
    sensitivity = (run(gain(values + _PROBE)) - plain) / _PROBE
    used = np.isfinite(sensitivity + icp_mmhg)
    if used.sum() < 2:
        raise InputError("the gain cannot be fitted: fewer than two rows have both an estimate and a measured ICP")
    weights = first_hour(time_s[used])
    hats = np.column_stack([np.interp(time_s[used], every_s * np.arange(count), knot) for knot in np.eye(count)])
    slopes = sensitivity[used, None] * hats
    ridge = _RIDGE * np.sqrt(np.sum(slopes**2) / count) * np.eye(count)
    jacobian = np.vstack([slopes - weights @ slopes, ridge])

    def residuals(nicp_mmhg: Samples, values: Samples) -> Samples:
        error = (nicp_mmhg - icp_mmhg)[used]
        return np.concatenate([error - weights @ error, ridge @ values])

    best = residuals(plain, values)
    reach = 1.0
    for _ in range(_ROUNDS):
        goal = optimize.lsq_linear(jacobian, jacobian @ values - best, (-GREATEST_GAIN, GREATEST_GAIN)).x
        trial = values + reach * (goal - values)
        found = residuals(run(gain(trial)), trial)
        if found @ found < best @ best:
            values, best = trial, found
        else:
            reach /= 2
    return gain(values)
