"""Optimal perfusion pressure (CPPopt): the pressure at which PRx is lowest, by the multi-window method.

A parabola is fitted to PRx against perfusion pressure in each window of 2 to 8 h that ends at a given time. The minima
of the curves that pass are averaged, weighted by how well they fit. See docs/cppopt.md.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from icpsim.analysis.faults import Mask
from icpsim.analysis.windows import LEAST_SHARE, Spacing, Windows, ratio
from icpsim.recording import Samples

SHORTEST_S, LONGEST_S = 2 * 3600, 8 * 3600

_PRX_S, _UPDATE_S = 300, 60
_LENGTHS_S = np.arange(SHORTEST_S, LONGEST_S + 1, 600)
_ESTIMATE_EVERY = 5  # An estimate is made after this many new values of PRx.
_EDGES_MMHG = np.arange(40, 121, 5)
_CENTRE_MMHG = 80
_LEAST_BIN_SHARE, _FEWEST_BINS = 0.03, 4
_LEAST_SPAN, _LEAST_R2 = 0.2, 0.2
_ALWAYS_INTACT, _ALWAYS_LOST = -0.3, 0.6  # A curve that lies wholly beyond one of these points to no optimum.
_LEAST_ARM_Z = 2.5  # Each arm of the curve must rise by this many standard errors.
_LEAST_AGREEING = 0.2  # This share of the windows that have enough data must give a curve that passes.
_MEMORY_S = 600
_MOST_PRX = 0.99  # Fisher's transform has no value at 1.


@dataclass(frozen=True, kw_only=True, eq=False)
class Optimum:
    """The recording's last optimal perfusion pressure, and the best of the curves behind it.

    Attributes:
        cpp_mmhg: The optimal perfusion pressure at `end_s`.
        start_s: The start of the window whose curve fitted best.
        end_s: The end of that window.
        bins: The columns `cpp_mmhg`, `prx` and `share`: the means in each bin that was fitted, and its share of the
            window's data.
        curve: The fitted curve, as the columns `cpp_mmhg` and `prx`.
    """

    cpp_mmhg: float
    start_s: float
    end_s: float
    bins: dict[str, Samples] = field(repr=False)
    curve: dict[str, Samples] = field(repr=False)


class _Sums(NamedTuple):
    """Sums with a row for each window and a column for each bin of perfusion pressure.

    n is the count of values, x is perfusion pressure less _CENTRE_MMHG, and z is Fisher's transform of PRx.
    """

    n: Samples
    x: Samples
    z: Samples
    zz: Samples


class _Curves(NamedTuple):
    """The fitted parabolas, with a row for each window."""

    weight: Samples  # The fit's R squared, or 0 for a curve that does not pass.
    lowest_mmhg: Samples
    coefficients: Samples
    used: Mask


def spacing_for(block_s: float) -> Spacing:
    """Return the spacing of this method's own PRx windows, which --blocks and --update do not change."""
    return Spacing(block_s, max(round(_PRX_S / block_s), 10), max(round(_UPDATE_S / block_s), 1))


def find_optimum(cpp: Samples, prx: Samples, windows: Windows, times_s: Samples) -> tuple[Samples, Optimum | None]:
    """Return CPPopt at each of `times_s`, from the data up to then, and the last one with its curve."""
    spacing = windows.spacing
    update_s = spacing.step * spacing.block_s
    totals = _running_totals(cpp, prx)
    ends = np.arange(len(prx), 0, -_ESTIMATE_EVERY)[::-1]
    ends_s, values = windows.end_s[ends - 1], np.full(len(ends), np.nan)
    last, level, memory = None, 0.0, 0.0
    for place, (end, end_s) in enumerate(zip(ends.tolist(), ends_s.tolist(), strict=True)):
        fading = np.exp(-_ESTIMATE_EVERY * update_s / _MEMORY_S)
        level, memory = fading * level, fading * memory
        counts = np.rint(_LENGTHS_S[end_s >= _LENGTHS_S] / update_s).astype(int)
        firsts = np.maximum(end - counts, 0)
        firsts = firsts[(totals[0, end] - totals[0, firsts]).sum(axis=1) >= LEAST_SHARE * counts]
        if not len(firsts):
            continue
        sums = _Sums(*(totals[:, end, None] - totals[:, firsts]))
        curves = _fit(sums, overlap=spacing.blocks / spacing.step)
        if np.mean(curves.weight > 0) >= _LEAST_AGREEING:
            level, memory = level + np.average(curves.lowest_mmhg, weights=curves.weight), memory + 1
            values[place] = level / memory
            last = values[place], windows.start_s[firsts], end_s, sums, curves
    latest = np.searchsorted(ends_s, times_s + _ESTIMATE_EVERY * update_s / 2) - 1
    return np.append(values, np.nan)[latest], _described(*last) if last else None


def _running_totals(cpp: Samples, prx: Samples) -> Samples:
    """Return cumulative sums for each field of `_Sums`: entry i covers the first i values."""
    known = np.flatnonzero(np.isfinite(prx) & (cpp >= _EDGES_MMHG[0]) & (cpp < _EDGES_MMHG[-1]))
    z = np.arctanh(np.clip(prx[known], -_MOST_PRX, _MOST_PRX))
    terms = np.zeros((len(_Sums._fields), len(prx) + 1, len(_EDGES_MMHG) - 1))
    bins = np.digitize(cpp[known], _EDGES_MMHG) - 1
    terms[:, known + 1, bins] = _Sums(np.ones(len(z)), cpp[known] - _CENTRE_MMHG, z, z * z)
    return terms.cumsum(axis=1)


def _fit(sums: _Sums, overlap: float) -> _Curves:
    """Fit and test a parabola for each window. `overlap` successive values of PRx share their data, so count as one."""
    filled = sums.n > 0
    used = sums.n >= _LEAST_BIN_SHARE * sums.n.sum(axis=1, keepdims=True)
    x, z = (total / np.maximum(sums.n, 1) for total in (sums.x, sums.z))
    powers = x[:, :, None] ** np.arange(3)
    design = (powers * used[:, :, None]).transpose(0, 2, 1)
    coefficients = np.linalg.solve(design @ powers + 1e-9 * np.eye(3), design @ z[:, :, None])
    fitted, coefficients = (powers @ coefficients)[:, :, 0], coefficients[:, :, 0]
    lowest = np.nan_to_num(ratio(-coefficients[:, 1], 2 * coefficients[:, 2]), nan=np.inf)

    # The bins that were too small to fit still count against the curve.
    centred = z - z.mean(axis=1, where=filled, keepdims=True)
    r2 = 1 - ratio(((z - fitted) ** 2).sum(axis=1, where=filled), (centred**2).sum(axis=1, where=filled))
    bottom = np.tanh(fitted.min(axis=1, where=used, initial=np.inf))
    top = np.tanh(fitted.max(axis=1, where=used, initial=-np.inf))
    passes = (used.sum(axis=1) >= _FEWEST_BINS) & (r2 >= _LEAST_R2) & (top - bottom >= _LEAST_SPAN)
    passes &= (top > _ALWAYS_INTACT) & (bottom < _ALWAYS_LOST)

    # A parabola also finds a minimum in noise, and in a curve that falls and then stays level. Both arms must rise.
    freedom = np.maximum(sums.n.sum(axis=1) / overlap - used.sum(axis=1), 1)
    variance = (sums.zz - sums.n * z * z).sum(axis=1) / freedom
    for side in (-1, 1):
        outwards = side * (x - np.clip(lowest, -1e3, 1e3)[:, None])
        passes &= _rises(outwards, z, sums.n * (used & (outwards > -np.diff(_EDGES_MMHG) / 2)), variance)
    return _Curves(np.where(passes, r2, 0), np.where(passes, lowest + _CENTRE_MMHG, 0), coefficients, used)


def _rises(x: Samples, z: Samples, counts: Samples, variance: Samples) -> Mask:
    """Whether the slope of each row is clearly above zero."""
    x = x - (counts * x).sum(axis=1, keepdims=True) / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    error = np.sqrt(np.abs(variance) * (counts * x * x).sum(axis=1))
    return np.asarray((counts * x * z).sum(axis=1) > _LEAST_ARM_Z * error + 1e-6)


def _described(cpp_mmhg: float, starts_s: Samples, end_s: float, sums: _Sums, curves: _Curves) -> Optimum:
    best = curves.weight.argmax()
    n, x, z, _ = (total[best, curves.used[best]] for total in sums)
    grid = np.linspace((x / n)[0], (x / n)[-1], 50)
    curve = np.polynomial.polynomial.polyval(grid, curves.coefficients[best])
    return Optimum(
        cpp_mmhg=float(cpp_mmhg),
        start_s=float(starts_s[best]),
        end_s=end_s,
        bins={"cpp_mmhg": x / n + _CENTRE_MMHG, "prx": np.tanh(z / n), "share": n / sums.n[best].sum()},
        curve={"cpp_mmhg": grid + _CENTRE_MMHG, "prx": np.tanh(curve)},
    )
