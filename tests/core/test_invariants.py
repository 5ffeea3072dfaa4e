"""The core's asserts fire in the tests' builds, and are absent from every other build."""

import re
import subprocess
from pathlib import Path

import pytest

import icpcore
from tests import needs
from tests.core.checked import INVARIANTS
from tools.build import native


@pytest.fixture(scope="module")
def run_broken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broken")
    sources = [Path(__file__).with_name("broken.c"), *native.CORE.glob("*.c")]
    subprocess.run([needs.tool("cc"), "-std=c99", *INVARIANTS, f"-I{native.CORE}", *sources], cwd=folder, check=True)
    return lambda name: subprocess.run([folder / "a.out", name], cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
def test_no_assert_fires_while_nothing_is_broken(run_broken):
    done = run_broken("nothing")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("broken", "file", "condition"),
    [
        ("span", "trend.c", "trend->position + samples <= timeline->fs"),
        ("clock", "trend.c", "timeline->now == (int64_t)trend->seconds * timeline->fs"),
        ("cues", "timeline.c", "<= cue_sample(timeline, timeline->next_cue + 1)"),
        ("beat", "source.c", "source->icp_wait < source->abp_left"),
        ("ring", "line.h", "ring->at < ring->size"),
        ("classifier", "classifier.c", "divisor > 0"),
    ],
)
def test_a_broken_invariant_stops_the_program_and_is_named(run_broken, broken, file, condition):
    done = run_broken(broken)
    assert done.returncode != 0
    assert file in done.stderr
    assert condition in done.stderr


@pytest.mark.parametrize(
    "module", [icpcore.__file__, *sorted(native.SHIPPED.glob("*/icpcore.mpy"))], ids=lambda path: Path(path).parent.name
)
def test_a_released_module_holds_no_assert(module):
    assert b"ring->at < ring->size" not in Path(module).read_bytes()


def test_the_core_includes_only_headers_that_a_bare_compiler_has():
    texts = [path.read_text(encoding="utf-8") for path in native.CORE.glob("*.[ch]")]
    included = {name for text in texts for name in re.findall(r"#\s*include <(.*)>", text)}
    assert included == {"stdbool.h", "stddef.h", "stdint.h"}
