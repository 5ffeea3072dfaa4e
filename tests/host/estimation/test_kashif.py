from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpsim import InputError, Recording, estimate, read
from icpsim.estimation import KASHIF_INJECTIONS, pulsatile_model
from tests.host.estimation.arterial import arterial
from tools.studies.estimation import median_errors, real_pressures, spoiled


def circuit(icp_mmhg=20, resistance=6, compliance=0.1, fs=125):
    """Flow from Kashif's equation 1, differentiated at eight times the rate."""
    abp = arterial(60, 8 * fs)[0]
    abp = np.convolve(np.pad(abp, 30, "edge"), np.hanning(61) / np.hanning(61).sum(), "valid")
    flow = compliance * np.gradient(abp) * 8 * fs + (abp - icp_mmhg) / resistance
    return Recording(fs, {"abp": abp[::8].copy(), "flow": flow[::8].copy()})


@pytest.mark.slow
@pytest.mark.parametrize("published", [True, False])
def test_the_papers_experiment_on_real_pressure(data, published):
    for abp in real_pressures(data).values():
        model = pulsatile_model(abp, 125, injections=KASHIF_INJECTIONS)
        result = estimate(model.recording, "kashif", published=published)
        compliance, resistance, icp_mmhg = median_errors(model, result)
        assert compliance < 5 and resistance < 10 and icp_mmhg < 2
        assert np.isnan(result.nicp_mmhg).mean() < 0.1


def test_with_a_pulsing_icp_flow_shows_only_the_two_compliances_in_series():
    model = pulsatile_model(arterial(40)[0], 125, icp_pulse=1)
    arteries, skull = model.compliance_ml_per_mmhg.mean(), 1 / (0.11 * model.recording.icp.mean())
    found = np.nanmedian(estimate(model.recording, "kashif").columns["compliance_ml_per_mmhg"])
    assert found == pytest.approx(1 / (1 / arteries + 1 / skull), rel=0.03)
    assert found < 0.9 * arteries


@settings(max_examples=12)
@given(st.floats(0, 60), st.floats(3, 12), st.floats(0.005, 0.3))
def test_a_fixed_circuit_is_recovered(icp_mmhg, resistance, compliance):
    columns = estimate(circuit(icp_mmhg, resistance, compliance), "kashif", delay_s=0).columns
    assert np.nanmedian(columns["nicp_mmhg"]) == pytest.approx(icp_mmhg, abs=0.3)
    assert np.nanmedian(columns["resistance_mmhg_s_per_ml"]) == pytest.approx(resistance, rel=0.005)
    assert np.nanmedian(columns["compliance_ml_per_mmhg"]) == pytest.approx(compliance, rel=0.02)


def test_the_published_first_step_counts_resistive_flow_as_stored():
    columns = estimate(circuit(), "kashif", published=True).columns
    assert 0.12 < np.nanmedian(columns["compliance_ml_per_mmhg"]) < 0.16
    assert np.nanmedian(columns["nicp_mmhg"]) == pytest.approx(20, abs=2)


@pytest.mark.parametrize("late_s", [-0.2031, 0.003, 0.0917])
def test_a_delay_is_found_between_samples(late_s):
    result = estimate(spoiled(circuit(), late_s=late_s), "kashif")
    assert result.delay_s == pytest.approx(late_s, abs=1e-4)
    assert np.nanmedian(result.nicp_mmhg) == pytest.approx(20, abs=1)


@pytest.mark.parametrize("factor", [1e-6, 4.3, -1, 1e7])
def test_velocity_in_any_unit_and_direction_serves_as_flow(factor):
    recording = circuit()
    velocity = replace(recording, channels={"abp": recording.abp, "cbfv": factor * recording.channel("flow")})
    result = estimate(velocity, "kashif")
    assert result.nicp_mmhg == pytest.approx(estimate(recording, "kashif").nicp_mmhg, abs=0.01, nan_ok=True)
    assert np.nanmedian(result.columns["resistance_mmhg_s_per_cm"]) == pytest.approx(6 / abs(factor), rel=0.01)


@pytest.mark.parametrize(("label", "known"), [("CBFV [m/s]", True), ("CBFV [a.u.]", False), ("flow (V)", False)])
def test_a_file_may_give_its_velocity_in_any_unit(tmp_path, label, known):
    recording = circuit()
    table = np.column_stack([recording.time_s, recording.abp, recording.channel("flow") / 100])
    np.savetxt(tmp_path / "x.csv", table, delimiter=",", header=f"time_s,abp,{label}", comments="")
    result = estimate(tmp_path / "x.csv", "kashif")
    assert np.nanmedian(result.nicp_mmhg) == pytest.approx(20, abs=0.3)
    assert ("unit is unknown" in str(result)) != known


def test_velocity_is_preferred_to_a_flow_that_may_be_a_ventilators():
    recording = circuit()
    recording.channels |= {"cbfv": recording.channel("flow"), "flow": np.sin(recording.time_s)}
    assert np.nanmedian(estimate(recording, "kashif").nicp_mmhg) == pytest.approx(20, abs=0.3)


def test_a_clean_recording_has_no_empty_row():
    whole = circuit()
    for first in range(0, 100, 25):
        channels = {name: samples[first : 1500 + 2 * first] for name, samples in whole.channels.items()}
        assert np.isfinite(estimate(Recording(125, channels), "kashif", delay_s=0).nicp_mmhg).all()


def test_a_window_that_the_input_cannot_fill_is_refused():
    with pytest.raises(InputError, match="lower --beats"):
        estimate(circuit(), "kashif", beats=300)


def test_a_longer_window_averages_noise_away():
    noisy = spoiled(circuit(), noise=0.05)
    short, long = (np.nanstd(estimate(noisy, "kashif", beats=beats).nicp_mmhg) for beats in (1, 20))
    assert long < short / 2.5


@pytest.mark.parametrize("channel", ["abp", "flow"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, 80, 1e300, np.random.default_rng(2).normal(80, 15, 1250)])
def test_a_bad_stretch_is_empty_and_leaves_no_trace(channel, bad):
    recording = circuit()
    recording.channels[channel][20 * 125 : 30 * 125] = bad
    result = estimate(recording, "kashif")
    inside = result.nicp_mmhg[(result.time_s > 20.5) & (result.time_s < 29.5)]
    assert len(inside) > 8 and np.isnan(inside).all()
    assert result.nicp_mmhg[(result.time_s > 34) & (result.time_s < 58)] == pytest.approx(20, abs=0.5)


@pytest.mark.parametrize("flow", [0, 50, np.nan, np.random.default_rng(3).normal(50, 10, 7500)])
def test_flow_without_a_pulse_is_refused(flow):
    recording = circuit()
    recording.channels["flow"][:] = flow
    with pytest.raises(InputError, match="the flow"):
        estimate(recording, "kashif")


def test_real_velocity_leads_the_fingers_pressure(data):
    result = estimate(read(data / "abp_cbfv.csv", need=("abp",)), "kashif")
    assert -0.1 < result.delay_s < -0.02
    assert np.isfinite(result.nicp_mmhg).mean() > 0.9
    assert result.scores is None
