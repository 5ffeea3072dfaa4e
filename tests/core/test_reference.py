"""The float reference against published values, SciPy's solver and the paper's own recipe."""

import math

import numpy as np
import pytest
from scipy import integrate, signal, stats

from icpref import circulation, pulse
from icpref.beat import published_shape
from icpref.source import Source
from tests.core.twins import BASAL, PLATEAU, event_cue, raw_settings, set_cue

FS = 100


def trend_each_second(settings, seconds, cues=()):
    return Source(FS, raw_settings(settings), cues).fill(seconds * FS + 1).trend[::FS]


def ursino_lodi(seconds, ro=526.3, ke=0.11, abp=lambda t: (100, 0), inflow=0):
    """The equations as published, with the arterial resistance spelt out."""

    def slopes(t, state):
        (pic, ca), (pa, dpa) = state, abp(t)
        ra = 4.91e4 * 0.15**2 / (ca * (pa - pic)) ** 2
        q = (pa - pic) / (ra + 1.24)
        x = q / 12.5 - 1
        d = 0.75 if x < 0 else 0.075
        dca = (0.15 + d / 2 - d / (1 + math.exp(-4 * 1.5 * x / d)) - ca) / 20
        filling = ca * dpa + (pa - pic) * dca + 1.24 * q / 2380 - (pic - 6) / ro + inflow
        return ke * pic / (1 + ca * ke * pic) * filling, dca

    times = np.arange(seconds + 1)
    return integrate.solve_ivp(slopes, (0, seconds), (9.5, 0.15), "DOP853", times, rtol=1e-10, atol=1e-12).y[0]


@pytest.fixture(scope="module")
def plateau():
    return trend_each_second(PLATEAU, 4 * 3600)


def test_the_basal_state():
    state = (9.5, 0.15)
    for _ in range(10_000):
        state = circulation.step(*state, circulation.Drive(100, 0, 0, 0.11, 1.5, 20, 526.3, 6))
    assert state == (pytest.approx(9.4281, abs=5e-5), pytest.approx(0.14976, abs=5e-6))


@pytest.mark.slow
def test_plateau_waves(plateau):
    crests = signal.find_peaks(plateau, prominence=10)[0]
    settled = plateau[crests[5] :]
    assert crests[0] == 979
    assert set(np.diff(crests[5:])) == {636, 637}
    assert (settled.min(), settled.max()) == pytest.approx((23.70, 57.89), abs=0.005)


@pytest.mark.parametrize(("ro", "ke", "level"), [(526.3 * 12, 0.11, 42.9), (526.3, 0.11 * 2.1, 9.43)])
def test_either_change_alone_gives_no_waves(ro, ke, level):
    state, levels = (9.5, 0.15), []
    for _ in range(6 * 3600):
        state = circulation.step(*state, circulation.Drive(100, 0, 0, ke, 1.5, 20, ro, 6))
        levels.append(state[0])
    assert levels[-3600:] == pytest.approx([level] * 3600, rel=1.2e-3)


@pytest.mark.slow
def test_plateau_agrees_with_scipy(plateau):
    assert np.abs(plateau - ursino_lodi(4 * 3600, 526.3 * 12, 0.11 * 2.1)).max() < 0.001


def test_a_moving_arterial_pressure_and_an_infusion_agree_with_scipy():
    cues = [set_cue(0, "abp.mean", 70, over_s=300), event_cue(0, "infusion", 1.2, 0)]
    expected = ursino_lodi(300, abp=lambda t: (100 - t / 10, -0.1), inflow=1.2 / 60)
    assert np.ptp(expected) > 5
    assert np.abs(trend_each_second(BASAL, 300, cues) - expected).max() < 0.001


def test_a_settled_start_has_no_surge():
    raised = {"icp": 25, "abp.mean": 80, "trend.outflow_resistance": 3000}
    assert np.ptp(trend_each_second(raised, 30)) < 0.2
    assert np.ptp(trend_each_second(raised | {"trend.start": "published"}, 30)) > 5


def papers_mixture(icp, x):
    weights = (1, 0.75 + 0.01125 * (icp - 10), 0.75 + 0.00875 * (icp - 10))
    parts = zip(weights, (5, 6, 8), (0, 1, 2), (0.2, 0.2, 0.3), strict=True)
    return sum(weight * stats.gamma.pdf(x, order, shift, scale) for weight, order, shift, scale in parts)


@pytest.mark.parametrize(("icp", "ratio"), [(10, 0.79), (20, 0.88), (30, 0.98), (50, 1.18)])
def test_p2_over_p1(icp, ratio):
    u = np.linspace(0, 1, 2001)
    peaks = zip(pulse.ORDERS, published_shape(icp)[0], strict=True)
    mixture = sum(weight * pulse.gamma(order, 1 + (u - time) / rise) for order, (weight, time, rise) in peaks)
    first, second, _ = mixture[signal.find_peaks(mixture)[0]]
    assert second / first == pytest.approx(ratio, abs=0.005)
    assert mixture == pytest.approx(papers_mixture(icp, 5 * u), abs=1e-12)


def test_the_causal_rule_stays_near_the_papers_averages():
    fs, seconds = 125, 1500
    ours = Source(fs, raw_settings(PLATEAU)).fill(fs * seconds)
    time_s = np.arange(fs * seconds) / fs
    trend = np.interp(time_s, np.arange(seconds + 1), ursino_lodi(seconds, 526.3 * 12, 0.11 * 2.1))
    depth = 0.2 * np.sqrt(trend.reshape(-1, 6 * fs).mean(axis=1)).repeat(6 * fs)
    slow = trend + depth * np.sin(2 * np.pi * time_s / 6)
    mean_icp = slow.reshape(-1, fs).mean(axis=1)[:, None]
    x = np.linspace(0, 5, fs + 1)
    beats = papers_mixture(mean_icp, x)
    beats *= 11.04 * np.exp(mean_icp / 80) / beats.max(axis=1, keepdims=True)
    beats = (beats - beats[:, :1] - (beats[:, -1:] - beats[:, :1]) * x / 5)[:, :-1]
    papers = signal.lfilter(np.full(10, 0.1), 1, slow + (beats - beats.mean(axis=1, keepdims=True)).ravel())
    worst = np.abs(ours.icp - papers)[10:].max()
    print(f"{worst:.3f} mmHg from the paper's averaging")
    assert worst < 0.25
