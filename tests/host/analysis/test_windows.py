"""Statistics over windows of blocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim.analysis.windows import Spacing, Windows


@pytest.mark.slow
@given(st.integers(1, 200), st.integers(10, 40), st.integers(1, 10), st.floats(0, 0.7), st.integers(0, 1000))
def test_each_window_correlates_its_own_clean_blocks(count, blocks, step, lost, seed):
    random = np.random.default_rng(seed)
    x, y = random.normal(50, 2, (2, count))
    x[random.random(count) < lost] = np.nan
    windows = Windows(Spacing(1, blocks, step), count)
    assert windows.start_s[0] == 0 and count - blocks / 2 < windows.end_s[-1] <= count
    for start, end, r in zip(windows.start_s, windows.end_s, windows.correlation(x, y), strict=True):
        kept = [n for n in range(int(start), int(end)) if np.isfinite(x[n])]
        expected = np.corrcoef(x[kept], y[kept])[0, 1] if len(kept) >= blocks / 2 else np.nan
        assert r == pytest.approx(expected, nan_ok=True)
