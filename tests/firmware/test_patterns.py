"""How the firmware asks a user's classifier. tests/host/implant/test_on_pico.py runs a real one."""

import base64

import numpy as np
import pytest

import icpsim
from icpref.records import PATTERN
from tests.firmware.bench_board import BenchBoard
from tests.firmware.wire import packets


class Recorder:
    """Keeps each window that it is shown, and gives the answers in turn."""

    name = "mine.c+00000000"

    def __init__(self, answers):
        self.answers, self.windows = answers, []

    def reset(self):
        self.windows = []

    def answer(self, window):
        self.windows.append(np.frombuffer(window, np.int16).copy())
        return self.answers[len(self.windows) - 1]


@pytest.fixture
def user(monkeypatch):
    monkeypatch.setattr(BenchBoard, "classifier", Recorder([5, 0, 2, 6]))
    return BenchBoard.classifier


@pytest.mark.parametrize("piece", [37, 64, 300])
def test_it_gets_each_whole_window_however_the_blocks_fall(user, bench, piece):
    samples = np.rint(64 * icpsim.simulate("steady", 21, fs=100).icp).astype("<i2")
    samples[1100] = -32768
    bench.tell(f"INIT CLAS;:DATA:APP 0,{base64.b64encode(samples[:9]).decode()}")
    bench.tell("STR ON;:INIT CLAS")
    for at in range(0, len(samples), piece):
        bench.tell(f"DATA:APP {at},{base64.b64encode(samples[at : at + piece]).decode()}")
    np.testing.assert_array_equal(user.windows, samples[:2048].reshape(4, 512)[[0, 1, 3]])
    records = [row for packet in packets(bench.lines) for row in packet.records if row[0] == PATTERN]
    assert [(row[2], round(row[3] / 64)) for row in records] == [(5, 72), (0, 0), (0, 0), (2, 72)]
    assert bench.ask("PATT?;:SYST:CLAS?").startswith("3,2,")
    assert bench.ask("SYST:CLAS?") == '"mine.c+00000000"'


def test_an_answer_that_is_no_pattern_is_a_fault(user, bench):
    bench.tell("SAMP:RATE 100")
    bench.send_bytes(b"INIT SCEN,FAST,2100\n")
    assert bench.ask("SYST:FAULT?") == 'exception,"mine.c+00000000 answered 6 in window 3"'
