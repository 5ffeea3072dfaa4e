"""Find the waves and the breathing that give a draft the recording's spectrum and PRx.

The draft's course of mean pressure already holds part of both. The rest is a weighted sum of the core's waves. So each
wave is simulated once, and the weights are found on those signals.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal

from icpref.parameters import MIN_FS, PARAMETER_IDS, PARAMETERS
from icpsim.fitting import slow
from icpsim.fitting.draft import Draft
from icpsim.recording import Samples
from icpsim.scenario.timeline import Entry
from icpsim.simulation import simulate_pieces

MOST_COUPLINGS = 12
FLOOR_MMHG = 0.02  # A band with a lower RMS counts as empty.

_ICP_KEYS = ("waves.slow", "waves.mayer", "breath.depth", "b_wave.amplitude")
_ABP_KEYS = ("abp.slow_waves", "abp.mayer_waves", "abp.breath")
_TRIED = 0.2  # Each wave is simulated at this amount.
_LEAST_ARTERIAL_MMHG = 0.2  # PRx is mere chance if the 10 s means of arterial pressure have a lower SD than this.
_COUPLING_RAMP_S = 20
_COUPLINGS = np.linspace(-1, 1, 41)
_PULL = 0.05  # Of two couplings that give the same PRx, the one nearer to that PRx is taken.
_ROUNDS = 3
_MOST_EXCESS = 2  # A wave's amount is at most this many times the RMS of the recording's slow and Mayer waves.
_PRX_WEIGHT = 5  # A PRx that is off by 0.14 counts as much as a band that is off by a factor of 2.
_B_WAVE_COST = 0.03  # Regular B-waves are used only where they fit that much better than random waves.


class Match(NamedTuple):
    """One figure, as measured on the recording and on the draft."""

    recorded: float
    fitted: float


class _Solution(NamedTuple):
    cost: float
    amounts: Samples
    couplings: Samples
    band_rms: Samples
    prx: float


def fit_waves(draft: Draft, icp: Samples, abp: Samples | None, beat_s: float) -> dict[str, Match]:
    """Add waves and breathing to the draft, given the cleaned channels at 5 Hz.

    Return how well the draft matches the RMS in each band and the mean PRx, by name.
    """
    bands_hz = _set_breathing(draft, [icp] if abp is None else [icp, abp], beat_s)
    none = dict.fromkeys((*_ICP_KEYS, *_ABP_KEYS, "sensor.step"), 0.0)
    base = _played(draft, none, len(icp))
    draft.numbers["b_wave.rate"] = _b_wave_rate(icp - base[0])
    # Simulate each ICP wave together with its arterial counterpart. `own` and `arterial` then have a row for each pair:
    # what it adds to ICP and to arterial pressure at an amount of 1.
    pairs = [dict.fromkeys((key, *_ABP_KEYS[number : number + 1]), _TRIED) for number, key in enumerate(_ICP_KEYS)]
    own, arterial = np.array([_played(draft, none | pair, len(icp)) - base for pair in pairs]).swapaxes(0, 1) / _TRIED

    prx = None
    if abp is not None:
        rows = np.vstack([base[1], arterial[: len(_ABP_KEYS)]])
        amounts = _amounts(rows, _rms(abp, bands_hz), bands_hz, _ABP_KEYS)[0]
        draft.numbers |= dict(zip(_ABP_KEYS, amounts.tolist(), strict=True))
        blocks = slow.prx_blocks(abp)
        if blocks.size >= slow.FEWEST_PRX_BLOCKS and blocks.std(axis=1).mean() > _LEAST_ARTERIAL_MMHG:
            prx = _Prx(icp, abp, np.append(1, amounts) @ rows)

    wanted = _rms(icp, bands_hz)
    random, regular = (_solve(base[0], own[:count], arterial[:2], wanted, bands_hz, prx) for count in (3, 4))
    best = regular if regular.cost < random.cost - _B_WAVE_COST else random
    draft.numbers |= dict(zip(_ICP_KEYS, best.amounts.round(3).tolist(), strict=False))
    matches = {name: Match(wanted[band], best.band_rms[band]) for band, name in enumerate(slow.BANDS_HZ)}
    if prx is None:
        return matches
    if draft.numbers["waves.slow"] or draft.numbers["waves.mayer"]:
        draft.numbers["waves.coupling"] = float(best.couplings[0])
        draft.timeline += prx.entries(best.couplings)
    return matches | {"PRx": Match(float(prx.wanted.mean()), best.prx)}


def _set_breathing(draft: Draft, channels: Sequence[Samples], beat_s: float) -> list[tuple[float, float]]:
    """Set the rate and wander of breathing from the first channel that shows it. Return the bands to match."""
    bands_hz = list(slow.BANDS_HZ.values())
    low_hz, high_hz = bands_hz[-1]
    breath = next(filter(None, (slow.breathing(each, beat_s) for each in channels)), None)
    if breath is None:
        # No rate stands out, so a breath that wanders as far as it can fills the band.
        breath = slow.Breathing(float(np.sqrt(low_hz * high_hz)), 1)
    draft.numbers |= {"breath_rate": 60 * breath.rate_hz, "breath.wander": breath.wander}
    if 1.15 * breath.rate_hz > high_hz:  # A fast breath needs a band of its own.
        bands_hz.append((high_hz, 1.25 * breath.rate_hz))
    return bands_hz


def _played(draft: Draft, changes: Mapping[str, float], count: int) -> Samples:
    """The draft's ICP and arterial pressure at 5 Hz."""
    pieces = simulate_pieces(draft.scenario(changes), draft.duration_s + 1, MIN_FS)
    return slow.slowed((np.array([piece.icp, piece.abp]) for piece in pieces), MIN_FS)[:, :count]


def _b_wave_rate(rest: Samples) -> float:
    """Return the B-wave rate, in /min, at which `rest` has most power. `rest` is ICP less the draft's course."""
    limits = PARAMETERS[PARAMETER_IDS["b_wave.rate"]]
    hz, density = signal.welch(rest, slow.FS, nperseg=min(len(rest), 1500), nfft=6000, detrend="linear")
    return float(60 * hz[np.argmax(density * (60 * hz >= limits.low) * (60 * hz < limits.high))])


def _rms(series: Samples, bands_hz: Sequence[tuple[float, float]]) -> Samples:
    return np.sqrt(slow.band_powers(series[None], bands_hz)[:, 0, 0])


def _amounts(
    rows: Samples, wanted: Samples, bands_hz: Sequence[tuple[float, float]], keys: Sequence[str]
) -> tuple[Samples, Samples, float]:
    """Find the amounts of the waves whose sum comes nearest to the `wanted` RMS in each band.

    The first row is the signal without waves, and each later row is one wave. Return the amounts, the RMS that they
    give in each band, and the cost of the misfit.
    """
    powers = slow.band_powers(rows, bands_hz)

    def rms(amounts: Samples) -> Samples:
        weights = np.append(1, amounts)
        return np.asarray(np.sqrt(np.maximum(weights @ powers @ weights, 0)))

    def misses(amounts: Samples) -> Samples:
        return np.asarray(np.log(np.hypot(rms(amounts), FLOOR_MMHG) / np.hypot(wanted, FLOOR_MMHG)))

    highest = np.array([PARAMETERS[PARAMETER_IDS[key]].high for key in keys[: len(rows) - 1]])
    # In a short recording a wave can happen to be weak. It must not swamp a longer run, or one with another seed.
    is_wave = ["breath" not in key for key in keys[: len(highest)]]
    highest = np.where(is_wave, np.minimum(highest, _MOST_EXCESS * np.hypot(*wanted[:2]) + FLOOR_MMHG), highest)
    # Each wave starts at half the amount with which it would fill a band alone.
    alone = wanted[:, None] / np.sqrt(np.diagonal(powers, axis1=1, axis2=2)[:, 1:] + 1e-12)
    start = np.clip(alone.min(axis=0) / 2, 1e-3, highest / 2)
    found = optimize.least_squares(misses, start, bounds=(0, highest), x_scale=start, ftol=1e-4)
    return found.x, rms(found.x), float(found.fun @ found.fun)


class _Prx:
    """Holds the recording's PRx in each window, and finds the couplings that give it.

    A coupling is a value of the setting waves.coupling. Each one holds for a stretch of windows.
    """

    def __init__(self, icp: Samples, abp: Samples, played_abp: Samples) -> None:
        self.wanted = slow.correlations(slow.prx_blocks(icp), slow.prx_blocks(abp))
        self._abp = slow.prx_blocks(played_abp)
        self._stretches = np.array_split(np.arange(len(self.wanted)), min(len(self.wanted), MOST_COUPLINGS))
        self._starts_s = [float(each[0] * slow.PRX_BLOCKS * slow.PRX_BLOCK_S) for each in self._stretches[1:]]
        self._times_s = (np.arange(len(icp)) + 0.5) / slow.FS

    def of(self, icp: Samples) -> float:
        return float(slow.correlations(slow.prx_blocks(icp), self._abp).mean())

    def couplings(self, rest: Samples, own: Samples, arterial: Samples) -> Samples:
        """Choose each stretch's coupling. ICP is `rest`, plus the coupling's mix of `own` and `arterial` waves."""
        rest, own, arterial = map(slow.prx_blocks, (rest, own, arterial))
        each = _COUPLINGS[:, None, None]
        prx = slow.correlations(rest + each * arterial + np.sqrt(1 - each**2) * own, self._abp)
        misses = np.array([(prx - self.wanted)[:, windows].mean(axis=1) for windows in self._stretches])
        pulls = _PULL * abs(_COUPLINGS - np.array([[self.wanted[windows].mean()] for windows in self._stretches]))
        # Where a stretch cannot reach its PRx, the others make up for it.
        rows, shift = np.arange(len(misses)), 0.0
        for _ in range(_ROUNDS):
            chosen = (abs(misses + shift) + pulls).argmin(axis=1)
            shift += misses[rows, chosen].mean()
        return np.asarray(_COUPLINGS[chosen].round(2))

    def course(self, couplings: Samples) -> Samples:
        """The coupling at each moment, as `entries` play it."""
        edges_s = [0, *(start_s + side * _COUPLING_RAMP_S / 2 for start_s in self._starts_s for side in (-1, 1))]
        return np.asarray(np.interp(self._times_s, edges_s, np.repeat(couplings, 2)[:-1]))

    def entries(self, couplings: Samples) -> list[Entry]:
        return [
            {"at": start_s - _COUPLING_RAMP_S / 2, "over": _COUPLING_RAMP_S, "set": {"waves.coupling": after}}
            for start_s, before, after in zip(self._starts_s, couplings, couplings[1:].tolist(), strict=False)
            if after != before
        ]


def _solve(
    base: Samples,
    own: Samples,
    arterial: Samples,
    wanted: Samples,
    bands_hz: Sequence[tuple[float, float]],
    prx: _Prx | None,
) -> _Solution:
    """Fit the waves' amounts and their couplings in turn, because each changes the best value of the other."""
    rows, couplings, solutions = np.vstack([base, own]), np.zeros(1), []
    amounts, band_rms, cost = _amounts(rows, wanted, bands_hz, _ICP_KEYS)
    if prx is None:
        return _Solution(cost, amounts, couplings, band_rms, 0)
    for _ in range(_ROUNDS):
        couplings = prx.couplings(base + amounts[2:] @ own[2:], amounts[:2] @ own[:2], amounts[:2] @ arterial)
        course = prx.course(couplings)
        rows[1:3] = course * arterial + np.sqrt(1 - course**2) * own[:2]
        amounts, band_rms, cost = _amounts(rows, wanted, bands_hz, _ICP_KEYS)
        reached = prx.of(np.append(1, amounts) @ rows)
        cost += float(_PRX_WEIGHT * (reached - prx.wanted.mean())) ** 2
        solutions.append(_Solution(cost, amounts, couplings, band_rms, reached))
    return min(solutions, key=lambda each: each.cost)
