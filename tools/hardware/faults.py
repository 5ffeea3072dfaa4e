"""Faults to plant in a copy of the project, to show that each check can fail."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pcbnew

from . import checks, design, layout

Plant = Callable[[Path], None]


class Fault(NamedTuple):
    """A fault to plant. `check` must then report a line that contains `expected`."""

    name: str
    plant: Plant
    check: checks.Check
    expected: str


def _on_board(change: Callable[[Any], None]) -> Plant:
    def plant(project: Path) -> None:
        board = layout.load(project)
        change(board)
        pcbnew.SaveBoard(str(project / design.BOARD), board, True)  # True leaves the project's settings alone.

    return plant


def _in_schematic(old: str, new: str) -> Plant:
    def plant(project: Path) -> None:
        for sheet in project.glob("*.kicad_sch"):
            sheet.write_text(sheet.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")

    return plant


def _pad(board: Any, reference: str, pin: int) -> Any:
    return board.FindFootprintByReference(reference).FindPadByNumber(str(pin))


def _add_via(board: Any, beside: Any, right_mm: float, down_mm: float) -> None:
    via = pcbnew.PCB_VIA(board)
    via.SetPosition(beside.GetPosition() + pcbnew.wxPointMM(right_mm, down_mm))
    via.SetNet(beside.GetNet())
    board.Add(via)


@_on_board
def _cut_track(board: Any) -> None:
    tracks = (track for track in board.GetTracks() if track.GetNetname() == "/ICP/DAC_CLK")
    longest = max(tracks, key=lambda track: track.GetLength())
    start, end = longest.GetStart(), longest.GetEnd()
    longest.SetEnd(pcbnew.wxPoint((start.x + end.x) // 2, (start.y + end.y) // 2))


@_on_board
def _swap_inputs(board: Any) -> None:
    plus, minus = _pad(board, "U103", 3), _pad(board, "U103", 4)
    nets = plus.GetNet(), minus.GetNet()
    plus.SetNet(nets[1])
    minus.SetNet(nets[0])


@_on_board
def _narrow_gap(board: Any) -> None:
    _add_via(board, _pad(board, "U101", 8), 3, 3)


@_on_board
def _via_on_star(board: Any) -> None:
    _add_via(board, _pad(board, "R104", 2), 0, -1)


@_on_board
def _warm_resistor(board: Any) -> None:
    board.FindFootprintByReference("R105").Move(pcbnew.wxPointMM(-10, 0))


_change_resistor = _in_schematic('"28.7k"', '"27.4k"')
_join_rails = _in_schematic('(label "-12V"', '(label "+12V"')

FAULTS = (
    Fault("a cut track", _cut_track, checks.drc, "[unconnected_items]"),
    Fault("a cut track", _cut_track, checks.freshness, "gerbers.zip is stale"),
    Fault("swapped pins", _swap_inputs, checks.drc, "[unconnected_items]"),
    Fault("swapped pins", _swap_inputs, checks.agreement, "U103 pin 3 is /ICP/MID in the schematic and /ICP/IOUT"),
    Fault("swapped pins", _swap_inputs, checks.freshness, "reference.cir is stale"),
    Fault("a changed resistor", _change_resistor, checks.freshness, "parts.csv is stale"),
    Fault("a changed resistor", _change_resistor, checks.agreement, "R107 value is 27.4k in the schematic"),
    Fault("two supplies joined", _join_rails, checks.erc, "[pin_to_pin]"),
    Fault("copper in the gap", _narrow_gap, checks.drc, "[items_not_allowed]"),
    Fault("copper in the gap", _narrow_gap, checks.drc, "6 mm around the ICP channel"),
    Fault("a via on the star point", _via_on_star, checks.drc, "The star point is a short track"),
    Fault("a signal resistor near the converter", _warm_resistor, checks.drc, "The signal resistors are far"),
)
