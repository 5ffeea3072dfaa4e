"""Check and plot the board with KiCad's own Python module."""

import csv
import io
import re
import subprocess
import zipfile
from pathlib import Path
from typing import Any

import pcbnew

from . import design
from .eeschema import findings

_LAYERS = ("F_Cu", "B_Cu", "F_Mask", "B_Mask", "F_Paste", "F_SilkS", "B_SilkS", "Edge_Cuts")
_STAMP_LINE = re.compile(rb"^.*(CreationDate|GenerationSoftware|Created by KiCad|DRILL file).*\n", re.MULTILINE)
# The colour of each layer, from the uppermost layer to the lowest.
_COLOURS = {"PTH.drl": "#101010", ".gto": "#ffffff", ".gts": "#dcc070", ".gm1": "#ffffff", ".gtl": "#2f8a4a"}
_BARE_BOARD = "#124a26"
_PICTURE_DPI = 400


def load(project: Path) -> Any:
    """The board, with the rules of its project."""
    if not (version := pcbnew.GetBuildVersion()).strip("(").startswith("6."):
        raise RuntimeError(f"these tools need KiCad 6, as Debian 12 has it, and this is {version}")
    return pcbnew.LoadBoard(str(project / design.BOARD))


def drc(project: Path, scratch: Path) -> list[str]:
    """What the design rule check finds, in the copper as it was saved and will be plotted."""
    report = scratch / "drc.txt"
    if not pcbnew.WriteDRCReport(load(project), str(report), pcbnew.EDA_UNITS_MILLIMETRES, True):
        raise RuntimeError("KiCad could not run the design rule check: is icpsim.kicad_dru valid?")
    return findings(report.read_text(encoding="utf-8"))


def plot(project: Path, folder: Path) -> dict[str, bytes]:
    """Write the Gerber and drill files into a new folder. Return them without their dates and versions."""
    folder.mkdir()
    board = load(project)
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(str(folder))
    options.SetUseAuxOrigin(True)
    options.SetUseGerberProtelExtensions(True)
    options.SetUseGerberX2format(False)
    options.SetIncludeGerberNetlistInfo(False)
    options.SetExcludeEdgeLayer(True)
    options.SetPlotFrameRef(False)
    options.SetDrillMarksType(pcbnew.PCB_PLOT_PARAMS.NO_DRILL_SHAPE)
    for layer in _LAYERS:
        plotter.SetLayer(getattr(pcbnew, layer))
        plotter.OpenPlotfile(layer, pcbnew.PLOT_FORMAT_GERBER, "")
        plotter.PlotLayer()
    plotter.ClosePlot()

    drills = pcbnew.EXCELLON_WRITER(board)
    drills.SetFormat(True)
    drills.SetOptions(False, False, board.GetDesignSettings().GetAuxOrigin(), False)
    drills.CreateDrillandMapFilesSet(str(folder), True, False)
    return {path.name: _STAMP_LINE.sub(b"", path.read_bytes()) for path in sorted(folder.iterdir())}


def write_archive(files: dict[str, bytes], path: Path) -> None:
    """The same files always give the same archive, as no member has a date."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)


def read_archive(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def placement(project: Path) -> bytes:
    """The surface-mounted parts as CSV, in mm from the board's lower left corner and degrees anticlockwise."""
    board = load(project)
    origin = board.GetDesignSettings().GetAuxOrigin()
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Designator", "Value", "Package", "Mid X", "Mid Y", "Rotation", "Layer"])
    for part in sorted(board.GetFootprints(), key=lambda part: design.split_reference(part.GetReference())):
        if part.GetAttributes() & pcbnew.FP_SMD:
            x_mm, y_mm = pcbnew.ToMM(part.GetPosition().x - origin.x), pcbnew.ToMM(origin.y - part.GetPosition().y)
            names = part.GetReference(), part.GetValue(), part.GetFPID().GetUniStringLibItemName()
            degrees, side = part.GetOrientationDegrees() % 360, "Bottom" if part.IsFlipped() else "Top"
            writer.writerow([*names, f"{x_mm:.4f}", f"{y_mm:.4f}", f"{degrees:g}", side])
    return text.getvalue().encode()


def picture(plots: Path, path: Path) -> None:
    """The top of the bare board, drawn from the files that its maker gets."""
    layers = [(file, colour) for end, colour in _COLOURS.items() for file in sorted(plots.glob(f"*{end}"))]
    command = ["gerbv", "--export=png", f"--dpi={_PICTURE_DPI}", "--border=1", "--antialias", f"--output={path}"]
    command += [f"--background={_BARE_BOARD}", *(f"--foreground={colour}ff" for _, colour in layers)]
    subprocess.run([*command, *(file for file, _ in layers)], check=True, capture_output=True)
