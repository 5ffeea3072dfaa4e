"""Stroh's models 1 and 2: the two-step estimator on the network's own pressure and flow in the left MCA."""

from collections.abc import Callable

import numpy as np

from icpsim.estimation import network, twostep, vessels
from icpsim.estimation.rows import Rows
from icpsim.recording import Samples
from icpsim.signals.onsets import Beats

_OUTPUTS = [network.END_STATE["left MCA"], network.FLOW_STATE["left MCA"]]
_COUPLED = ("left MCA", "right MCA")
_LEAST_BEATS = 2


def estimate(
    abp_mmhg: Samples,
    fs: float,
    beats: Beats,
    rows: Rows,
    scales: network.Scales,
    feedback: float,
    advanced: Callable[[float], object],
) -> twostep.Fit:
    """Fit each window in turn.

    After each, the resistance and the outlet pressure of the two MCA ends are moved from their nominal values towards
    the fitted resistance and ICP. `feedback` is the share of the way that they move.
    """
    nominal = network.cerebral_resistances(scales)
    arteries = network.system(scales, nominal, _OUTPUTS, fs)
    outlets = np.full(1 + len(vessels.CEREBRAL), network.VENOUS_MMHG)
    modes = arteries.settled(np.append(abp_mmhg[0], outlets))
    waves = np.zeros((len(_OUTPUTS), len(abp_mmhg)))
    fits = np.full((len(rows.end), len(twostep.Fit._fields)), np.nan)

    now = 0
    for row, (start, end) in enumerate(zip(*rows, strict=True)):
        waves[:, now:end], modes = arteries.run(modes, abp_mmhg[now:end], outlets)
        advanced((end - 1 - now) / fs)
        now = end - 1
        inside = beats[np.searchsorted(beats.start, start) : np.searchsorted(beats.end, now)]
        if len(inside) < _LEAST_BEATS or 2 * (inside.end - inside.start).sum() < end - start:
            continue
        span, local = twostep.stretch(inside)
        fit = twostep.published_fit(twostep.published_terms(waves[0, span], waves[1, span], local, fs).sum(axis=0))
        fits[row] = fit
        if feedback and np.isfinite(fit.icp_mmhg):
            ends = {name: nominal[name] + feedback * (float(fit.resistance) - nominal[name]) for name in _COUPLED}
            for name in _COUPLED:
                rise_mmhg = feedback * (fit.icp_mmhg - network.VENOUS_MMHG)
                outlets[1 + vessels.CEREBRAL.index(name)] = network.VENOUS_MMHG + rise_mmhg
            states = arteries.states(modes)
            arteries = network.system(scales, nominal | ends, _OUTPUTS, fs)
            modes = arteries.modes(states)
    return twostep.Fit(*fits.T)
