"""The linker on small programs. test_pyboard.py and test_pico.py run the linked firmware."""

import subprocess

import pytest

from icpsim.image.linker import link
from tests.firmware.runtimes import micropython

SOURCES = {
    "icpfw/__init__.py": "",
    "icpfw/a.py": """
LOW, HIGH = -2, 5
ROWS = (("x", 1), ("y", 2))
TEXT = " ".join([row[0] for row in ROWS])
_NAMES = ["a"]
def block(text, *, times=1): return _NAMES[0] + text * times
def unused(): return "never called"
""",
    "icpfw/b.py": """
from . import a
from .a import HIGH, LOW, TEXT
_NAMES = ["b"]
class Thing:
    size = HIGH
    def __init__(self, block): self._kept = a.block(block, times=2)
    def _twice(self, HIGH): return [HIGH * each for each in (1, 2)]
    def show(self): return self._kept, self._twice(3), self.size, LOW ** 2, TEXT, _NAMES
""",
}
MAIN = """# Ours
from icpfw.b import Thing
print(Thing("z").show())
"""


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_program_does_the_same_linked(tmp_path, is_linked):
    main, sources = link(MAIN, SOURCES) if is_linked else (MAIN, SOURCES)
    (tmp_path / "icpfw").mkdir()
    for name, text in sources.items():
        (tmp_path / name).write_text(text)
    start = micropython("-c", main)
    start["env"]["MICROPYPATH"] = str(tmp_path)
    said = subprocess.run(**start, capture_output=True, text=True)
    assert (said.stdout, said.stderr) == ("('azz', [3, 6], 5, 4, 'x y', ['b'])\n", "")


def test_modules_are_joined_and_what_nothing_needs_is_left_out():
    main, sources = link(MAIN, SOURCES)
    assert main.startswith("# Ours\n")
    assert set(sources) == {"icpfw/__init__.py", "icpfw/resident.py"}
    assert not any(word in sources["icpfw/resident.py"] for word in ("never called", "LOW", "('x', 1)", "_kept"))


@pytest.mark.parametrize(
    "text",
    ["A = 1\nA = 2", "A = 1\ndef f():\n    global A", "from .a import *", "import os as o", "def f():\n    import os"],
)
def test_a_form_that_it_would_get_wrong_is_refused(text):
    with pytest.raises(SyntaxError, match="d cannot be linked"):
        link(MAIN, SOURCES | {"icpfw/d.py": text})
