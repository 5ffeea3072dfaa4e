"""Cross-compile the core for Windows, macOS and 64-bit Arm Linux, and compare its results with this computer's.

It needs PyPI's ziglang, and Debian's wine, wine64 and qemu-user.
"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import icpsim
from tools.build.native import ROOT
from tools.cross import windows
from tools.cross.building import BUILD, HERE, build, build_extension

# The name of each system that can be run here, with Zig's target and the emulator.
EMULATED = {"Windows x86-64": (windows.TARGET, "wine"), "Linux aarch64": ("aarch64-linux-musl", "qemu-aarch64")}
BUILT_ONLY = {"macOS arm64": "aarch64-macos", "macOS x86-64": "x86_64-macos"}
RANDOM_SCENARIOS = 400
CLASSIFIER_FS = 250
COUNTS_PER_MMHG = 65536

_DIGEST_BUILT_INS = """
import hashlib, icpsim
for name in icpsim.scenarios():
    recording = icpsim.simulate(name, fs=125)
    arrays = (*recording.channels.values(), icpsim.classify(recording).pattern.astype("i1"))
    print(name, len(recording), hashlib.sha256(b"".join(each.tobytes() for each in arrays)).hexdigest())
"""

Outcome = tuple[str, bool]


def printed(command: list[str | Path], given: bytes = b"") -> list[bytes]:
    """Run a program, and return the words that it prints. If it fails or prints nothing, the check ends."""
    done = subprocess.run(command, input=given, capture_output=True)
    if done.returncode or not done.stdout.split():
        sys.exit(f"{command[:2]} ended with status {done.returncode}\n{done.stderr.decode(errors='replace')}")
    return done.stdout.split()


def compare_programs() -> Iterator[Outcome]:
    """The test programs that the suite runs under the sanitizers print digests of all that the core gave them."""
    icp_mmhg = np.concatenate([icpsim.simulate(name, "10m", CLASSIFIER_FS).icp for name in ("tbi", "artefacts")])
    counts = np.rint(icp_mmhg * COUNTS_PER_MMHG).astype("<i4").tobytes()
    programs = {
        f"the samples of {RANDOM_SCENARIOS} random scenarios": ("core/corners.c", RANDOM_SCENARIOS, b""),
        "the classifier's results": ("core/classifier/drive.c", CLASSIFIER_FS, counts),
    }
    for what, (file, argument, given) in programs.items():
        sources, name = [ROOT / "tests" / file, HERE / "binary_input.c"], f"{Path(file).stem}.exe"
        expected = printed([build(None, BUILD / "here" / name, sources), str(argument)], given)
        for system, (target, emulator) in EMULATED.items():
            found = printed([emulator, build(target, BUILD / target / name, sources), str(argument)], given)
            yield f"{system}, under {emulator}: {what} are this computer's", found == expected


def build_for_macos() -> Iterator[Outcome]:
    for system, target in BUILT_ONLY.items():
        module = build_extension(target, BUILD / target / "icpcore.abi3.so", ["-undefined", "dynamic_lookup"])
        yield f"{system}: the extension compiles and links (not run)", b"PyInit_icpcore" in module.read_bytes()


def check_windows_python(embeddable: Path) -> Iterator[Outcome]:
    python: list[str | Path] = ["wine", windows.install(embeddable)]
    expected, found = (printed([*each, "-c", _DIGEST_BUILT_INS]) for each in ([sys.executable], python))
    yield "Python for Windows, under wine: each built-in's samples and patterns are this computer's", found == expected
    tests = ["-m", "pytest", "-q", "--noconftest", "-p", "no:cacheprovider", "-c", "NUL", "--rootdir", "."]
    tests += ["-k", "not beyond_wine"]
    # Python for Windows does not start under Wine with every kind of standard stream, but it does with pipes.
    done = subprocess.run([*python, *tests], cwd=ROOT / "tests/project/windows", input=b"", capture_output=True)
    report = (done.stdout + done.stderr).decode(errors="replace").strip()
    shown = report if done.returncode else report.rpartition("\n")[2]
    yield f"Python for Windows, under wine: tests/project/windows: {shown}", done.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.cross", description=__doc__)
    parser.add_argument(
        "--windows-python",
        type=Path,
        metavar="ZIP",
        help="Python's embeddable package for 64-bit Windows, 3.11 or 3.12. With it, icpsim itself runs under Wine.",
    )
    embeddable = parser.parse_args().windows_python
    if not importlib.util.find_spec("ziglang") or not all(shutil.which(each) for _, each in EMULATED.values()):
        parser.error("run pip install ziglang, and apt-get install wine wine64 qemu-user")
    if embeddable and not embeddable.is_file():
        parser.error(f"there is no file {embeddable}")
    os.environ.update(windows.WINE_ENVIRONMENT)

    failures = 0
    for check in (compare_programs(), build_for_macos(), check_windows_python(embeddable) if embeddable else ()):
        for claim, holds in check:
            print("ok    " if holds else "FAILED", claim, flush=True)
            failures += not holds
    if not embeddable:
        print("The host tools were not run under Wine: give --windows-python for that.")
    sys.exit(1 if failures else 0)


if __name__ == "__main__":
    main()
