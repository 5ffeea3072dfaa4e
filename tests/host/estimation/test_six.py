"""The six-compartment intracranial model."""

import numpy as np
import pytest

from icpsim import Recording, estimate
from icpsim.estimation import Scales, six
from tests.host.estimation.arterial import arterial


@pytest.mark.parametrize(("abp", "icp", "flow"), [(60, 9.02, 1.90), (100, 9.50, 2.20), (160, 10.60, 2.89)])
def test_the_coupled_six_compartments_rest_at_the_reference_values(abp, icp, flow):
    columns = estimate(Recording(100, {"abp": np.full(1000, float(abp))}), "six-two-way", pulseless=True).columns
    assert columns["nicp_mmhg"] == pytest.approx([icp], abs=0.005)
    assert columns["mca_flow_ml_per_s"] == pytest.approx([flow], abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("model", [six.one_way, six.two_way])
def test_autoregulation_pulls_flow_and_icp_back_after_a_step(model):
    icp, flow = np.vstack(list(model(np.repeat([100.0, 125.0], [1000, 5000]), 100, Scales()))).T
    assert (icp[999], flow[999]) == pytest.approx((9.5, 2.2), abs=0.005)
    assert flow[1100] > 2.7 and icp[1100] > 10
    assert 2.2 < flow[-1] < 2.45 and icp[-1] < 9.5


@pytest.mark.slow
@pytest.mark.parametrize("model", [six.one_way, six.two_way])
def test_a_finer_step_changes_little(model):
    abp = arterial(12, 400)[0]
    fine, usual = (np.vstack(list(model(abp[::skip], 400 / skip, Scales())))[:, 0] for skip in (1, 4))
    assert np.ptp(fine) > 0.4
    assert np.abs(fine[::4] - usual).max() < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("model", ["six", "six-two-way"])
def test_the_extremes_of_pressure_stay_finite(model):
    abp = np.repeat([10.0, 280, 10, 280], 1200)
    icp = estimate(Recording(100, {"abp": abp}), model, pulseless=True, window=1, gain=[0.15]).nicp_mmhg
    assert icp.min() > -40 and icp.max() < 280
