"""The core gives the host's bits on both ARM chips."""

import random
from array import array
from functools import partial

import pytest

import icpcore
from icpref.parameters import EVENT_STATES, EVENTS, MAX_FS, MIN_FS, PARAMETERS
from tools.metal import budget
from tools.metal.workloads import EVERY_EFFECT, EVERY_EVENT, PLATEAU, WORKLOADS, Workload, event, source

pytestmark = pytest.mark.emulator

both_chips = pytest.mark.parametrize("chip", ["cortex_m0", "stm32"], indirect=True)


@pytest.fixture
def chip(request):
    return request.getfixturevalue(request.param)


def assert_same(ours, hosts):
    assert ours.keys() == hosts.keys()
    for name, expected in hosts.items():
        assert len(ours[name]) == len(expected), name
        differing = [index for index, value in enumerate(expected) if ours[name][index] != value]
        assert not differing[:1], f"{name} differs at this index"


def compare(chip, count, **options):
    workload = Workload(partial(source, **options), "fill", count)
    outputs = workload.run(icpcore)
    assert_same(workload.run(chip), outputs)
    return outputs


@pytest.mark.parametrize("name", WORKLOADS)
def test_each_workload_on_a_cortex_m0(name):
    assert_same(budget.measure(name).outputs, WORKLOADS[name].run(icpcore))


@pytest.mark.parametrize("name", WORKLOADS)
def test_each_workload_on_an_stm32(stm32, name):
    assert_same(WORKLOADS[name].run(stm32), WORKLOADS[name].run(icpcore))


def test_the_workloads_do_what_their_names_say():
    words = icpcore.RECORD_WORDS
    records = WORKLOADS["bench"].run(icpcore)["records"]
    started = {records[at + 2] for at in range(0, len(records), words) if records[at] == 2 and records[at + 3]}
    assert started >= set(EVENT_STATES)

    for name, bpm in (("classifier", 72), ("classifier-fast", 180)):
        results = WORKLOADS[name].run(icpcore)["results"]
        assert all(results[0 :: icpcore.RESULT_WORDS])
        assert [rate / 64 for rate in results[1 :: icpcore.RESULT_WORDS]] == pytest.approx([bpm] * 4, rel=0.06)

    assert len(set(WORKLOADS["codes"].run(icpcore)["codes"])) > 100


@both_chips
@pytest.mark.parametrize("seed", range(8))
def test_random_settings_and_the_ends_of_their_ranges(chip, seed):
    chance = random.Random(seed)
    settings = {
        each.key: chance.choice([each.low, each.high, each.default, chance.uniform(each.low, each.high)])
        for each in PARAMETERS
    }
    settings |= {"output": "patient", "repeat": 0, "dial.abp.diastolic": -30, "dial.abp.breath": 1}
    cues = [event(kind.name, chance.uniform(0, 3), min(1, kind.max_s)) for kind in chance.sample(EVENTS, 3)]
    fs = chance.choice([MIN_FS, 125, 333])
    outputs = compare(chip, 4 * fs, settings=settings, cues=cues, fs=fs, block=chance.randint(1, 128))
    assert len(set(outputs["abp"])) > 1


@both_chips
@pytest.mark.parametrize("signal", ["flat", "sine", "square"])
def test_the_test_signals(chip, signal):
    settings = {"output": signal, "test.level": 100, "test.amplitude": 120, "test.frequency": 7.3}
    assert any(compare(chip, 300, settings=settings, fs=MAX_FS)["icp"])


@pytest.mark.parametrize("chip", ["armv6m_on_stm32", "stm32"], indirect=True)
def test_a_whole_plateau_wave_and_minutes_of_every_effect(chip):
    trend = compare(chip, 25 * 60 * MIN_FS, settings=PLATEAU, fs=MIN_FS, block=1000)["trend"]
    assert max(trend) > 50 * 65536
    compare(chip, 3 * 60 * MIN_FS, settings=EVERY_EFFECT, cues=EVERY_EVENT, fs=MIN_FS, block=250)


@both_chips
def test_dac_codes_over_every_input(chip):
    chance = random.Random(0)
    samples = array("i", [-(2**31), 2**31 - 1, -1, 0, *(chance.randint(-(2**bits), 2**bits) for bits in range(31))])
    samples += array("i", [chance.randint(-60 << 16, 400 << 16) for _ in range(300)])
    for scale in ([7837 * 4096, 648057, 65535], [500 * 4096, 41000, 4095], [65535 * 4096, 512 * 4096 - 1, 65535]):
        ours, hosts = array("H", [0] * len(samples)), array("H", [0] * len(samples))
        assert chip.codes(array("i", scale), len(samples), samples, ours) == 0
        assert icpcore.codes(array("i", scale), len(samples), samples, hosts) == 0
        assert ours == hosts


@both_chips
def test_the_classifier_on_full_scale_noise(chip):
    chance = random.Random(1)
    samples = array("h", [chance.randint(-32767, 32767) for _ in range(512)])
    samples += array("h", [32767 if index % 80 < 20 else -32767 for index in range(512)])

    def results(core):
        state, found = bytearray(core.CLASSIFIER_BYTES), array("i", [0] * 2 * core.RESULT_WORDS)
        core.classifier_reset(state)
        assert core.classify(state, len(samples), samples, found) == 2
        return found

    assert results(chip) == results(icpcore)
