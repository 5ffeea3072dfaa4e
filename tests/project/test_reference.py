"""The API reference lists every public name, and each one's docstring covers its parameters."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path
from typing import Protocol

import icpsim

PAGE = (Path(__file__).parents[2] / "docs/api.md").read_text(encoding="utf-8")
LISTED = {path: pkgutil.resolve_name(path) for path in re.findall(r"^::: (\S+)", PAGE, re.M)}
PACKAGES = ("analysis", "estimation", "fitting", "formats", "monitor", "monitor.alarm", "verification")


def calls():
    for path, thing in LISTED.items():
        if inspect.isfunction(thing):
            yield path, thing, thing.__doc__
        elif inspect.isclass(thing):
            is_generated = dataclasses.is_dataclass(thing) or Protocol in thing.__bases__
            if not is_generated and inspect.isfunction(vars(thing).get("__init__")):
                yield path, thing.__init__, f"{thing.__doc__}\n{thing.__init__.__doc__ or ''}"
            for name, member in vars(thing).items():
                if inspect.isfunction(member) and name[0] != "_":
                    yield f"{path}.{name}", member, member.__doc__


def test_every_public_function_and_class_is_listed():
    faces = [icpsim, *(importlib.import_module(f"icpsim.{name}") for name in PACKAGES)]
    public = {f"{face.__name__}.{name}": getattr(face, name) for face in faces for name in face.__all__}
    assert [path for path, thing in public.items() if callable(thing) and thing not in LISTED.values()] == []


def test_each_docstring_covers_the_parameters():
    faults = []
    for path, call, text in calls():
        names = [name for name in inspect.signature(call).parameters if name != "self"]
        described = {
            word for line in re.findall(r"^\s+([\w*, ]+):", text or "", re.M) for word in re.findall(r"\w+", line)
        }
        if not text or not described.issuperset(names):
            faults.append((path, [name for name in names if name not in described]))
    assert faults == []


def test_each_function_that_takes_input_says_what_it_raises():
    takers = [
        path for path, thing in LISTED.items() if inspect.isfunction(thing) and inspect.signature(thing).parameters
    ]
    assert [path for path in takers if "Raises:" not in LISTED[path].__doc__] == []
