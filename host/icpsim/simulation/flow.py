"""Kashif's pulsatile form of the Ursino-Lodi model: cerebral flow whose true ICP is known.

The circuit carries whole waveforms. Autoregulation, and so resistance and compliance, follow beat averages.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, optimize, special

from icpref.circulation import CONSTRICTION, DILATION, KR, NOMINAL_COMPLIANCE, QN, RF, RPV
from icpref.parameters import PARAMETER_IDS, PARAMETERS
from icpsim.errors import InputError
from icpsim.recording import Recording, Samples
from icpsim.signals.onsets import HIGHEST_MMHG, LONGEST_BEAT_S, Indices, fill_gaps, find_onsets
from icpsim.support.checks import check_number

# Ursino and Lodi 1997, in mmHg, ml and s.
FORMATION_RESISTANCE, VENOUS_RESISTANCE, RESISTANCE_COEFFICIENT, BASAL_FLOW = RF, RPV, KR, QN
BASAL_COMPLIANCE, DILATION_RANGE, CONSTRICTION_RANGE = NOMINAL_COMPLIANCE, DILATION, CONSTRICTION
_DEFAULTS = {parameter.key: float(parameter.default) for parameter in PARAMETERS}
OUTFLOW_RESISTANCE, ELASTANCE = _DEFAULTS["trend.outflow_resistance"], _DEFAULTS["trend.elastance"]
SINUS_MMHG, START_MMHG = _DEFAULTS["trend.venous_pressure"], _DEFAULTS["icp"]
GAIN, TIME_CONSTANT_S = _DEFAULTS["trend.autoregulation"], _DEFAULTS["trend.autoregulation_time"]

# Start (s), duration (s) and rate (ml/s) of the two injections in Kashif's experiment.
KASHIF_INJECTIONS = ((10.0, 10.0, 1.5), (40.0, 5.0, 3.0))

_EASING_S = 0.5
_OPENING_S = 5
_STENCIL = np.array([1, -8, 0, 8, -1]) / 12
_REACH = len(_STENCIL) // 2


class _BeatAverage:
    """The mean of the last whole beat, eased in so that the vessels do not jump at each onset."""

    def __init__(self, opening: Samples, fs: float) -> None:
        self.value = self._held = float(opening[: round(_OPENING_S * fs)].mean())
        self._easing, self._longest = 1 / (_EASING_S * fs), LONGEST_BEAT_S * fs
        self._total, self._count, self._whole = 0.0, 0, False

    def run(self, samples: Samples, onsets: Indices) -> list[float]:
        averages, starts = [], set(onsets.tolist())
        for index, sample in enumerate(samples.tolist()):
            if index in starts or self._count >= self._longest:
                if self._whole:
                    self._held = self._total / self._count
                self._total, self._count, self._whole = 0.0, 0, True
            self._total += sample
            self._count += 1
            self.value += (self._held - self.value) * self._easing
            averages.append(self.value)
        return averages


class _Arteries:
    """The cerebral arteries, with their autoregulation. They start in balance with the given perfusion pressure."""

    def __init__(self, perfusion_mmhg: float, fs: float, gain: float, time_constant_s: float) -> None:
        self._gain, self._rate = gain, 1 / (time_constant_s * fs)
        self.compliance: float = optimize.brentq(
            lambda trial: self._goal(_conductance(trial, perfusion_mmhg) * perfusion_mmhg) - trial, 0.1, 0.6
        )

    def _goal(self, flow: float) -> float:
        excess = flow / BASAL_FLOW - 1
        span = DILATION_RANGE if excess < 0 else CONSTRICTION_RANGE
        return BASAL_COMPLIANCE - span / 2 * math.tanh(2 * self._gain * excess / span)

    def step(self, perfusion_mmhg: float) -> float:
        """Advance one sample, and return the conductance from artery to collapsed vein."""
        conductance = _conductance(self.compliance, perfusion_mmhg)
        self.compliance += (self._goal(conductance * perfusion_mmhg) - self.compliance) * self._rate
        return conductance


def _conductance(compliance: float, perfusion_mmhg: float) -> float:
    volume_squared = (compliance * max(perfusion_mmhg, 1e-3)) ** 2
    return volume_squared / (RESISTANCE_COEFFICIENT * BASAL_COMPLIANCE**2 + VENOUS_RESISTANCE * volume_squared)


def _filling(volume_ml: Samples, fs: float) -> Samples:
    return np.asarray(ndimage.correlate1d(volume_ml, _STENCIL * fs, mode="nearest"))


@dataclass(frozen=True)
class Circulation:
    """Every sample of the pulsatile model. `recording` has abp, flow, icp and trend (ICP without its pulse)."""

    recording: Recording
    compliance_ml_per_mmhg: Samples
    resistance_mmhg_s_per_ml: Samples


def pulsatile_model(
    abp_mmhg: ArrayLike, fs: float, *, injections: Sequence[tuple[float, float, float]] = (), icp_pulse: float = 0
) -> Circulation:
    """Drive the circuit of Ursino and Lodi with an arterial waveform, as Kashif does.

    Args:
        abp_mmhg: The arterial pressure. Gaps in it are bridged with a line.
        fs: Its samples a second, 20 to 10,000.
        injections: Injections into the CSF space, each as (start in s, duration in s, ml/s).
        icp_pulse: The share of the circuit's own ICP pulse that is kept. At 1 the circuit is the paper's to the letter.
            At 0, ICP follows the beat averages alone, as Kashif's estimator assumes.

    Returns:
        Every sample of the flow, the ICP, the compliance and the resistance.

    Raises:
        InputError: The samples are no arterial pressure, or an argument is out of range.
    """
    check_number("fs", fs, 20, 10_000)
    check_number("icp_pulse", icp_pulse, 0, 1)
    abp = np.asarray(abp_mmhg, dtype=float)
    if abp.ndim != 1 or not np.isfinite(abp).any() or np.abs(abp := fill_gaps(abp)).max() > 2 * HIGHEST_MMHG:
        raise InputError("abp_mmhg is not an arterial pressure: give one row of samples in mmHg")
    time_s, injected = np.arange(len(abp)) / fs, np.zeros(len(abp))
    if any(np.shape(each) != (3,) for each in injections):
        raise InputError(f"injections cannot be {injections!r}: give a list of (start in s, duration in s, ml/s)")
    for start_s, duration_s, rate in injections:
        check_number("an injection's rate in ml/s", rate, -10, 10)
        injected[(time_s >= start_s) & (time_s < start_s + duration_s)] += rate

    average = _BeatAverage(abp, fs)
    arteries = _Arteries(average.value - START_MMHG, fs, GAIN, TIME_CONSTANT_S)
    # The skull's volume, ln(ICP) / kE, less the arteries' share. It changes with CSF alone, so it is slow.
    csf_ml = math.log(START_MMHG) / ELASTANCE - arteries.compliance * (average.value - START_MMHG)
    states = np.empty((len(abp), 3))
    means = average.run(abp, find_onsets(abp, fs)[0])
    for index, (mean_mmhg, injection) in enumerate(zip(means, injected.tolist(), strict=True)):
        icp_mmhg = float(_icp(csf_ml, arteries.compliance, mean_mmhg))
        conductance = arteries.step(mean_mmhg - icp_mmhg)
        formed = VENOUS_RESISTANCE * conductance * (mean_mmhg - icp_mmhg) / FORMATION_RESISTANCE
        csf_ml += (formed - (icp_mmhg - SINUS_MMHG) / OUTFLOW_RESISTANCE + injection) / fs
        states[index] = csf_ml, arteries.compliance, conductance

    csf, compliance, conductances = states.T
    trend = _icp(csf, compliance, np.array(means))
    if trend.max() > HIGHEST_MMHG:
        raise InputError(f"the injections take ICP to {trend.max():.0f} mmHg, past any arterial pressure: inject less")
    icp = trend + icp_pulse * (_icp(csf, compliance, abp) - trend)
    flow = _filling(compliance * (abp - icp), fs) + conductances * (abp - icp)
    channels = {"icp": icp, "trend": trend, "abp": abp, "flow": flow}
    return Circulation(Recording(fs, channels), compliance, 1 / conductances)


def _icp(csf_ml: float | Samples, compliance: float | Samples, abp_mmhg: float | Samples) -> Samples:
    """Solve ln(ICP) / kE = CSF + Ca (ABP - ICP), the exact integral of the model's volume balance."""
    scale = ELASTANCE * compliance
    icp_mmhg: Samples = special.wrightomega(np.log(scale) + ELASTANCE * csf_ml + scale * abp_mmhg) / scale
    return icp_mmhg


def add_flow(
    pieces: Iterable[Recording], *, autoregulation: float = GAIN, autoregulation_time_s: float = TIME_CONSTANT_S
) -> Iterator[Recording]:
    """Give simulated pieces a flow channel, in ml/s: what the model's arteries carry from `abp` against `trend`.

    The ICP is the simulated patient's own, so an estimate from abp and flow can be scored against it.

    Args:
        pieces: Consecutive pieces with the channels abp and trend.
        autoregulation: The gain, as the setting trend.autoregulation.
        autoregulation_time_s: Its time constant, as the setting trend.autoregulation_time.

    Returns:
        The same pieces with the channel flow.

    Raises:
        InputError: An argument is out of range, or a piece has a gap.
    """
    for key, value in (("trend.autoregulation", autoregulation), ("trend.autoregulation_time", autoregulation_time_s)):
        check_number(key, value, PARAMETERS[PARAMETER_IDS[key]].low, PARAMETERS[PARAMETER_IDS[key]].high)
    return _with_filling(_with_resistive_flow(pieces, autoregulation, autoregulation_time_s))


def _with_resistive_flow(
    pieces: Iterable[Recording], gain: float, time_constant_s: float
) -> Iterator[tuple[Recording, Samples]]:
    """Yield each piece with the flow through the resistance, and beside it the arteries' volume."""
    bed = None
    for piece in filter(len, pieces):
        perfusion = piece.abp - piece.trend
        if not np.isfinite(perfusion).all():
            raise InputError("flow cannot be simulated across a gap: give abp and trend channels without NaN")
        if bed is None:
            average = _BeatAverage(perfusion, piece.fs)
            bed = _Arteries(average.value, piece.fs, gain, time_constant_s)
        onsets = np.rint((piece.beats["onset_s"] - piece.start_s) * piece.fs).astype(np.intp)
        steps = [(bed.step(mean_mmhg), bed.compliance) for mean_mmhg in average.run(perfusion, onsets)]
        conductance, compliance = np.array(steps).T
        yield replace(piece, channels=piece.channels | {"flow": conductance * perfusion}), compliance * perfusion


def _with_filling(parts: Iterator[tuple[Recording, Samples]]) -> Iterator[Recording]:
    """Add the flow that fills the arteries. Its derivative reaches into the pieces on both sides."""
    before, current = np.empty(0), next(parts, None)
    while current is not None:
        piece, volume = current
        current = next(parts, None)
        after = current[1][:_REACH] if current else np.empty(0)
        filling = _filling(np.concatenate([before, volume, after]), piece.fs)
        piece.channels["flow"] += filling[len(before) : len(before) + len(piece)]
        before = np.concatenate([before, volume])[-_REACH:]
        yield piece
