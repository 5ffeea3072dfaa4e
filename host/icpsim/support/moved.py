"""Keep the module paths of earlier releases importable. An old path gives the very module that took its place."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType

# Paths below icpsim. A package's modules move with it.
MOVED = {
    "alarm": "monitor.alarm",
    "alarm.model": "monitor.model",
    "alarm.report": "monitor.report",
    "alarm.testing": "monitor.alarm.api",
    "alarm.uncertainty": "monitor.uncertainty",
    "analysis.analyzing": "analysis.api",
    "atomic": "support.atomic",
    "calibration": "board.calibration",
    "candidate": "corpus.candidate",
    "classification_summary": "signals.summary",
    "classifier_input": "signals.classifier",
    "duration": "support.duration",
    "emulator": "board.emulator",
    "estimation.checks": "support.checks",
    "estimation.estimating": "estimation.api",
    "estimation.pulsatile": "simulation.flow",
    "flashing": "install.flash",
    "formats.cells": "formats.text.cells",
    "formats.csv_reader": "formats.text.csv_reader",
    "formats.csv_writer": "formats.text.csv_writer",
    "formats.digits": "formats.text.digits",
    "formats.heading": "formats.text.heading",
    "formats.layout": "formats.text.layout",
    "formats.plain": "formats.text.plain",
    "formats.sparse": "formats.text.sparse",
    "formats.stamps": "formats.text.stamps",
    "installer": "install.installer",
    "link": "board.link",
    "linker": "image.linker",
    "monitor.api": "monitor.accuracy.api",
    "monitor.faults": "monitor.accuracy.faults",
    "monitor.figures": "monitor.accuracy.figures",
    "monitor.keyboard": "monitor.accuracy.keyboard",
    "monitor.plan": "monitor.accuracy.plan",
    "monitor.plot": "monitor.accuracy.plot",
    "monitor.point": "monitor.accuracy.point",
    "monitor.readers": "monitor.accuracy.readers",
    "monitor.result": "monitor.accuracy.result",
    "monitor.session": "monitor.accuracy.session",
    "monitor.stimulus": "monitor.accuracy.stimulus",
    "monitor.traces": "monitor.accuracy.traces",
    "onboard": "classification.onboard",
    "onsets": "signals.onsets",
    "parallel": "support.parallel",
    "patients": "corpus.patients",
    "payload": "image.payload",
    "playback": "board.replay",
    "plots.alarm": "monitor.alarm.plot",
    "plots.analysis": "analysis.plot",
    "plots.classification": "classification.plot",
    "plots.estimation": "estimation.plot",
    "plots.figure": "support.figure",
    "plots.overview": "simulation.plot",
    "plots.scores": "corpus.plot",
    "plots.trends": "analysis.plot_trends",
    "plots.verification": "verification.plot",
    "progress": "support.progress",
    "report": "support.html",
    "report.analysis": "analysis.report",
    "running": "board.run",
    "saving": "simulation.files",
    "scores": "corpus.result",
    "scoring": "corpus.score",
    "server": "board.server",
    "setting": "scenario.setting",
    "timeline": "scenario.timeline",
    "truth": "signals.truth",
}
# Old packages whose modules went to several places.
_SCATTERED = ("icpsim.plots", "icpsim.report")


def new_path(name: str) -> str | None:
    """Return where the module of that full name is now, or None if it has not moved."""
    top, _, path = name.partition(".")
    package, _, module = path.partition(".")
    if top != "icpsim":
        return None
    if path in MOVED:
        return f"icpsim.{MOVED[path]}"
    if package in MOVED and f"icpsim.{package}" not in _SCATTERED:
        return f"icpsim.{MOVED[package]}.{module}"
    return None


class _Forwarder:
    """Both the finder and the loader of the old paths."""

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if fullname in _SCATTERED or new_path(fullname):
            return ModuleSpec(fullname, self, is_package=fullname in _SCATTERED)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        path = new_path(module.__name__)
        if path is None:
            return
        successor = importlib.import_module(path)
        if module.__name__ in _SCATTERED:
            vars(module).update((name, value) for name, value in vars(successor).items() if name[0] != "_")
        else:
            sys.modules[module.__name__] = successor


def with_old_modules(package: str, load: Callable[[str], object] | None = None) -> Callable[[str], object]:
    """Make a package's `__getattr__`, which gives a moved module under its old name, and leaves the rest to `load`."""

    def get(name: str) -> object:
        path = f"{package}.{name}"
        if path.removeprefix("icpsim.") in MOVED:
            return importlib.import_module(path)
        if load is None:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return load(name)

    return get


def forward_old_paths() -> None:
    # First, or a moved package's modules would be found in its new folder and run a second time.
    sys.meta_path.insert(0, _Forwarder())
