"""The one range check."""

import math

import numpy as np
import pytest

from icpsim import InputError
from icpsim.support.checks import check_number


@pytest.mark.parametrize("value", [-0.1, 2.1, math.nan, 10**400, "1", None, True])
def test_a_quantity_must_be_a_number_in_its_range(value):
    with pytest.raises(InputError, match=r"the limit cannot be .*: give 0 to 2 mmHg$"):
        check_number("the limit", value, 0, 2, "mmHg")


def test_a_pure_number_may_be_at_either_end_or_be_a_truth_value():
    for value in (0, 2, np.float32(1.5), False):
        check_number("the share", value, 0, 2)
    with pytest.raises(InputError, match=r"the share cannot be 3: give a number from 0 to 2$"):
        check_number("the share", 3, 0, 2)
