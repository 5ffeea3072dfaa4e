"""Run KiCad's schematic editor. Version 6 has no command line, so KiAuto drives it on a virtual screen."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from . import design

_SYMBOL_TABLE = Path("/usr/share/kicad/template/sym-lib-table")


def _run(project: Path, scratch: Path, suffix: str, *command: str) -> Path:
    """Run one command of the editor, and return the file that it makes.

    It works on a copy of the project, with settings of its own, because the editor rewrites both.
    """
    copy, settings = scratch / "project", scratch / "settings/kicad/6.0"
    shutil.copytree(project, copy, dirs_exist_ok=True)
    settings.mkdir(parents=True, exist_ok=True)
    shutil.copy(_SYMBOL_TABLE, settings)
    (settings / "fp-lib-table").write_text("(fp_lib_table)\n")
    made = (scratch / design.SCHEMATIC).with_suffix(suffix)
    made.unlink(missing_ok=True)
    program = Path(sys.executable).with_name("eeschema_do")
    done = subprocess.run(
        [program, "--time_out_scale", "4", *command, copy / design.SCHEMATIC, scratch],
        env={**os.environ, "XDG_CONFIG_HOME": str(scratch / "settings")},
        capture_output=True,
        text=True,
    )
    # The exit status is also nonzero when a check finds errors, so only a missing file shows a failure.
    if not made.exists():
        raise RuntimeError(f"eeschema_do {command[0]} failed:\n{done.stdout}{done.stderr}")
    return made


def findings(report: str) -> list[str]:
    """Each error and warning of an ERC or DRC report, on one line."""
    return [" ".join(found.split()) for found in re.findall(r"^\[\w+\]:.*(?:\n +.*)*", report, re.MULTILINE)]


def erc(project: Path, scratch: Path) -> list[str]:
    """What the electrical rule check finds."""
    report = _run(project, scratch, ".erc", "run_erc").read_text(encoding="utf-8")
    if "ERC messages:" not in report:
        raise RuntimeError(f"the ERC report is cut short:\n{report}")
    return findings(report)


def parts(project: Path, scratch: Path) -> design.Parts:
    """The parts and their nets, as KiCad reads the drawing."""
    return design.netlist_parts(_run(project, scratch, ".net", "netlist"))


def pdf(project: Path, scratch: Path) -> Path:
    """Every sheet, in one file."""
    return _run(project, scratch, ".pdf", "export", "--all_pages", "--file_format", "pdf")
