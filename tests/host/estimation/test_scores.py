"""The scores of an estimate against a measured ICP."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim.estimation import score_estimate


def test_scores_remove_only_the_first_hours_bias():
    scores = score_estimate([0, 1800, 2000, 3600, 7200], [15, 19, np.nan, 22, 30], [10, 14, 50, 21, 25])
    assert (scores.bias_mmhg, scores.r1_mmhg2, scores.r2) == (5, 16 / 4, 0.75)
    assert (scores.constant_r1_mmhg2, scores.constant_r2) == ((4 + 4 + 81 + 169) / 4, 0.5)
    assert score_estimate([0, 1], [1, np.nan], [1, 1]) is None


@given(st.lists(st.floats(0, 60), min_size=2, max_size=30), st.floats(-50, 50))
def test_an_offset_alone_costs_nothing(icp, offset):
    scores = score_estimate(600 * np.arange(len(icp)), np.add(icp, offset), icp)
    assert (scores.bias_mmhg, scores.r1_mmhg2) == pytest.approx((offset, 0), abs=1e-9)
