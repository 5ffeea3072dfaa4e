"""Keep the tests honest about the options of the icpsim command that they try.

A test claims options with a mark such as `@pytest.mark.tries("score --command --timeout")`. It then fails unless it
has passed each of them through the command line to exit status 0. host/cli/test_options.py fails unless every option
is claimed by exactly one test.
"""

import ast
from pathlib import Path

_passed = set()


def split(claim):
    """Return each (command, option) of a claim or a command line. The options of icpsim itself have the command ""."""
    words = claim.split() if isinstance(claim, str) else [str(word) for word in claim]
    command = "" if not words or words[0].startswith("-") else words[0]
    return [(command, word.partition("=")[0]) for word in words if word.startswith("--")]


def succeeded(arguments):
    """Note that the command has ended with status 0 after these arguments."""
    _passed.update(split(arguments))


def take_passed():
    """Return the options that have succeeded since the last call."""
    passed = set(_passed)
    _passed.clear()
    return passed


def claims(folder=Path(__file__).parent):
    """Yield each claimed (command, option). The files are read and not run, so any selection of tests sees them all."""
    for path in folder.rglob("test_*.py"):
        text = path.read_text(encoding="utf-8")
        for test in ast.parse(text).body if "mark.tries" in text else []:
            if isinstance(test, ast.FunctionDef) and test.name.startswith("test_"):
                yield from _claims_of(test)


def _claims_of(test):
    marks = [node for decorator in test.decorator_list for node in ast.walk(decorator)]
    if not any(isinstance(node, ast.Attribute) and node.attr in ("skip", "xfail") for node in marks):
        for node in marks:
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "pytest.mark.tries":
                yield from split(ast.literal_eval(node.args[0]))
