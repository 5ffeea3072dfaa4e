"""Work out the core's tables. The reference shares the numbers that they are made from, and none of the tables."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from icpref import dial, population, wander
from icpref.anchors import ANCHORS, ARTERIAL
from icpref.arterial import MEAN_TERMS, mean_share_terms
from icpref.parameters import DIAL_WAVES, EVENTS, PARAMETERS, SCALE
from icpref.pulse import ORDERS, PUBLISHED, Peaks, gamma

# A Gamma's table covers GAMMA_RISES times its rise, where less than 1/10000 of it is left.
GAMMA_RISES, GAMMA_BITS = 5, 6
SINE_BITS = 8
TANH_SPAN, TANH_BITS = 6, 5
EXP2_TERMS, SINE_TERMS, ARTERIAL_MEAN_TERMS = 6, 8, MEAN_TERMS
TRAITS, CHANGES = len(population.DIFFERENCES[0]), len(population.CHANGES)


def _rows(items: Iterable[object], per_row: int) -> str:
    texts = [str(item) for item in items]
    return "\n".join("    " + ", ".join(texts[i : i + per_row]) + "," for i in range(0, len(texts), per_row))


def _unit(values: NDArray[np.float64]) -> str:
    """Write values from 0 to 1 as a table of uint16, with a column for each curve.

    Each entry is shifted a little to the outside of the curve's bend. The chords between the entries then cross the
    curve, which halves their worst error.
    """
    leaning = values.copy()
    leaning[1:-1] -= np.diff(values, 2, axis=0) / 16
    return _rows(np.clip(np.round(leaning.ravel() * 65536), 0, 65535).astype(int), 15)


def _q40(values: Iterable[float]) -> str:
    return _rows((round(value * 2**40) for value in values), 6)


def _peaks(peaks: Peaks) -> str:
    return _braces(_braces(round(value * 2**24) for value in peak) for peak in peaks)


def _nested(rows: Iterable[Iterable[object]]) -> str:
    return _rows(map(_braces, rows), 1)


def _braces(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def _definitions() -> list[tuple[str, str, str]]:
    """Each table's comment, declaration and contents."""
    rises = np.arange((GAMMA_RISES << GAMMA_BITS) + 1) / 2**GAMMA_BITS
    turns = np.arange(2**SINE_BITS + 1) / 2**SINE_BITS
    ranges = (_braces(map(each.raw, (each.low, each.high, each.default))) for each in PARAMETERS)
    event_ranges = (
        _braces(map(round, (each.low * SCALE, each.high * SCALE, each.min_s * 1000, each.max_s * 1000)))
        for each in EVENTS
    )
    return [
        (
            "The Gammas of order 5, 6 and 8 in three columns, x 65536, with the crest at one rise",
            "uint16_t icp_gammas[3 * ((ICP_GAMMA_RISES << ICP_GAMMA_BITS) + 1)]",
            _unit(gamma(ORDERS, rises[:, None])),
        ),
        (
            "(1 + sine) / 2 over one turn, x 65536",
            "uint16_t icp_sine[(1 << ICP_SINE_BITS) + 1]",
            _unit((1 + np.sin(2 * np.pi * turns)) / 2),
        ),
        (
            "tanh from 0 to ICP_TANH_SPAN, x 65536",
            "uint16_t icp_tanh[(ICP_TANH_SPAN << ICP_TANH_BITS) + 1]",
            _unit(np.tanh(np.arange((TANH_SPAN << TANH_BITS) + 1) / 2**TANH_BITS)),
        ),
        ("2^(i / 16)", "q40_t icp_exp2_sixteenths[16]", _q40(2 ** (i / 16) for i in range(16))),
        (
            "The series of 2^x, highest power first",
            "q40_t icp_exp2_series[ICP_EXP2_TERMS]",
            _q40(math.log(2) ** n / math.factorial(n) for n in reversed(range(EXP2_TERMS))),
        ),
        (
            "The series of sin(x pi / 2) / x in x^2, highest power first",
            "q40_t icp_sine_series[ICP_SINE_TERMS]",
            _q40(
                (-1) ** n * (math.pi / 2) ** (2 * n + 1) / math.factorial(2 * n + 1)
                for n in reversed(range(SINE_TERMS))
            ),
        ),
        ("The peaks of the five clinical patterns", "icp_peak_t icp_anchors[5][3]", _rows(map(_peaks, ANCHORS), 1)),
        ("The peaks of the arterial pulse", "icp_peak_t icp_arterial[3]", f"    {_peaks(ARTERIAL)[1:-1]},"),
        (
            "The arterial pulse's mean over its height, as a polynomial in the warp, highest power first",
            "q40_t icp_arterial_mean[ICP_ARTERIAL_MEAN_TERMS]",
            _q40(mean_share_terms()),
        ),
        ("Wadehn's pulse with weights of 1", "icp_peak_t icp_published[3]", f"    {_peaks(PUBLISHED)[1:-1]},"),
        (
            "The population's average shapes, x 1000",
            "int16_t icp_shapes[ICP_PLACES][ICP_SHAPE_NUMBERS]",
            _nested(population.SHAPES),
        ),
        (
            "What one SD of each trait adds to those shapes, x 1000",
            "int8_t icp_differences[ICP_PLACES][ICP_SHAPE_NUMBERS][ICP_TRAITS]",
            "\n".join(f"    {{\n{_nested(zip(*place, strict=True))}\n    }}," for place in population.DIFFERENCES),
        ),
        (
            "How a table changes from beat to beat, x 50. The last column goes with the breath",
            "int8_t icp_changes[ICP_SPLINE_VALUES][ICP_CHANGES]",
            _nested(zip(*population.CHANGES, strict=True)),
        ),
        (
            "The waves that can be dialled",
            f"icp_dial_wave_t icp_dial_waves[{len(dial.WAVES)}]",
            _nested((foot, *map(_braces, lists)) for foot, *lists in map(dial.WAVES.__getitem__, DIAL_WAVES.split())),
        ),
        (
            "The two feedbacks and the gain of each band's filter",
            "q40_t icp_bands[ICP_BANDS][3]",
            _nested((round(each * 2**40) for each in (band.first, band.second, band.gain)) for band in wander.BANDS),
        ),
        (
            "The range and the default of each parameter, as raw values",
            "icp_parameter_range_t icp_parameter_ranges[ICP_PARAMETERS]",
            _rows(ranges, 3),
        ),
        (
            "The range of each event's raw amount and of its duration",
            "icp_event_range_t icp_event_ranges[ICP_EVENTS]",
            _rows(event_ranges, 3),
        ),
    ]


def header() -> str:
    sizes = ["GAMMA_RISES", "GAMMA_BITS", "SINE_BITS", "TANH_SPAN", "TANH_BITS", "EXP2_TERMS", "SINE_TERMS"]
    sizes += ["ARTERIAL_MEAN_TERMS", "TRAITS", "CHANGES"]
    return "\n".join(
        [
            '#include "dial.h"\n#include "lifelike.h"\n#include "pulse.h"\n#include "wander.h"\n',
            *(f"#define ICP_{name} {globals()[name]}" for name in sizes),
            *(f"\n// {comment}\nextern ICP_LOCAL const {declaration};" for comment, declaration, _ in _definitions()),
        ]
    )


def definitions() -> str:
    tables = (f"const {declaration} = {{\n{body}\n}};" for _, declaration, body in _definitions())
    return "\n\n".join(['#include "tables.h"', *tables])
