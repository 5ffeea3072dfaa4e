import contextlib
import functools
import os
import subprocess
import sys

import numpy as np
import pytest

import icpsim
from icpsim.board import emulator
from icpsim.implant.installing import MOST_CYCLES
from icpsim.install import installer
from icpsim.install.flash import CHECK_S, CHECK_SCENARIO
from tests import needs
from tests.boards.codes import after_zero, host_codes, needs_image, timing_error_ns

# Each turn takes 3 cycles.
DELAY = f"""#ifdef __arm__
    int turns = {(MOST_CYCLES - 200_000) // 3};
    __asm__ volatile("1: sub %0, #1; bne 1b" : "+l"(turns));
#endif
"""


@pytest.mark.emulator
@pytest.mark.timeout(1800)
@pytest.mark.tries("flash --port --dac --classifier")
def test_flash_onto_a_blank_pico_verifies_and_its_pins_carry_the_host_cores_codes(tmp_path, monkeypatch, call):
    """The classifier is a user's. It answers as ours does, but takes nearly as long as a board allows."""
    needs_image()
    needs.tool("arm-none-eabi-gcc")
    icpsim.export_classifier(tmp_path / "mine")
    adapter = tmp_path / "mine/icp_classify.c"
    adapter.write_text(adapter.read_text().replace("    return", f"{DELAY}    return"))
    monkeypatch.setattr("icpsim.implant.installing._TRIALS", {"a pulse": {}})
    monkeypatch.setattr(emulator, "start_pico", functools.partial(emulator.start_pico, trace=tmp_path / "pins.npz"))
    results, flash = [], icpsim.flash

    def flash_and_keep_the_result(*arguments, **keywords):
        results.append(flash(*arguments, **keywords))
        return results[0]

    monkeypatch.setattr("icpsim.install.flash.flash", flash_and_keep_the_result)
    printed = call("flash --port virtual:pico --dac DAC8811 --classifier mine").out
    (result,) = results
    assert (result.info.board, result.info.dac, result.backup) == ("pico", "dac8811", None)
    assert printed.endswith("PASSED\n")
    assert result.info.classifier.startswith("icp_classify.c+")
    assert f"{result.info.classifier} answered 1 of 1 windows, 100% as icpsim's does" in printed
    assert {"main.py", "lib/icpcore.mpy"} < set(result.written)

    trace, count = np.load(tmp_path / "pins.npz"), CHECK_S * 500
    rows = after_zero(trace["icp"], trace["abp"])
    np.testing.assert_array_equal(rows[:, :count, 1], host_codes(CHECK_SCENARIO, count))
    assert timing_error_ns(rows[:, :count], 500) < 1000
    assert set(rows[:, count:, 1].flat) == {7837}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--port", "virtual"], "nothing to flash on virtual"),
        (["--port", "virtual:pico", "--dac", "dac8550"], "did you mean 'dac8551'"),
        (["--port", "./no-such-device"], "cannot open ./no-such-device"),
        (["--port", "virtual:pico"], "set ICPSIM_PICO_UF2"),
    ],
)
def test_refusals_name_the_cure(cli, arguments, message):
    done = cli("flash", *arguments, status=2, env=os.environ | {"ICPSIM_PICO_UF2": "missing.uf2"})
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("content", [b"", b"<html>" * 200])
def test_a_file_that_is_no_image_is_refused(tmp_path, monkeypatch, content):
    (tmp_path / "image.uf2").write_bytes(content)
    monkeypatch.setenv("ICPSIM_PICO_UF2", str(tmp_path / "image.uf2"))
    with pytest.raises(icpsim.BoardError, match="is not a UF2 file for the RP2040"):
        emulator.start_pico(blank=True)


@pytest.mark.emulator
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda image: image[:51200], "is cut short"),
        (lambda image: image.replace(b"MicroPython v1.2", b"MicroPython v1.1"), r"MicroPython 1\.1\d: name an image"),
        (lambda image: image.replace(b"MicroPython v", b"OtherPython v"), "holds no MicroPython"),
        (lambda image: image[:32] + bytes(256) + image[288:], "does not boot"),
    ],
    ids=["cut", "old", "other", "no boot loader"],
)
def test_an_image_that_cannot_work_is_given_up(tmp_path, monkeypatch, spoil, message):
    (tmp_path / "image.uf2").write_bytes(spoil(needs_image().read_bytes()))
    monkeypatch.setenv("ICPSIM_PICO_UF2", str(tmp_path / "image.uf2"))
    with pytest.raises(icpsim.BoardError, match=message):
        emulator.start_pico(blank=True)


@pytest.mark.emulator
def test_an_emulator_whose_parent_has_gone_ends_while_it_boots():
    command = [sys.executable, "-m", "icpsim.board.emulator.server", needs_image()]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    assert (done.stdout, done.stderr) == (b"", b"")


@pytest.mark.emulator
def test_a_classifier_that_this_board_has_no_room_for_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    needs.tool("arm-none-eabi-gcc")
    pico_w = installer.Identity("micropython", (1, 28, 0), "Raspberry Pi Pico W with RP2040", 0x1306, "rp2", 201_280)
    monkeypatch.setattr(installer, "raw_repl", lambda *_: contextlib.nullcontext())
    monkeypatch.setattr(installer, "identify", lambda _: pico_w)
    (tmp_path / "big.c").write_text(
        "volatile char big[20000]; int icp_classify(const int16_t *w, int n) { return big[n]; }"
    )
    with pytest.raises(icpsim.InputError, match=r"too large for this board: it needs 20,\d+ bytes .* leaves 13,088"):
        icpsim.flash("COM3", classifier=tmp_path / "big.c")
