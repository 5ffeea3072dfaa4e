"""A user's C files on the emulated Cortex-M0+, and the checks before they go onto a board."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import icpsim
from icpsim.implant.answers import Window
from icpsim.implant.chip import ChipProgram
from icpsim.implant.cost import measure
from icpsim.implant.host import HostProgram
from icpsim.implant.installing import for_board

pytestmark = pytest.mark.emulator

WINDOWS = [Window(np.full(512, 1000 * number, np.int16), f"window {number}") for number in (1, 2, 3)]


def on_chip(text):
    """Return C code that runs only on the chip."""
    return f"\n#ifdef __arm__\n{text}\n#endif\n"


def cost_of(*names, **options):
    files = list(map(Path, names))
    return measure(ChipProgram(files), WINDOWS, HostProgram(files), **options)


def test_the_cycles_of_a_known_loop(c_file):
    # The times are those of Arm's Cortex-M0+ Technical Reference Manual, table 3-1.
    loop = {"bl 2b": 3, "ldrh r3, [%1]": 2, "muls r3, r3": 1, "subs %0, #1": 1, "bne 1b": 2}
    called = {"push {r4, lr}": 3, "pop {r4, pc}": 5}
    code = "\\n".join([".syntax unified", "b 1f", "2:", *called, "1:", *loop])
    body = f'int turns = window[0]; __asm__ volatile("{code}" : "+l"(turns) : "l"(window) : "r3", "lr", "cc");'
    cost = cost_of(c_file(on_chip(body) + "return 1;"), ua_per_mhz=50)
    turn = sum(loop.values()) + sum(called.values())
    assert cost.cycles_per_window == pytest.approx(2000 * turn, abs=20)
    assert cost.worst_cycles_per_window == pytest.approx(3000 * turn, abs=20)
    assert cost.mean_current_ua == pytest.approx(50 * 2000 * turn / 5.12e6, rel=0.001)


def test_the_sizes_of_known_arrays(c_file):
    top = "const char table[3000] = {1, 2}; volatile char first[200] = {1}, zeros[5000];"
    cost = cost_of(c_file("volatile char deep[700]; deep[0] = table[count]; return *deep + *first + *zeros;", top))
    assert cost.flash_bytes == pytest.approx(3200 + 40, abs=40)
    assert cost.ram_bytes == pytest.approx(5200, abs=8)
    assert cost.stack_bytes == pytest.approx(700 + 16, abs=16)


def test_ordinary_c_in_two_files_with_emlearns_headers_answers_as_on_this_computer(c_file):
    with np.errstate(**np.geterr()):  # Importing emlearn makes every later underflow an error.
        import emlearn
    from sklearn.tree import DecisionTreeClassifier

    tree = DecisionTreeClassifier().fit([[31], [44], [54]], [0, 1, 2])
    emlearn.convert(tree, method="loadable").save(file="tree.h", name="tree")
    Path("root.c").write_text("#include <math.h>\nfloat root(double x) { return sqrtf(exp(log(x))); }")
    top = """#include <stdlib.h>\n#include <string.h>\n#include "tree.h"
        float root(double);
        static const char *names[] = {"a", "bb"};
        static int calls = 1;
        static int order(const void *a, const void *b) { return *(const int16_t *)a - *(const int16_t *)b; }"""
    body = """int16_t copy[8];
        memcpy(copy, window, sizeof copy);
        qsort(copy, 8, sizeof *copy, order);
        int16_t feature = root((int64_t)copy[0] * count / count);
        return tree_predict(&feature, 1) + strlen(names[calls++ % 2]);"""
    name = c_file(body, top)
    assert HostProgram([Path(name), Path("root.c")]).answers(WINDOWS) == [2, 2, 4]
    cost = cost_of(name, "root.c")
    assert (cost.differences, cost.checked_windows) == ([], 3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return sizeof(long) / 4;", "the chip answers 1 and this computer 2 in the trial window with pattern 1"),
        ("return malloc(count) == (void *)window;", "needs _sbrk, which the chip lacks: leave out malloc"),
        ("static volatile char big[70000]; return *big;", r"too large for a board: .* 70,\d+ bytes"),
        ("volatile char deep[27000]; *deep = 1; return *deep;", "too large for a board"),
        (
            "for (volatile int i = 0; i < 500 * (window[0] > 0); i++) {} return 1;",
            "too slow, as it takes more than 4,000 cycles",
        ),
        ("return 1 / window[0];", "crashed in the trial window with a flat 0 mmHg"),
        (on_chip("for (;;) {}") + "return 1;", "failed on the emulated chip in .*: it is too slow"),
        (on_chip("__builtin_trap();") + "return 1;", "an undefined instruction"),
        (on_chip("assert(!count);") + "return 1;", "on the emulated chip failed an assert"),
        (on_chip("((void (*)(void))0x1235)();") + "return 1;", "it jumped to 0x1234"),
        ("static volatile _Alignas(64) int x = 1; return x;", "cannot be loaded by a board"),
    ],
)
def test_what_a_board_could_not_run_is_refused(c_file, monkeypatch, body, message):
    monkeypatch.setattr("icpsim.implant.installing.MOST_CYCLES", 4000)
    with pytest.raises(icpsim.InputError, match=message):
        icpsim.flash("./no-such-device", classifier=c_file(body, "#include <assert.h>\n#include <stdlib.h>"))


def test_the_name_follows_the_code_and_not_its_folder(c_file):
    name = c_file("assert(count); return 1;", "#include <assert.h>")
    Path("moved").mkdir()
    first = for_board(name).name
    assert for_board(shutil.copy(name, "moved")).name == first != for_board(c_file("return 2;")).name
    assert first.startswith("mine.c+")


def test_a_missing_compiler_for_the_chip_says_how_to_get_one(c_file, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(icpsim.IcpsimError, match="apt install gcc-arm-none-eabi"):
        ChipProgram([Path(c_file("return 1;"))])


@pytest.mark.tries("score --c --ua-per-mhz")
def test_our_classifier_scores_and_costs_the_same_through_c(c_file, call):
    icpsim.export_classifier("ours")
    scores = json.loads(
        call("score --c ours --ua-per-mhz 30 --population lifelike --patients 3 --duration 16 --json").out
    )
    chip, ours = scores["chip"], scores["chip"]["ours"]
    assert scores["yours"] == scores["ours"]
    assert chip | {"ours": None} == ours
    assert (chip["checked_windows"], chip["differences"]) == (9, [])
    assert chip["mean_current_ua"] == pytest.approx(30e-6 * chip["cycles_per_window"] / 5.12)
    assert 50_000 < chip["cycles_per_window"] < chip["worst_cycles_per_window"] < 200_000


def test_a_chip_that_answers_otherwise_fails_the_score(c_file, cli):
    done = cli("score", "--c", c_file("return sizeof(long) / 4;"), "--patients=2", "--duration=6", "--jobs=2", status=1)
    assert "answered as this computer did in 0 of 2 windows" in done.stdout
    assert "the chip answers 1 and this computer 2 in window 0 of patient" in done.stderr


def test_an_error_in_the_score_names_the_patient_and_what_was_done_to_the_signal(c_file):
    name = c_file("for (int i = 0; i < count; i++) { if (window[i] % 32) return 1; }\nreturn 9;")
    with pytest.raises(icpsim.InputError, match=r"answered 9 in window 0 of patient 0 in 8 bits \(from 0.00 s\)"):
        icpsim.score(c=name, patients=1, duration=6)
    for options in ({"ua_per_mhz": 30}, {"c": name, "ua_per_mhz": -1}, {"c": name, "classifier": len}):
        with pytest.raises(icpsim.InputError, match=r"leave out --ua-per-mhz|cannot be -1|give one classifier"):
            icpsim.score(**options)
