"""The pyboard's files on a 32-bit MicroPython with a small heap: the emulated Pico, with stand-ins and ballast."""

import base64
from pathlib import Path

import pytest

from icpfw.table import MAX_CUES
from icpsim.image import payload
from tests.boards.codes import needs_image
from tools.rigs.pico_terminal import Terminal

pytestmark = pytest.mark.emulator

SETTINGS = (Path(__file__).parents[1] / "firmware/settings-v1.cfg").read_bytes()
LINE_CHARS = 200  # As the host sends a scenario.


def pyboard(files):
    main, modules = payload.linked(payload.PYBOARD)
    modules |= {path.name: path.read_text() for path in Path(__file__).with_name("standin").glob("*.py")}
    compiled = {
        f"lib/{name[:-3]}.mpy": payload.compile_module(text, name, payload.PICO) for name, text in modules.items()
    }
    ballast = f"import on_pico\non_pico.leave_heap({payload.PYBOARD.heap_bytes})\n"
    return Terminal(compiled | files | {"main.py": (ballast + main).encode()}, patience_s=20)


def largest_scenario():
    line = "SCEN:BEG second"
    for command in ["SET icp,20", *(f"FIRE {at + 9},flush" for at in range(MAX_CUES))]:
        if len(line) + len(command) > LINE_CHARS:
            yield line
            line = f"SCEN:{command}"
        else:
            line += f";{command}"
    yield line


@pytest.mark.timeout(1800)
def test_the_least_heap_that_flash_accepts_holds_the_largest_work():
    needs_image()
    board = pyboard({"icpsim.cfg": SETTINGS})
    assert board.ask("STREAM ON;:STAT:RUN?").startswith("run,scenario,real,")
    for line in largest_scenario():  # While the stored one plays.
        board.ask(line)
    board.ask("SCEN:COMM;:INIT")
    assert board.ask("MEM:STOR;NAME?") == '1,"second"'
    assert board.ask("CAL:ICP 8000,160;STAT?") == "calibrated"

    board.ask("INIT REPL")
    samples = base64.b64encode(bytes(352)).decode()
    for first in range(0, 5 * 88, 88):
        board.ask(f"DATA:APP {first},{samples},{samples};FREE?")
    board.ask("DATA:END")
    board.until(lambda: board.packets[-1].flags, limit_s=20, step_s=0.05)
    assert board.packets[-1].index == 5 * 88
    assert board.ask("SYST:FAULT?;ERR?") == 'none,"";0,"No error"'
    assert int(board.ask("SYST:HEAP?")) > 10_000
