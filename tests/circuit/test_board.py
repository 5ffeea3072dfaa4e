"""The circuit board's own file, against the firmware's pins, the netlists and the files that are ordered.

These need no KiCad. `make check-hardware` shows that the schematic agrees with the board.
"""

import csv
import re
import shutil
from dataclasses import replace

import pytest

from icpboards.pico import pins
from tools.hardware import circuit, design, revision
from tools.hardware.design import PICO_PINS, Part
from tools.rigs import spice


@pytest.fixture(scope="module")
def parts():
    return design.board_parts()


def joined(parts, reference, pin):
    """The other pins on the net of this one."""
    net = parts[reference].nets[pin]
    found = {(name, number) for name, part in parts.items() for number, other in part.nets.items() if other == net}
    return found - {(reference, pin)}


def at_gpio(parts, gpio):
    return joined(parts, "A1", PICO_PINS[gpio])


def through(parts, resistor, start):
    """The pins at the far end of a resistor, which must be among the pins of `start`."""
    (near,) = [pin for name, pin in start if name == resistor]
    return joined(parts, resistor, 3 - near)


def swapped(parts, reference, first, second):
    nets = parts[reference].nets
    return {**parts, reference: replace(parts[reference], nets={**nets, first: nets[second], second: nets[first]})}


def test_the_gpios_are_where_the_pico_has_them():
    assert [PICO_PINS[gpio] for gpio in (0, 3, 6, 14, 15, 16, 22, 26, 28)] == [1, 5, 9, 19, 20, 21, 29, 31, 34]


def assert_frames_arrive(parts, hundreds, select, trigger, not_q):
    isolator, dac, switch = (f"U{hundreds}0{number}" for number in (1, 2, 4))

    def across(near_side):
        """An ISO6740 repeats pins 3 to 6 on pins 14 to 11."""
        inputs = [pin for pin in range(3, 7) if (isolator, pin) in near_side]
        return {far for pin in inputs for far in joined(parts, isolator, 17 - pin)}

    # The AD5543 has CLK on pin 1, SDI on 2 and CS on 8. The DG418's input is pin 6.
    assert across(at_gpio(parts, pins.CLOCK)) == {(dac, 1)}
    assert across(at_gpio(parts, pins.DATA)) == {(dac, 2)}
    assert across(at_gpio(parts, select)) == {(dac, 8)}
    assert ("U1", trigger) in at_gpio(parts, select)
    assert (switch, 6) in across(joined(parts, "U1", not_q))


@pytest.mark.slow
def test_each_channel_gets_its_own_frames_and_is_stopped_by_their_absence(parts):
    assert_frames_arrive(parts, design.CHANNELS["ICP"], pins.SELECT_ICP, trigger=12, not_q=9)
    assert_frames_arrive(parts, design.CHANNELS["ABP"], pins.SELECT_ABP, trigger=4, not_q=7)


@pytest.mark.parametrize("fault", [("A1", 5, 6), ("A1", 7, 9), ("U101", 3, 6), ("U102", 1, 2), ("U1", 7, 9)])
def test_swapped_pins_keep_the_frames_from_arriving(parts, fault):
    with pytest.raises(AssertionError):
        assert_frames_arrive(swapped(parts, *fault), design.CHANNELS["ICP"], pins.SELECT_ICP, trigger=12, not_q=9)


def test_the_selects_are_pulled_up(parts):
    assert ("A1", 36) in through(parts, "R3", at_gpio(parts, pins.SELECT_ICP))
    assert ("A1", 36) in through(parts, "R4", at_gpio(parts, pins.SELECT_ABP))


@pytest.mark.parametrize(
    ("gpio", "diodes", "resistor", "terminal"),
    [(pins.SYNC, "D2", "R6", 1), (pins.INPUT, "D3", "R7", 3), (pins.ADC, "D4", "R8", 5)],
)
def test_a_terminal_reaches_its_pin_through_a_resistor_and_a_clamp(parts, gpio, diodes, resistor, terminal):
    assert ("J1", terminal) in through(parts, resistor, at_gpio(parts, gpio))
    assert (diodes, 3) in at_gpio(parts, gpio)
    assert (parts[diodes].nets[1], parts[diodes].nets[2], parts["J1"].nets[terminal + 1]) == ("GND", "+3V3", "GND")


def test_the_buttons_and_the_led_are_on_their_pins(parts):
    assert at_gpio(parts, pins.BUTTON) == {("SW1", 1)}
    assert joined(parts, "A1", 30) == {("SW2", 1)}
    assert through(parts, "R5", at_gpio(parts, pins.STATUS_LED)) == {("D1", 2)}
    assert {parts["SW1"].nets[2], parts["SW2"].nets[2], parts["D1"].nets[1]} == {"GND"}


def test_the_pico_supplies_the_board_and_its_other_pins_are_open(parts):
    supplies = {40: "VBUS", 36: "+3V3", **dict.fromkeys(range(3, 39, 5), "GND")}
    gpios = {value for name, value in vars(pins).items() if name.isupper()} & PICO_PINS.keys()
    assert supplies.items() <= parts["A1"].nets.items()
    assert parts["A1"].nets.keys() == {*supplies, 30, *(PICO_PINS[gpio] for gpio in gpios)}


def test_only_the_isolator_and_the_converter_cross_a_gap(parts):
    def sides(part):
        return {net[1:4] if net[1:4] in design.CHANNELS else "USB" for net in part.nets.values()}

    crossing = {name: sides(part) for name, part in parts.items() if len(sides(part)) > 1}
    icp, abp = {"USB", "ICP"}, {"USB", "ABP"}
    assert crossing == {"U101": icp, "PS101": icp, "U201": abp, "PS201": abp}


def test_the_star_point_carries_no_other_current(parts):
    assert joined(parts, "NT101", 2) == {("R104", 2), ("R105", 2)}


@pytest.mark.parametrize("channel", design.CHANNELS)
def test_the_simulated_circuit_is_the_one_on_the_board(parts, channel):
    assert circuit.channel_netlist(parts, channel) == (design.FRONTEND / "reference.cir").read_text(encoding="utf-8")


@pytest.mark.emulator
@pytest.mark.usefixtures("ngspice")
@pytest.mark.parametrize(
    "fault", [None, ("U102", 3, 4), ("U103", 2, 5), ("U105", 1, 3), ("PS101", 5, 7), ("J101", 3, 4), "R107"], ids=str
)
def test_a_fault_on_the_board_changes_the_simulated_reading(parts, fault, tmp_path, monkeypatch):
    if fault == "R107":
        parts = {**parts, fault: replace(parts[fault], value="27.4k")}
    elif fault:
        parts = swapped(parts, *fault)
    (tmp_path / "reference.cir").write_text(circuit.channel_netlist(parts), encoding="utf-8")
    shutil.copy(design.FRONTEND / "chips.lib", tmp_path)
    monkeypatch.setattr(spice, "FRONTEND", tmp_path)
    try:
        is_true = abs(spice.read_mmhg(spice.Specimen("reference"), [23659])[0] - 100) < 0.3
    except RuntimeError:  # Two supplies in parallel have no solution.
        is_true = False
    assert is_true == (fault is None)


def test_a_chip_without_a_model_is_refused(parts):
    with pytest.raises(ValueError, match=r"U107: chips\.lib has no model of the LM358"):
        circuit.channel_netlist({**parts, "U107": Part("LM358", "", {})})


@pytest.mark.slow
def test_nothing_made_from_the_project_is_stale():
    assert list(revision.stale()) == [], "run make hardware"


@pytest.mark.slow
def test_a_change_to_the_board_makes_its_files_stale(tmp_path):
    for folder in (revision.PROJECT.parent, revision.DOCS_PICTURE.parent):
        shutil.copytree(revision.ROOT / folder, tmp_path / folder)
    board = tmp_path / revision.PROJECT / design.BOARD
    board.write_bytes(board.read_bytes().replace(b'"330k"', b'"33k"'))
    assert list(revision.stale(tmp_path)) == ["timer.cir is stale", "SHA256SUMS is stale"]


def ordered_value(number):
    """The value that a part number of Yageo's or Samsung's spells, as a schematic writes it."""
    if resistor := re.fullmatch(r"R[CT]0805\w\w[-D]07(\d+)([RK])(\d*)L", number):
        whole, unit, fraction = resistor.groups()
        return f"{whole}.{fraction}".rstrip(".") + {"R": "", "K": "k"}[unit]
    digits, zeros = re.fullmatch(r"CL21[A-C](\d\d)(\d)\w+", number).groups()
    picofarads = int(digits) * 10 ** int(zeros)
    scale, unit = next(pair for pair in ((1e6, "u"), (1e3, "n"), (1, "p")) if picofarads >= pair[0])
    return f"{picofarads / scale:g}{unit}"


def test_the_parts_list_orders_every_part_with_its_value(parts):
    with (revision.ROOT / revision.REVISION / "parts.csv").open(encoding="utf-8", newline="") as file:
        rows = {name: row for row in csv.DictReader(file) for name in row["Designator"].split(",")}
    bare_copper = {name for name in parts if design.split_reference(name)[0] in ("H", "JP", "NT", "TP")}
    assert parts.keys() - rows.keys() == bare_copper
    assert rows.keys() - parts.keys() == {"P1", "P101", "P201", "XA1", "XA2"}
    for name, part in parts.items():
        if name[0] in "RC":
            assert ordered_value(rows[name]["MPN"]) == part.value, name
    assert all(rows[f"R10{number}"]["MPN"].startswith("RT0805BRD") for number in range(1, 8)), "0.1 %, 25 ppm/K"
