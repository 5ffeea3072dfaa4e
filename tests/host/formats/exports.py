"""One short recording, and the means to save it as other programs do."""

import numpy as np

FS = 125
COUNT = 250
TIME_S = np.arange(COUNT) / FS
ICP = np.round(12 + 2 * np.sin(7 * TIME_S), 2)
ABP = np.round(90 + 20 * np.cos(7 * TIME_S), 2)
CMH2O = 1.3595100  # One mmHg is this many cmH2O.
KPA = 0.13332239
LOST = range(100, 150)
RATE = "Sample rate: 125 Hz\n"
FIRST, SECOND = range(COUNT // 2), range(COUNT // 2, COUNT)
WITH_GAP = np.where(np.isin(np.arange(COUNT), LOST), np.nan, ICP)
CODES = np.round(100 * ICP).astype("<i2")
LONG_TIME_S = np.arange(80_000) / 100
LONG_ICP = 10 + 3 * np.sin(LONG_TIME_S)


def lost_as(code, values=CODES):
    return np.where(np.isnan(WITH_GAP), code, values).astype(values.dtype)


def short(value):
    """Give a test case a short name."""
    return value[:60] if isinstance(value, str) else ""


def rows(row, numbers=range(COUNT), lost=None):
    """Format a line for each sample. The samples in LOST take the form `lost`, if it is given."""
    lines = []
    for n in numbers:
        clock = (np.datetime64("2024-03-01T23:59:59.000") + 8 * n).item()
        icp = ICP[n]
        fields = {"n": n, "t": n / FS, "ms": 8 * n, "clock": clock, "abp": ABP[n], "icp": icp}
        fields |= {"cm": f"{icp * CMH2O:.4f}", "kpa": f"{icp * KPA:.5f}", "code": round(100 * icp)}
        lines.append((lost if lost is not None and n in LOST else row).format(**fields) + "\n")
    return "".join(lines)


def kept():
    return [n for n in range(COUNT) if n not in LOST]


def with_break(samples, seconds):
    """Return the samples with a break in the middle."""
    return np.insert(samples, COUNT // 2, np.full(round(seconds * FS), np.nan))


def assert_is(recording, icp=ICP, abp=None):
    assert recording.fs == FS
    np.testing.assert_allclose(recording.icp, icp, atol=0.001)
    if abp is not None:
        np.testing.assert_allclose(recording.abp, abp, atol=0.001)
