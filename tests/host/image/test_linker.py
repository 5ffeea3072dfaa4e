"""The linker on small programs, under real MicroPython. tests/firmware and tests/boards run the linked firmware."""

import re
import subprocess
from pathlib import Path

import pytest

from icpsim.image.linker import link
from tests.firmware.runtimes import micropython


def read_programs():
    """Return the text of main.py and the modules of each program in kept_forms.txt, by the program's title."""
    programs = {}
    for section in Path(__file__).with_name("kept_forms.txt").read_text("utf-8").split("\n=== ")[1:]:
        title, _, rest = section.partition("\n")
        main, *modules = rest.split("\n--- ")
        programs[title] = main, {"icpfw/__init__.py": ""} | dict(module.split("\n", 1) for module in modules)
    return programs


PROGRAMS = read_programs()
# The linker does not see these modules, just as it does not see MicroPython's own.
OUTSIDE = {
    "noisy.py": "print('noisy')",
    "outside.py": """
LEVEL = 1
class Base:
    _theirs = "theirs"
    def call_hook(self): return self._hook()
class Bag:
    def __init__(self, **values):
        for name in values: setattr(self, name, values[name])
def asm_pio(function):
    names, saved = function.__globals__, function.__globals__.copy()
    names.clear()
    names.update(pins="the assembler's", x="x")
    result = function()
    names.clear()
    names.update(saved)
    return result
""",
}
RUN_EACH = """
import sys
for folder in sys.argv[1:]:
    sys.modules.clear()
    sys.path[:] = [folder]
    print("=====")
    try:
        with open(folder + "/main.py") as file:
            exec(file.read(), {"__name__": "__main__"})
    except Exception as error:
        sys.print_exception(error, sys.stdout)
"""


def run_all(root, programs):
    """Run the programs in one MicroPython, each with fresh modules, and return what each printed."""
    folders = [root / str(number) for number in range(len(programs))]
    for folder, (main, modules) in zip(folders, programs.values(), strict=True):
        for path, text in (OUTSIDE | modules | {"main.py": main}).items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, "utf-8")
    done = subprocess.run(**micropython("-c", RUN_EACH, *folders), capture_output=True, text=True, check=True)
    return dict(zip(programs, done.stdout.split("=====\n")[1:], strict=True))


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    linked = {title: link(*program) for title, program in PROGRAMS.items()}
    return run_all(tmp_path_factory.mktemp("source"), PROGRAMS), run_all(tmp_path_factory.mktemp("linked"), linked)


@pytest.mark.parametrize("title", PROGRAMS)
def test_a_program_prints_the_same_linked(printed, title):
    from_source, from_linked = (each[title] for each in printed)
    assert from_source
    assert "Traceback" not in from_source
    assert from_linked == from_source


def test_modules_are_joined_and_what_nothing_needs_is_left_out(printed):
    title = "constants, functions and a class across two modules"
    assert printed[1][title] == "('azz', [3, 6], 5, 4, 'x y', ['b'])\n"
    main, modules = link("# Ours\n" + PROGRAMS[title][0], PROGRAMS[title][1])
    assert main.startswith("# Ours\n")
    assert set(modules) == {"icpfw/__init__.py", "icpfw/resident.py"}
    assert not any(word in modules["icpfw/resident.py"] for word in ("never called", "LOW", "('x', 1)", "_kept"))


OTHERS = {
    "icpfw/__init__.py": "",
    "icpfw/a.py": "import sys\nX = 1\nif sys.platform:\n    MAYBE = 1\n",
    "icpfw/circle.py": "from . import d",
    "icpfw/pio.py": "from rp2 import asm_pio",
}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from .a import *", "star"),
        ("from os import *", "star"),
        ("import os.path", "as ..."),
        ("import icpfw.pio", "as ..."),
        ("from .missing import X", "no module icpfw.missing"),
        ("from .a import Y", "icpfw.a has no Y"),
        ("from .d import LATER", "icpfw.d has no LATER when this import runs"),
        ("from ... import a", "beyond top-level"),
        ("def f():\n    from . import a", "at the top level"),
        ("try: pass\nexcept ImportError: from .a import X", "at the top level"),
        ("from . import a\nprint(a)", "will not exist as an object"),
        ("from . import a\nprint(getattr(a, 'X'))", "will not exist as an object"),
        ("import icpfw.a\nprint(icpfw.a)", "will not exist as an object"),
        ("from . import a\na = 1", "cannot be bound again"),
        ("from . import a\nimport icpfw as a", "another module"),
        ("from . import a\nprint(a.MAYBE)", "does not always have MAYBE"),
        ("from . import a\na.NEW = 1", "does not always have NEW"),
        ("from . import a\ndel a.X", "does not always have X"),
        ("def f(self, name):\n    return getattr(self, '_' + name)", "written out as a string"),
        ("def f(self, name):\n    setattr(self, name, 1)", "written out as a string"),
        ("look = hasattr", "written out as a string"),
        ("X = globals()['Y']", "globals depends on"),
        ("def f(x):\n    return '%(x)s' % locals()", "locals depends on"),
        ("X = eval('Y')", "eval depends on"),
        ("exec('Y = 1')", "exec depends on"),
        ("X = dir(int)", "dir depends on"),
        ("X = __import__('icpfw.a')", "__import__ shows or uses"),
        ("try: pass\nexcept NameError: pass", "NameError depends on"),
        ("def f(self):\n    return self.__dict__", "__dict__ shows or uses"),
        ("def f():\n    return f.__name__", "__name__ shows or uses"),
        ("def f():\n    return getattr(f, '__name__')", "__name__ shows or uses"),
        ("class A:\n    def __getattr__(self, name): pass", "__getattr__ shows or uses"),
        ("import sys\nX = sys.modules['icpfw.a']", "sys.modules"),
        ("from sys import modules", "sys.modules"),
        ("import builtins", "access to the program's names"),
        ("from micropython import const", "plain value"),
        ("def f():\n    assert f()", "raise an exception instead"),
        ("X = __debug__", "__debug__ shows or uses"),
        ("def open(): pass", "hides a built-in"),
        ("def f():\n    global max", "hides a built-in"),
        ("def f():\n    return sys.platform", "sys is not defined"),
        ("TYPE_CHECKING = False\nif TYPE_CHECKING: from .a import X\nY = X", "X is not defined"),
        ("class A:\n    for at in (1, 2): pass", "only define and assign"),
        ("def f(self):\n    return self._0", "short names"),
        ("from rp2 import asm_pio\nfrom .a import X", "PIO programs cannot import"),
        ("from rp2 import asm_pio\nX = globals()", "globals depends on"),
    ],
)
def test_a_form_whose_meaning_could_change_is_refused_with_its_file_and_line(text, cause):
    text = f'"""The form is on the last line."""\n\n{text}'
    line = len(text.splitlines())
    with pytest.raises(SyntaxError, match=rf"^icpfw/d\.py, line {line}, cannot be linked: .*{re.escape(cause)}"):
        link("from icpfw import d", OTHERS | {"icpfw/d.py": text})


def test_modules_that_import_each_other_are_refused():
    with pytest.raises(SyntaxError, match=r"icpfw/circle\.py, line 1, .* icpfw\.d imports this module"):
        link("import icpfw.d", OTHERS | {"icpfw/d.py": "from . import circle"})


def test_a_global_that_a_submodule_would_replace_is_refused():
    with pytest.raises(SyntaxError, match=r"icpfw/__init__\.py, line 2, .* a is also the name of a module"):
        link("import icpfw.a", OTHERS | {"icpfw/__init__.py": "\na = 1"})
