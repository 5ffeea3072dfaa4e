"""The inflow gain, and its fit to a measured ICP."""

import numpy as np
import pytest

from icpsim import estimate
from tests.host.estimation.arterial import patient


@pytest.mark.slow
@pytest.mark.parametrize("model", ["one-way", "two-way"])
def test_the_fit_finds_a_known_gain(model):
    recording, knots = patient(600), [0.0, 0.08, -0.06, 0.03, -0.05, 0.0]
    truth = estimate(recording, model, window=20, gain=knots, gain_every="2m").nicp_mmhg
    recording.channels["icp"] = np.repeat(truth - 15, 20 * 125)
    fitted = estimate(recording, model, window=20, fit_gain=True, gain_every="2m")
    assert fitted.gain.values == pytest.approx(knots, abs=0.01)
    assert fitted.scores.r1_mmhg2 < estimate(recording, model, window=20).scores.r1_mmhg2 / 100


def test_a_fitted_gain_can_be_given_back():
    recording = patient(120)
    recording.channels["icp"] = 10 + recording.time_s / 60
    fitted = estimate(recording, "one-way", window=20, fit_gain=True, gain_every="1m")
    assert np.ptp(fitted.gain.values) > 0.02
    assert estimate(recording, "one-way", window=20, gain=fitted.gain).nicp_mmhg == pytest.approx(fitted.nicp_mmhg)
