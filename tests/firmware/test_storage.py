"""Stored settings: power-up, damage, and a power cut at every step of a write."""

import builtins
import contextlib
import itertools
import json
import os
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

from icpfw.board import WATCHDOG
from tests.core.classifier.signals import pulses
from tests.firmware.wire import OUT_OF_RANGE, ZERO

SAMPLE = Path(__file__).with_name("settings-v1.cfg")
ADC_SAMPLE = Path(__file__).with_name("settings-v1-adc.cfg")
SUMMARY = "DAC:TYPE?;:CAL:ICP?;STAT?;:MEM:NAME?"


def test_stored_scenario_starts_at_power_up(power_up, bench, tmp_path):
    bench.tell("SCEN:BEG ward;SET icp,25;RAMP 0.1,icp,40,1;FIRE 0.5,flush;STOP 0.7,flush;COMM;:HEART:RATE 120")
    bench.tell("CAL:ABP 7800,159;:SAMP:RATE 200;:SYNC:SOUR EVEN;:INIT")
    pins = bench.play(2)
    bench.tell("MEM:STOR")
    restarted = power_up(tmp_path)
    assert restarted.play(2) == pins
    assert restarted.ask("SCEN:NAME?;:MEM:NAME?") == '"ward";1,"ward"'
    restarted.tell("CAL:CLE")
    assert power_up(tmp_path).state() == "run"
    restarted.tell("MEM:CLE")
    assert set(power_up(tmp_path).play(0.5)) == {ZERO}


def test_a_board_classifies_its_adc_from_power_up_and_shows_the_pattern(power_up, bench, tmp_path, clock):
    bench.tell("CAL:ICP 7800,158;:MEM:STOR;:ADC:SCAL 700,800;:MEM:STOR ADC")
    assert (tmp_path / "icpsim.cfg").read_bytes().endswith(ADC_SAMPLE.read_bytes().split(b"\n", 3)[3])
    shutil.copy(ADC_SAMPLE, tmp_path / "icpsim.cfg")
    alone = power_up(tmp_path)
    assert alone.ask("MEM:ADC?;NAME?;:CAL:STAT?") == '1,700,800;0,"";calibrated'
    for pattern in (3, 5, 0):
        icp = pulses(pattern, windows=1) if pattern else np.zeros(512)
        alone.board.readings = np.round((icp + 60) / 100 * 65535).astype(int).tolist()
        lit = []
        for _ in range(17):
            clock.ms += 128
            alone.play(0.01)
            lit.append(alone.board.is_lit)
        assert lit[1:].count(False) == pattern == int(alone.ask("PATT?").split(",")[1])
    assert power_up(tmp_path, WATCHDOG).state() == "fault"
    alone.tell("MEM:STOR")
    assert power_up(tmp_path).ask("MEM:ADC?;NAME?") == '0,0,0;1,""'


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_first_format_still_opens(power_up, tmp_path, line_end):
    (tmp_path / "icpsim.cfg").write_bytes(SAMPLE.read_bytes().replace(b"\n", line_end))
    bench = power_up(tmp_path)
    assert bench.ask(SUMMARY) == 'dac8551;8020.5,160.25,1;calibrated;1,"sample"'
    bench.play(2.5)
    assert bench.ask("SAMP:RATE?;:HEART:RATE?;:PULS:SHAP?;:EVEN:ACT?") == "200;90;published;flush"


def sealed(*rows, version=1):
    lines = [json.dumps(row).encode() for row in rows]
    return b"\n".join([b"icpsim-settings %d %08x" % (version, zlib.crc32(b"".join(lines))), *lines, b""])


def test_any_flipped_or_cut_file_is_reported_and_leaves_the_board_uncalibrated(power_up, tmp_path):
    good = SAMPLE.read_bytes().rstrip()
    flipped = [good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :] for at in range(len(good))]
    for content in flipped + [good[:at] for at in range(0, len(good), 7)]:
        (tmp_path / "icpsim.cfg").write_bytes(content)
        bench = power_up(tmp_path)
        assert bench.ask(f"{SUMMARY};*TST?") == 'ad5543;7837,158.217,0;corrupt;0,"";2'
        assert bench.ask("SYST:ERR?").startswith("-315")
    assert set(bench.play(0.3)) == {ZERO}
    bench.tell("CAL:ICP 7800,158")
    assert power_up(tmp_path).ask("CAL:STAT?;*TST?") == "calibrated;0"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (sealed(version=2), "newer firmware"),
        (sealed(7), "unusable"),
        (sealed(["colour", "red"]), "unknown"),
        (sealed(["dac"]), "unusable"),
        (sealed(["dac", "onchip"]), "another board"),
        (sealed(["calibration", "ad5543", "icp", 0, 1]), "implausible"),
        (sealed(["calibration", "ad5543", "icp", 78370000.0, 1582170.0]), "unusable"),
        (sealed(["scenario", "", 5, "beat"]), "implausible"),
        (sealed(["scenario", "", 500, "beat"], ["setting", "icp", 10**12]), "unusable"),
        (sealed(["scenario", "", 500, "beat"], ["setting", "icp", 10**8]), "unusable: CommandError(-222"),
        (sealed(["scenario", "", 500, "beat"], ["setting", "pulse", 1]), "unusable"),
        (sealed(["scenario", "", 500, "beat"], ["cue", 0, "set", "seed", 1, 0]), "unusable"),
    ],
)
def test_intact_file_with_wrong_content_is_reported(power_up, tmp_path, content, cause):
    (tmp_path / "icpsim.cfg").write_bytes(content)
    bench = power_up(tmp_path)
    assert cause in bench.ask("SYST:ERR?")
    assert bench.ask("CAL:STAT?") == "corrupt"


class PowerCut(BaseException):
    pass


class FailingFlash:
    """Writes each line in two halves, and renames in two steps as FAT does. The power goes after `steps` steps."""

    def __init__(self, steps):
        self.steps = steps

    def step(self):
        self.steps -= 1
        if self.steps < 0:
            raise PowerCut

    def open(self, path, mode):
        if mode == "rb":
            return builtins.open(path, mode)
        self.step()
        self.path = Path(path)
        self.path.write_bytes(b"")
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def write(self, data):
        before = self.path.read_bytes()
        for end in (len(data) // 2, len(data)):
            self.step()
            self.path.write_bytes(before + data[:end])

    def replace(self, source, target):
        self.step()
        Path(target).unlink(missing_ok=True)
        self.step()
        os.rename(source, target)
        self.step()


def cut_writes(firmware, power_up, folder, monkeypatch, zero):
    """Yield a copy of the folder for each step at which a write is cut, and then for the whole write."""
    for steps in itertools.count():
        copy = shutil.copytree(folder, folder.with_name(f"{folder.name}-{steps}"))
        bench, flash = power_up(copy), FailingFlash(steps)
        with monkeypatch.context() as patch, contextlib.suppress(PowerCut):
            firmware.replace_builtin(patch, "open", flash.open)
            firmware.replace(patch, os.replace, flash.replace)
            bench.tell(f"CAL:ICP {zero},160")
        yield copy
        if flash.steps >= 0:
            return


@pytest.mark.slow
@pytest.mark.parametrize(
    ("firmware", "is_new_board"), [("source", True), ("source", False), ("linked", True)], indirect=["firmware"]
)
def test_two_power_cuts_at_any_steps_leave_the_old_or_the_new_settings(
    firmware, power_up, tmp_path, monkeypatch, is_new_board
):
    def check_cuts(folder, zero):
        old = power_up(folder).ask(SUMMARY)
        copies = list(cut_writes(firmware, power_up, folder, monkeypatch, zero))
        found = [power_up(copy).ask(SUMMARY) for copy in copies]
        assert f";{zero},160,1;calibrated" in found[-1]
        assert [summary for summary, _ in itertools.groupby(found)] == [old, found[-1]]
        return copies

    folder = tmp_path / "flash"
    folder.mkdir()
    if not is_new_board:
        shutil.copy(SAMPLE, folder / "icpsim.cfg")
    for survivor in check_cuts(folder, 8001):
        check_cuts(survivor, 8002)


def test_calibration_that_cannot_be_stored_is_not_used(bench, tmp_path):
    (tmp_path / "icpsim.new").mkdir()
    assert bench.refusal("CAL:ICP 7800,158").startswith("-250")
    assert bench.ask("CAL:ICP?") == "7837,158.217,0"


def test_a_calibration_keeps_its_date_and_its_reference_until_it_is_replaced(power_up, tmp_path):
    shutil.copy(SAMPLE, tmp_path / "icpsim.cfg")
    bench, origins = power_up(tmp_path), "CAL:ORIG? ICP;ORIG? ABP"
    bench.tell('CAL:ABP 8000,160,"2026-01-31",MET;:MEM:CLE')
    assert power_up(tmp_path).ask(origins) == '"",unknown;"2026-01-31",meter'
    for wrong in ("31.01.2026", "2026-1-31", "2026-01-3x", "2026-01-31,guess"):
        assert bench.refusal(f"CAL:ABP 8001,160,{wrong}").startswith("-224")
    bench.tell("CAL:ABP 8001,160")
    assert power_up(tmp_path).ask(origins) == '"",unknown;"",unknown'


def test_implausible_calibration_is_refused(bench):
    assert bench.refusal("CAL:ICP 0,158").startswith('-222,"Data out of range;the zero is')
    assert bench.refusal("CAL:ICP 7837,15.8").startswith('-222,"Data out of range;the gain is')


def test_same_settings_are_not_written_again(bench, tmp_path):
    line = "SCEN:BEG;RAMP 1,icp,20;COMM;:CAL:ICP 7800,158;:MEM:STOR"
    bench.tell(line)
    os.utime(tmp_path / "icpsim.cfg", (0, 0))
    bench.tell(line)
    assert (tmp_path / "icpsim.cfg").stat().st_mtime == 0


@pytest.mark.parametrize("fs", [500, 1000])
def test_output_outlasts_two_sector_erases(firmware, bench, monkeypatch, fs):
    def slow_replace(source, target):
        bench.board.play(fs * 8 // 10)
        os.replace(source, target)

    bench.tell(f"SAMP:RATE {fs};:INIT")
    firmware.replace(monkeypatch, os.replace, slow_replace)
    bench.tell("MEM:STOR")
    bench.play(1)
    assert OUT_OF_RANGE not in bench.board.pins
