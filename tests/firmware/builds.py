"""The firmware in its two builds: the source, and the linked image that `icpsim flash` installs."""

import functools
import importlib
import sys
from pathlib import Path

from icpsim.image import payload
from icpsim.image.linker import link

VIRTUAL = payload.Target("virtual", "linux", (), "x64", 0)
EXPORTS = []  # The linked program puts its main function here, because linking takes a function's name away.


def linked(main):
    """Link the virtual board's files to that main.py."""
    paths = {name: path for name, path in payload.library(VIRTUAL).items() if path.suffix == ".py"}
    paths["icpboards/virtual/main.py"] = paths["icpboards/virtual/board.py"].with_name("main.py")
    return link(main, {name: path.read_text("utf-8") for name, path in paths.items()})


def install_linked(folder):
    """Fill a folder with the virtual board's image, compiled as it is for a real board."""
    main, modules = linked("from icpboards.virtual.main import main\nmain()")
    modules["linked_main.py"] = main
    # These two let bench_board.py import the linked classes from where the source has them.
    modules["icpfw/app.py"] = "from icpfw.resident import App"
    modules["icpfw/board.py"] = "from icpfw.resident import Board\nNO_EDGE = -1"
    files = {name: path.read_bytes() for name, path in payload.library(VIRTUAL).items() if path.suffix != ".py"}
    files["icpfw/resident.mpy"] = payload.compile_module(modules.pop("icpfw/resident.py"), "icpfw/resident.py", VIRTUAL)
    for name, content in (files | {name: text.encode() for name, text in modules.items()}).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


class Build:
    """The application in this process. `namespaces` holds the globals of each of its modules."""

    def __init__(self, main, namespaces):
        self.main = main
        self.namespaces = namespaces
        self.App = main.__globals__["App"]

    def replace(self, monkeypatch, old, new):
        """Replace an object in every global that holds it, whatever that global is called."""
        places = [(names, name) for names in self.namespaces for name, value in names.items() if value is old]
        assert places
        for names, name in places:
            monkeypatch.setitem(names, name, new)

    def replace_builtin(self, monkeypatch, name, new):
        for names in self.namespaces:
            monkeypatch.setitem(names, name, new)


@functools.cache
def load(build):
    """Load the "source" or the "linked" build under CPython."""
    app = importlib.import_module("icpfw.app")
    if build == "source":
        return Build(app.main, [vars(module) for name, module in sys.modules.items() if name.startswith("icpfw.")])
    _, modules = linked(f"from icpfw.app import main\nfrom {__name__} import EXPORTS\nEXPORTS.append(main)")
    names = {"__name__": "icpfw.resident", "__file__": str(Path(app.__file__).with_name("resident.py"))}
    exec(modules["icpfw/resident.py"], names)
    names["main"]()
    return Build(EXPORTS.pop(), [names])
