"""What is dialled is played: on either channel, and as the patient's own pair."""

import random

import numpy as np
import pytest
from pytest import approx

import icpsim
from icpref.parameters import DIAL_WAVES, PARAMETER_IDS, STATE_NAMES, broken_rules
from icpref.records import BEAT, STATE, of_kind
from icpref.source import Source
from tests.core.physiology.patient import amplitude, between, run
from tests.core.twins import Core, raw, raw_settings, set_cue

FS = 500
CHANNELS = ("icp", "abp")
STILL = {"trend.model": "steady", "abp.breath": 0}
PATIENT_PAIR = STILL | {"abp.systolic": 120, "abp.diastolic": 80}
both_engines = pytest.mark.parametrize("engine", [Core, Source])
both_channels = pytest.mark.parametrize("channel", CHANNELS)


def pair(key, systolic, diastolic):
    return {f"{key}.systolic": systolic, f"{key}.diastolic": diastolic}


def dial(channel, systolic, diastolic, wave="arterial"):
    return {f"dial.{channel}.wave": wave, **pair(f"dial.{channel}", systolic, diastolic)}


def put(source, settings):
    for key, value in settings.items():
        source.put(*raw(key, value))


def extremes(block, channel):
    """The crest and the trough of each whole beat that begins in a block."""
    onsets = of_kind(block.records, BEAT)["onset" if channel == "icp" else "abp_onset"]
    beats = np.split(getattr(block, channel), onsets[(onsets >= 0) & (onsets < len(block.icp))])[1:-1]
    assert beats
    return np.array([(beat.max(), beat.min()) for beat in beats])


def states(block):
    return [(STATE_NAMES[state], on) for state, on in of_kind(block.records, STATE)[["state", "starts"]].tolist()]


@pytest.mark.parametrize("seed", range(12))
def test_any_pair_wave_and_rate_is_refused_or_played_from_the_next_beat(seed):
    rng = random.Random(seed)
    source = Core(FS, icpsim.load_scenario(rng.choice(("steady", "normal", "tbi", "square"))).raw_settings())
    played = 0
    for _ in range(40):
        source.fill(rng.randrange(1, FS))
        pairs = {
            name: [rng.choice((-30, 0, 300, *(rng.uniform(-30, 300) for _ in range(4)))) for _ in "sd"]
            for name in CHANNELS
        }
        settings = {"heart_rate": rng.choice((20, 300, rng.uniform(20, 300)))}
        for channel in CHANNELS:
            pairs[channel].sort(reverse=rng.random() < 0.9)
            settings |= dial(channel, *pairs[channel], rng.choice(DIAL_WAVES.split()))
        raws = raw_settings(settings)
        put(source, settings)
        block = source.fill(round(FS * (3.2 + 180 / settings["heart_rate"])))
        if broken_rules(lambda key, raws=raws: raws.get(PARAMETER_IDS[key], 0)):
            continue
        played += 1
        for channel in CHANNELS:
            assert abs(extremes(block, channel) - pairs[channel]).max() < 0.03
        assert of_kind(block.records, BEAT)["abp_length"] == approx(60 * FS / settings["heart_rate"], abs=1)
    assert played > 20


@pytest.mark.parametrize("seed", range(6))
def test_any_pair_of_the_patients_is_played_from_the_next_beat(seed):
    rng = random.Random(seed)
    source = Core(FS, raw_settings(STILL | {"trend.model": "ursino-lodi"}))
    for _ in range(25):
        source.fill(rng.randrange(1, FS))
        systolic = rng.choice((1, 300, rng.uniform(1, 300)))
        diastolic = systolic * rng.choice((0, 1, rng.random(), rng.random()))
        put(source, pair("abp", systolic, diastolic) | {"heart_rate": rng.choice((20, 300, rng.uniform(20, 300)))})
        found = extremes(source.fill(FS * rng.choice((7, 7, 40))), "abp")
        assert abs(found - (systolic, diastolic)).max() < 0.1 + 0.001 * (systolic - diastolic)


@both_engines
@pytest.mark.parametrize("after", [(260, 80), (120, 0), (200, 150), (180, 80), (60, 30)])
def test_the_beat_in_which_the_patients_pair_changes_ends_as_it_began(engine, after):
    changed, kept = (engine(FS, raw_settings(PATIENT_PAIR | {"heart_rate": 25})) for _ in range(2))
    for source in changed, kept:
        source.fill(FS * 5)
    put(changed, pair("abp", *after))
    block = changed.fill(FS * 8)
    onset = of_kind(block.records, BEAT)["abp_onset"][0]
    assert onset > 2 * FS
    assert block.abp[:onset] == approx(kept.fill(onset).abp, abs=0.001)
    assert abs(extremes(block, "abp") - after).max() < 0.1


@both_engines
@pytest.mark.parametrize(("key", "channel"), [("abp", "abp"), ("dial.abp", "abp"), ("dial.icp", "icp")])
def test_a_crossed_pair_holds_the_one_before_and_is_reported(engine, key, channel):
    source = engine(FS, raw_settings(PATIENT_PAIR if key == "abp" else dial(channel, 120, 80)))
    source.fill(FS)
    put(source, {f"{key}.systolic": 60})
    held = source.fill(FS * 3)
    put(source, {f"{key}.diastolic": 30})
    mended = source.fill(FS * 3)
    assert abs(extremes(held, channel) - (120, 80)).max() < 0.1
    assert abs(extremes(mended, channel) - (60, 30)).max() < 0.1
    assert (states(held), states(mended)) == ([("limit-crossed", 1)], [("limit-crossed", 0)])


@pytest.mark.parametrize("key", ["abp", "dial.abp"])
def test_a_ramp_that_crosses_is_held_and_reported(key):
    cues = [set_cue(1, f"{key}.systolic", 40, 8), set_cue(12, f"{key}.diastolic", 10, 1)]
    source = Core(FS, raw_settings(PATIENT_PAIR if key == "abp" else dial("abp", 120, 80)), cues)
    crossing, mended = source.fill(FS * 12), source.fill(FS * 5)
    assert crossing.abp.min() == approx(80, abs=0.1)
    assert states(crossing) == [("limit-crossed", 1)]
    assert extremes(mended, "abp")[-1] == approx((40, 10), abs=0.1)


@pytest.mark.parametrize("crossed", [pair("abp", 80, 120), dial("abp", 80, 120)])
def test_a_pair_that_is_crossed_from_the_start_leaves_the_patient(crossed):
    block = Core(FS, raw_settings(crossed)).fill(FS * 2)
    assert np.array_equal(block.abp, Core(FS, {}).fill(FS * 2).abp)
    assert states(block) == [("limit-crossed", 1)]


@both_engines
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"output": "flat", "test.level": 10}, {"test.level": 200}),
        ({"output": "square", "test.frequency": 0.1}, {"test.amplitude": 40, "test.level": 160}),
        (dial("icp", 10, 10), pair("dial.icp", 200, 200)),
        (dial("icp", 30, 10), pair("dial.icp", 200, 200)),
        ({"pulse.shape": "published"}, dial("icp", 200, 200)),
    ],
)
def test_a_level_is_a_step_at_the_next_sample(engine, before, after):
    source = engine(FS, raw_settings(before))
    source.fill(333)
    put(source, after)
    assert source.fill(FS * 2).icp == approx(200, abs=1e-4)


def test_a_dialled_level_follows_a_ramp_sample_by_sample():
    cues = [set_cue(1, key, 50, 2.5) for key in pair("dial.abp", 0, 0)]
    abp = Core(FS, raw_settings(dial("abp", 0, 0)), cues).fill(FS * 4).abp
    assert abp == approx(np.interp(np.arange(FS * 4) / FS, (1, 3.5), (0, 50)), abs=0.001)


@pytest.mark.parametrize("scenario", ["normal", "plateau", "sine"])
@pytest.mark.parametrize(("dialled", "other"), [CHANNELS, CHANNELS[::-1]])
def test_a_dial_leaves_the_other_channel_alone_and_gives_its_own_back(scenario, dialled, other):
    changed, kept = (Core(FS, icpsim.load_scenario(scenario).raw_settings()) for _ in range(2))
    put(changed, dial(dialled, 25, 10, "pulmonary"))
    block = changed.fill(FS * 6)
    assert np.array_equal(getattr(block, other), getattr(kept.fill(FS * 6), other))
    assert abs(extremes(block, dialled) - (25, 10)).max() < 0.01
    put(changed, {f"dial.{dialled}.wave": "off"})
    assert getattr(changed.fill(FS), dialled) == approx(getattr(kept.fill(FS), dialled), abs=0.01)


@pytest.mark.parametrize("wave", DIAL_WAVES.split())
@pytest.mark.parametrize(("fs", "rate"), [(100, 20), (100, 300), (1000, 20), (1000, 300)])
def test_the_channels_are_equal_and_exact_at_the_ends_of_the_rates(wave, fs, rate):
    settings = dial("icp", 300, -30, wave) | dial("abp", 300, -30, wave) | {"heart_rate": rate, "abp.delay": 0}
    block = Core(fs, raw_settings(settings)).fill(fs * 6)
    assert np.array_equal(block.icp, block.abp)
    assert (block.icp.max(), block.icp.min()) == approx((300, -30), abs=0.03)
    assert block.trend == approx(block.icp.mean(), abs=1.5 if fs * 60 / rate < 50 else 0.05)


@pytest.mark.parametrize(
    ("wave", "crests"), [("icp", 3), ("arterial", 2), ("ventricular", 2), ("pulmonary", 2), ("venous", 3)]
)
def test_each_wave_has_its_crests(wave, crests):
    beat = Core(FS, raw_settings(dial("icp", 100, 0, wave) | {"heart_rate": 60})).fill(FS).icp
    slopes = np.sign(np.diff(beat[::5]))
    assert np.sum(np.diff(slopes[slopes != 0]) < 0) == crests


@both_channels
def test_breath_noise_and_variability_come_when_they_are_asked_for(channel):
    def block(settings):
        return Core(FS, raw_settings({"heart.variability": 0.1, "breath_rate": 15} | settings)).fill(FS * 20)

    level = dial(channel, 20, 20)
    assert amplitude(getattr(block(level | {f"dial.{channel}.breath": 4}), channel), 0.25, FS) == approx(4, abs=0.01)
    assert getattr(block(level | {f"dial.{channel}.noise": 2}), channel).std() == approx(2, rel=0.03)
    varied = block(dial("icp", 120, 20) | dial("abp", 120, 20) | {"dial.variability": "on"})
    assert extremes(varied, channel)[:, 0].std() == approx(10, rel=0.4)
    assert of_kind(varied.records, BEAT)["abp_length"].std() > 20


@pytest.mark.parametrize("shape", ["clinical", "published", "custom", "lifelike", "own"])
@pytest.mark.parametrize(("fs", "rate"), [(100, 20), (100, 300), (1000, 20), (1000, 300)])
def test_the_patient_keeps_the_ends_of_the_heart_rates_and_a_newborns_mean(shape, fs, rate):
    settings = {"pulse.shape": shape, "heart_rate": rate, "abp.mean": 20, "abp.pulse_pressure": 15}
    recording = run(12, settings, fs=fs)
    assert recording.beats["duration_s"] == approx([60 / rate] * (rate // 5))
    assert [between(recording, 6, 12, name).mean() for name in CHANNELS] == approx([10, 20], abs=0.1)
    assert np.ptp(recording.abp) == approx(15, rel=0.03)
    assert recording.events == []


@pytest.mark.parametrize("engine", ["fixed", "float"])
@pytest.mark.parametrize(
    ("icp", "abp", "heights"), [("30/12", 80, [18] * 3), (20, "120/80", [0] * 3), (20, "off", [0] * 3), (20, 80, [])]
)
def test_a_dialled_icp_has_beats_in_the_ground_truth_while_a_channel_has_a_pulse(engine, icp, abp, heights):
    settings = {"dial.icp": icp, "dial.abp": abp, "heart_rate": 60}
    beats = icpsim.simulate("steady", 2.5, FS, settings=settings, engine=engine).beats
    assert beats["amplitude_mmhg"] == approx(heights, abs=1e-4)
    assert beats["onset_s"] == approx(np.arange(len(heights)), abs=0.05)
    assert not beats["pattern"].any()
    assert np.isnan(beats[["p1_s", "p2_s", "p3_s"]].tolist()).all()
