"""Stroh's scores of an estimate against a measured ICP."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from icpsim.errors import InputError
from icpsim.recording import Samples

CRITICAL_MMHG = 20
DEBIAS_S = 3600


@dataclass(frozen=True)
class EstimateScores:
    """r1 and r2 are taken once the bias is removed. The constant guess is the first hour's mean measured ICP."""

    bias_mmhg: float  # The mean error in the first hour.
    r1_mmhg2: float  # The mean squared error.
    r2: float  # The share of rows in which estimate and measurement agree on whether ICP is above 20 mmHg.
    constant_r1_mmhg2: float
    constant_r2: float


def first_hour(time_s: Samples) -> Samples:
    """Weights that take the mean over the first hour of those times."""
    early = time_s < time_s.min() + DEBIAS_S
    return np.asarray(early / early.sum())


def score_estimate(time_s: ArrayLike, nicp_mmhg: ArrayLike, icp_mmhg: ArrayLike) -> EstimateScores | None:
    """Score any estimator's rows against a measured ICP. Rows that lack a value are left out.

    Args:
        time_s: The time of each row.
        nicp_mmhg: The estimates.
        icp_mmhg: The measured ICP.

    Returns:
        The scores, or None if fewer than two rows are whole.

    Raises:
        InputError: The three columns differ in length.
    """
    columns = [np.asarray(each, dtype=float) for each in (time_s, nicp_mmhg, icp_mmhg)]
    if len({each.shape for each in columns}) > 1 or columns[0].ndim != 1:
        raise InputError("time_s, nicp_mmhg and icp_mmhg differ in shape: give three columns of one length")
    times, guess, truth = np.array(columns)[:, np.isfinite(columns).all(axis=0)]
    if len(times) < 2:
        return None
    weights = first_hour(times)
    bias_mmhg = float(weights @ (guess - truth))

    def judge(debiased: Samples) -> tuple[float, float]:
        agree = (debiased > CRITICAL_MMHG) == (truth > CRITICAL_MMHG)
        return float(np.mean((debiased - truth) ** 2)), float(agree.mean())

    return EstimateScores(bias_mmhg, *judge(guess - bias_mmhg), *judge(np.full(len(truth), weights @ truth)))


Scores = EstimateScores  # Its name in earlier releases.
