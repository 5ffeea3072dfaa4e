"""Install icpsim into a Python for Windows, and run that under Wine."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from packaging.requirements import Requirement

from tools.build.native import ROOT
from tools.cross.building import BUILD, build_extension

TARGET = "x86_64-windows-gnu"
# Stop Wine from asking for .NET or a browser, and from starting a debugger that would wait for ever after a crash.
_LEFT_OUT = "mscoree,mshtml,winedbg.exe="
WINE_ENVIRONMENT = {"WINEPREFIX": str(BUILD / "wine"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": _LEFT_OUT}

_PACKAGES = {
    "icpsim": "host/icpsim",
    "icpref": "fixedpoint_ref/icpref",
    "icpfw": "firmware/icpfw",
    "icpboards": "boards",
}
# pip reads markers for this computer, so it leaves colorama out. Wine 8's C library has no complex numbers, which
# NumPy 2 needs in order to load.
_ALSO_NEEDED = ["pytest", "edfio", "colorama", "numpy<2", "scipy<1.12"]


def install(embeddable: Path) -> Path:
    """Return the python.exe of an unpacked copy of the embeddable package, which has icpsim as it stands now."""
    home = BUILD / embeddable.stem
    site = home / "site"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if not site.is_dir():
        with zipfile.ZipFile(embeddable) as archive:
            archive.extractall(home)
    python = next(home.rglob("python.exe"))
    search_path = next(python.parent.glob("python3*._pth"))
    if not site.is_dir():
        needed = [each for each in project["dependencies"] if Requirement(each).marker is None]
        version = search_path.stem.removeprefix("python")
        platform = ["--platform", "win_amd64", "--python-version", version, "--only-binary", ":all:"]
        quietly = ["-q", "--no-compile", "--no-warn-conflicts", "--target", str(site)]
        subprocess.run(
            [sys.executable, "-m", "pip", "install", *platform, *quietly, *needed, *_ALSO_NEEDED], check=True
        )
    search_path.write_text(f"{search_path.stem}.zip\n.\n{os.path.relpath(site, python.parent)}\n")
    # pyserial lists the ports with a function that Wine 8 lacks.
    (site / "serial/tools/list_ports_windows.py").write_text("def comports(include_links=False):\n    return []\n")

    for name, folder in _PACKAGES.items():
        shutil.rmtree(site / name, ignore_errors=True)
        shutil.copytree(ROOT / folder, site / name)
    build_extension(TARGET, site / "icpcore.pyd", [python.with_name("python3.dll")])
    return python
