"""The extension lets other threads run during a long call."""

import sys
import threading

import numpy as np
import pytest

import icpcore

COUNT = 1_000_000


def long_fill():
    source, channels = bytearray(icpcore.SOURCE_BYTES), np.zeros((3, COUNT), np.int32)
    icpcore.reset(source)
    icpcore.start(source, 500)
    return icpcore.fill, (source, COUNT, *channels, np.zeros(icpcore.RECORD_WORDS, np.int32))


def long_classification():
    classifier = bytearray(icpcore.CLASSIFIER_BYTES)
    icpcore.classifier_reset(classifier)
    return icpcore.classify, (classifier, COUNT, np.zeros(COUNT, np.int16), np.zeros(COUNT // 100, np.int32))


@pytest.mark.parametrize("prepare", [long_fill, long_classification])
def test_another_thread_runs_during_a_long_call(prepare):
    call, arguments = prepare()
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval_s = sys.getswitchinterval()
    # With no switch for a quarter of an hour, the other thread runs only if the call lets go of the GIL.
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for _ in range(2000):
            call(*arguments)
            if ran:
                break
        assert ran
    finally:
        sys.setswitchinterval(interval_s)
        other.join()
