"""A user's classifier under the official MicroPython image. tests/host/install/test_flash.py installs one."""

import base64

import numpy as np
import pytest

import icpsim
from icpsim.implant.installing import MOST_MEMORY_BYTES, for_board
from tests.boards.codes import needs_image
from tools.rigs.pico_terminal import Terminal

pytestmark = pytest.mark.emulator

TOP = """#include <assert.h>\n#include <math.h>\n#include <string.h>
    static const char *names[] = {"a", "bb", "ccc"};
    static int calls = 3;
    static int deep(int n) { volatile char f[64]; memset((char *)f, 1, 64); return n ? deep(n - 1) * *f : 1; }
    """
# No window of the trial before an installation begins with these samples.
BODY = """assert(window[0] != -30001);
    if (window[0] == -30002) return deep(16);
    while (*(volatile const int16_t *)window == -30003) {}
    return ((int)sqrtf(fabsf(window[count - 1])) + strlen(names[calls++ % 3])) % 6;"""


def test_classify_gives_the_rows_of_this_computer(c_file):
    needs_image()
    name, icp = c_file(BODY, TOP), icpsim.simulate("normal", 16, fs=100).icp
    icp[600] = np.nan
    here, there = (icpsim.classify(icp, fs=100, c=name, port=port) for port in (None, "virtual:pico"))
    np.testing.assert_equal(there.columns(), here.columns())
    assert here.pattern.tolist() != icpsim.classify(icp, fs=100).pattern.tolist()


def test_a_board_with_another_classifier_is_refused(c_file):
    refusal = r"classifier is icpsim, not mine\.c\+\w{8}: run icpsim flash"
    with icpsim.serve("virtual:cpython", listen=0) as server, pytest.raises(icpsim.BoardError, match=refusal):
        icpsim.classify(np.zeros(512), fs=100, c=c_file("return 1;"), port=server.url)


def test_the_largest_classifier_loads_each_failure_is_a_fault_and_a_hang_ends_at_the_prompt(c_file):
    image = needs_image()
    filler = f"volatile char filler[{MOST_MEMORY_BYTES - 7000}];"
    own = for_board(c_file("filler[count] = 0;" + BODY, TOP + filler))
    assert own.memory_bytes > MOST_MEMORY_BYTES - 2048
    pico = Terminal(own.files, image=image)
    assert pico.ask("SYST:CLAS?;:INIT REPL") == f'"{own.name}"'

    def send_window(sample):
        half = base64.b64encode(np.full(256, sample, "<i2").tobytes()).decode()
        pico.ask(f"INIT CLAS;:DATA:APP 0,{half}")
        pico.chip.usb.send(f"DATA:APP 256,{half}\n".encode())
        pico.run(0.15)

    for sample, complaint in {-30001: "failed an assert", -30002: "overflowed its stack"}.items():
        send_window(sample)
        assert pico.ask("SYST:FAULT?") == f'exception,"{own.name} {complaint} in window 0"'
    send_window(9)
    assert pico.ask("PATT?").startswith("0,4,")

    send_window(-30003)
    pico.stall(3.1)
    pico.chip.boot()
    assert pico.ask("SYST:FAULT?").startswith(f'watchdog,"{own.name} or the firmware hung')
    pico.chip.usb.send(b"\r\x03")
    pico.until(lambda: pico.chip.usb.received.endswith(b">>> "))
