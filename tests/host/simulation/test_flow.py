from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import icpsim
from icpsim.estimation import add_flow, pulsatile_model
from icpsim.recording import join
from tests.host.estimation.arterial import arterial


def test_it_follows_the_published_equations_through_an_injection():
    model = pulsatile_model(np.full(125 * 90, 100.0), 125, injections=[(10, 10, 0.8)])

    def published(time_s, state):
        icp, compliance = state
        flow = (100 - icp) / (4.91e4 * 0.15**2 / (compliance * (100 - icp)) ** 2 + 1.24)
        excess = flow / 12.5 - 1
        span = 0.75 if excess < 0 else 0.075
        change = (0.15 + span / 2 - span / (1 + np.exp(-6 * excess / span)) - compliance) / 20
        inflow = (100 - icp) * change + 1.24 * flow / 2380 - (icp - 6) / 526.3 + 0.8 * (10 <= time_s < 20)
        return 0.11 * icp / (1 + compliance * 0.11 * icp) * inflow, change

    start = 9.5, model.compliance_ml_per_mmhg[0]
    icp, compliance = solve_ivp(published, (0, 90), start, t_eval=model.recording.time_s, max_step=0.1, rtol=1e-8).y
    assert icp.max() > 20
    assert np.abs(model.recording.icp - icp).max() < 0.1
    assert np.abs(model.compliance_ml_per_mmhg / compliance - 1).max() < 0.005
    assert model.recording.channel("flow")[:1000] == pytest.approx(12.5, rel=0.01)


def test_the_icp_pulse_is_that_of_two_compliances_in_series():
    model = pulsatile_model(arterial(20)[0], 125, icp_pulse=1)
    last = slice(-200, None)
    arteries, skull = model.compliance_ml_per_mmhg[last].mean(), 1 / (0.11 * model.recording.icp[last].mean())
    share = np.ptp(model.recording.icp[last]) / np.ptp(model.recording.abp[last])
    assert share == pytest.approx(arteries / (arteries + skull), rel=0.1)


@pytest.mark.parametrize(("injections", "words"), [((10, 10, 1), "a list of"), ([(1, 19, 10)], "inject less")])
def test_a_bad_injection_is_refused(injections, words):
    with pytest.raises(icpsim.InputError, match=words):
        pulsatile_model(arterial(20)[0], 125, injections=injections)


def test_an_upstroke_takes_in_the_volume_of_the_published_compliance():
    recording = icpsim.simulate("steady", 20, flow=True)
    abp, flow = recording.abp[1000:1250], recording.channel("flow")[1000:1250]
    crest = 110 + abp[110:].argmax()
    trough = crest - 30 + abp[crest - 30 : crest].argmin()
    stored_ml = (flow[trough:crest] - 12.5).sum() / recording.fs
    assert stored_ml == pytest.approx(0.15 * 45, rel=0.1)


def test_added_flow_does_not_depend_on_how_the_recording_is_cut():
    whole = icpsim.simulate("normal", 30)
    pieces = []
    for first, end in [(0, 1000), (1000, 1003), (1003, 2500), (2500, len(whole))]:
        onsets = np.rint(whole.beats["onset_s"] * whole.fs)
        channels = {name: samples[first:end] for name, samples in whole.channels.items()}
        beats = whole.beats[(onsets >= first) & (onsets < end)]
        pieces.append(replace(whole, channels=channels, beats=beats, start_s=first / whole.fs))
    flow = join(add_flow([whole])).channel("flow")
    assert join(add_flow(pieces)).channel("flow") == pytest.approx(flow, abs=1e-9)
    assert flow.mean() == pytest.approx(12.5, rel=0.1)
    assert "flow" not in whole.channels


@pytest.mark.slow
def test_a_simulated_file_gives_back_the_patients_own_icp(cli, tmp_path):
    cli("simulate", "steady", "--set", "icp=32", "--duration", "60s", "--flow", "--out", "x.csv")
    cli("estimate", "x.csv", "--model", "kashif", "--out", "e.csv")
    table = np.genfromtxt(tmp_path / "e.csv", delimiter=",", names=True)
    assert np.nanmedian(table["icp_mmhg"]) == pytest.approx(32, abs=0.5)
    assert np.nanmedian(np.abs(table["nicp_mmhg"] - table["icp_mmhg"])) < 2


def test_a_plateau_wave_is_followed():
    recording = icpsim.simulate("plateau", "20m", settings={"abp.pulse_pressure": 45}, flow=True)
    scores = icpsim.estimate(recording, "kashif").scores
    assert scores.constant_r1_mmhg2 > 100
    assert scores.r1_mmhg2 < 4 and abs(scores.bias_mmhg) < 2
