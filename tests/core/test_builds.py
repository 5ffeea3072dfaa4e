"""The core as other compilers and runtimes build it, and the files that are generated from the tables."""

import ctypes
import json
import math
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpref import generate
from tests import needs
from tests.core.checked import SANITIZED
from tests.core.twins import Core, random_case
from tools.build import native

CORE = sorted(map(str, native.CORE.glob("*.c")))
ARITHMETIC = {"wide": [], "short": ["-DICP_SHORT_MULTIPLY"]}
ONE = 2**40


def compile_c(*arguments):
    subprocess.run([needs.tool("cc"), "-std=c99", f"-I{native.CORE}", *map(str, arguments)], check=True)


@pytest.mark.parametrize("name", generate.files())
def test_a_generated_file_is_current(name):
    assert (native.ROOT / name).read_text(encoding="utf-8") == generate.files()[name], "run `make tables`"


def test_the_shipped_native_modules_are_current():
    assert native.STAMP.read_text() == native.stamp(), "run `make core`"


def test_the_reference_stands_without_the_core_and_its_tables():
    program = "import sys, icpref.source, icpref.classifier; print({'icpcore', 'icpref.tables'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


@pytest.mark.slow
def test_the_corners_are_clean_under_the_sanitizers_in_both_arithmetics(tmp_path):
    outputs = []
    for name, flags in ARITHMETIC.items():
        compile_c(*SANITIZED, *flags, Path(__file__).with_name("corners.c"), *CORE, "-o", tmp_path / name)
        done = subprocess.run([tmp_path / name, "400"], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        outputs.append(done.stdout)
    assert int(outputs[0].split()[0]) > 5_000_000
    assert outputs[0] == outputs[1]


IN_MICROPYTHON = """
import array, json, micropython, sys, icpcore
fs, settings, cues, block, blocks = json.load(sys.stdin)
state = bytearray(icpcore.SOURCE_BYTES)
icpcore.reset(state)
for setting in settings:
    icpcore.put(state, *setting)
for cue in cues:
    icpcore.schedule(state, *cue)
icpcore.start(state, fs)
icp, abp, trend, records = (array.array("i", [0] * size) for size in (block, block, block, 110))
for _ in range(blocks):
    micropython.heap_lock()
    icpcore.fill(state, block, icp, abp, trend, records)
    micropython.heap_unlock()
    for channel in (icp, abp, trend):
        sys.stdout.buffer.write(channel)
"""


@pytest.mark.parametrize(("seed", "block"), list(enumerate((1, 7, 25, 128, 1000, 4099))))
def test_micropython_gives_the_same_bits_with_its_heap_locked(seed, block):
    micropython = needs.tool("micropython")
    fs, settings, cues = random_case(seed, 20, cues=40)
    blocks = fs * 20 // block + 1
    case = json.dumps([fs, list(settings.items()), cues, block, blocks])
    environment = os.environ | {"MICROPYPATH": str(native.SHIPPED / "x64")}
    output = subprocess.check_output([micropython, "-c", IN_MICROPYTHON], input=case.encode(), env=environment)
    channels = np.frombuffer(output, np.int32).reshape(blocks, 3, block).transpose(1, 0, 2).reshape(3, -1)
    np.testing.assert_array_equal(channels / 65536, Core(fs, settings, cues).fill(block * blocks)[:3])


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    """Call a function of the Cortex-M0+'s arithmetic."""
    path = tmp_path_factory.mktemp("fixed") / "fixed.so"
    compile_c("-shared", "-fPIC", *ARITHMETIC["short"], native.CORE / "fixed.c", native.CORE / "tables.c", "-o", path)
    library = ctypes.CDLL(str(path))

    def call(name, *arguments, kind=ctypes.c_int64):
        function = getattr(library, f"icp_{name}")
        function.restype = kind
        return function(*map(kind, arguments))

    return call


@given(st.integers(-(2**53), 2**53), st.integers(-(2**49), 2**49))
def test_products_are_exact(short, a, b):
    assert short("mul", a, b) == short("mul", b, a) == int(Fraction(a * b, ONE))


@given(st.integers(-(2**62), 2**62), st.integers(1, 2**62))
def test_quotients_are_exact(short, a, b):
    a >>= max(0, a.bit_length() - b.bit_length() - 21)
    assert short("div", a, b) == int(Fraction(a * ONE, b))


@given(st.integers(-(2**31) + 1, 2**31 - 1), st.integers(0, 2**31 - 1), st.integers(1, 2**31 - 1))
def test_whole_ratios_are_exact(short, a, b, c):
    assert short("quotient", a, c, kind=ctypes.c_int32) == int(Fraction(a, c))
    assert short("ratio", a, min(b, c), c, kind=ctypes.c_int32) == int(Fraction(a * min(b, c), c))


@given(st.integers(0, 4096 * ONE - 1))
def test_square_roots_are_exact(short, x):
    assert short("sqrt", x) == math.isqrt(x << 8) << 16


@given(st.integers(-40 * ONE, 15 * ONE))
def test_exp_and_sine(short, x):
    assert short("exp", x) / ONE == pytest.approx(math.exp(x / ONE), rel=3e-11, abs=3e-12)
    assert short("sin", x) / ONE == pytest.approx(math.sin(math.tau * x / ONE), abs=2e-11)
