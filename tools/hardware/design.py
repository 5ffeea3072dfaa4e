"""Read the parts and their connections from KiCad's files. This needs no KiCad."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sexpdata

FRONTEND = Path(__file__).parents[2] / "boards/frontend"
PROJECT = FRONTEND / "kicad"
BOARD, SCHEMATIC = "icpsim.kicad_pcb", "icpsim.kicad_sch"

# The hundreds of a reference name its channel: R104 is R4 of the ICP channel.
CHANNELS = {"ICP": 1, "ABP": 2}

# The pin of the Pico's header that carries each GPIO. Every fifth pin from 3 is ground, and pin 30 is RUN.
_GPIO_PINS = [pin for pin in range(1, 35) if pin % 5 != 3 and pin != 30]
PICO_PINS = dict(zip((*range(23), 26, 27, 28), _GPIO_PINS, strict=True))

Node = list[Any]


@dataclass(frozen=True)
class Part:
    """One part of the circuit. `nets` gives the net of each pin number, and has no entry for an open pin."""

    value: str
    footprint: str
    nets: dict[int, str]


Parts = dict[str, Part]


def split_reference(reference: str) -> tuple[str, int]:
    """The letters and the number, which also sort references as people do."""
    letters = reference.rstrip("0123456789")
    return letters, int(reference[len(letters) :])


def _load(path: Path) -> Node:
    # The filled zones are most of a board's file, and slow to parse.
    text = re.sub(r"\(xy [^)]*\)", "", path.read_text(encoding="utf-8"))
    tree: Node = sexpdata.loads(text, nil=None, true=None)
    return tree


def _all(node: Node, name: str) -> Iterator[Node]:
    return (child for child in node if isinstance(child, list) and str(child[0]) == name)


def _first(node: Node, name: str) -> Node:
    return next(_all(node, name))


def _text(node: Node, name: str) -> str:
    return str(_first(node, name)[1])


def _named(node: Node, name: str) -> dict[str, str]:
    return {str(child[1]): child[2] for child in _all(node, name)}


def _is_open(net: str) -> bool:
    return net.startswith("unconnected-")


def board_parts(project: Path = PROJECT) -> Parts:
    """Every footprint of the board, by its reference."""
    parts = {}
    for footprint in _all(_load(project / BOARD), "footprint"):
        texts = _named(footprint, "fp_text")
        pads = {(int(pad[1]), net[2]) for pad in _all(footprint, "pad") for net in _all(pad, "net")}
        if texts["reference"] in parts or len(dict(pads)) < len(pads):
            raise ValueError(f"{texts['reference']} is on the board twice, or has one pin on two nets")
        nets = {pin: net for pin, net in sorted(pads) if not _is_open(net)}
        parts[texts["reference"]] = Part(texts["value"], footprint[1], nets)
    return parts


def netlist_parts(netlist: Path) -> Parts:
    """Every part of a netlist that KiCad exported from the schematic."""
    tree = _load(netlist)
    parts = {
        _text(part, "ref"): Part(_text(part, "value"), _text(part, "footprint"), {})
        for part in _all(_first(tree, "components"), "comp")
    }
    for net in _all(_first(tree, "nets"), "net"):
        if not _is_open(name := _text(net, "name")):
            for node in _all(net, "node"):
                parts[_text(node, "ref")].nets[int(_text(node, "pin"))] = name
    return parts


def differences(schematic: Parts, board: Parts) -> Iterator[str]:
    """Each part, value, footprint and pin on which the two disagree."""
    for reference in sorted(schematic.keys() ^ board.keys()):
        yield f"{reference} is only {'on the board' if reference in board else 'in the schematic'}"
    for reference in sorted(schematic.keys() & board.keys()):
        drawn, laid = schematic[reference], board[reference]
        pairs = {"value": (drawn.value, laid.value), "footprint": (drawn.footprint, laid.footprint)}
        for pin in sorted(drawn.nets.keys() | laid.nets.keys()):
            pairs[f"pin {pin}"] = drawn.nets.get(pin, "open"), laid.nets.get(pin, "open")
        for what, (first, second) in pairs.items():
            if first != second:
                yield f"{reference} {what} is {first} in the schematic and {second} on the board"


def parts_list(project: Path = PROJECT) -> str:
    """What to buy for one board, as CSV, from the fields of the schematic's symbols."""
    bought = {
        _text(symbol, "uuid"): _named(symbol, "property")
        for sheet in project.glob("*.kicad_sch")
        for symbol in _all(_load(sheet), "symbol")
        if _text(symbol, "in_bom") == "yes"
    }
    columns = ("Manufacturer", "MPN", "Description", "Footprint")
    references, values = defaultdict(set), defaultdict(set)
    for instance in _all(_first(_load(project / SCHEMATIC), "symbol_instances"), "path"):
        reference, fields = _text(instance, "reference"), bought.get(instance[1].rpartition("/")[2])
        if fields and not reference.startswith("#"):
            if not all(fields.get(column) for column in columns[:3]):
                raise ValueError(f"{reference} needs the fields {', '.join(columns[:3])} in the schematic")
            article = tuple(fields[column] for column in columns)
            references[article].add(reference)
            values[article].add(fields["Value"])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Designator", "Quantity", "Value", *columns])
    ordered = {article: sorted(names, key=split_reference) for article, names in references.items()}
    for article, names in sorted(ordered.items(), key=lambda item: split_reference(item[1][0])):
        writer.writerow([",".join(names), len(names), ", ".join(sorted(values[article])), *article])
    return text.getvalue()
