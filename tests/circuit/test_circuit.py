"""The netlists with exact parts, against what a monitor expects of a transducer."""

import re
import subprocess

import numpy as np
import pytest

from icpfw.dacs import DACS, FAULT_CODE
from tools.rigs import spice

pytestmark = [pytest.mark.emulator, pytest.mark.usefixtures("ngspice")]


@pytest.mark.parametrize(
    ("circuit", "dac"), [("reference", "ad5543"), ("reference", "dac8811"), ("dc_only", "dac8551")]
)
def test_the_firmware_has_the_nominal_scale_of_the_circuit(circuit, dac):
    mmhg = np.array([-30, 0, 100, 300])
    codes = np.rint(DACS[dac].zero_code + DACS[dac].codes_per_mmhg * mmhg).astype(int)
    assert spice.read_mmhg(spice.Specimen(circuit), codes) == pytest.approx(mmhg, abs=0.02)


def test_the_breadboard_has_the_span_of_its_page():
    assert spice.read_mmhg(spice.Specimen("breadboard"), [0, 4095]) == pytest.approx([-46, 362], abs=0.5)


@pytest.mark.parametrize(("circuit", "most_mmhg"), [("reference", -45), ("dc_only", -45), ("breadboard", -30)])
def test_a_fault_reads_as_no_patient(circuit, most_mmhg):
    for seed in range(5):
        assert spice.read_mmhg(spice.specimen(circuit, seed), [FAULT_CODE])[0] < most_mmhg


@pytest.mark.parametrize(
    ("circuit", "input_ohm", "output_ohm", "common_v"),
    [("reference", 996, 299, 2.5), ("dc_only", 999, 299, 2.5), ("breadboard", 993, 994, 2.48)],
)
def test_a_monitor_sees_a_bridge(circuit, input_ohm, output_ohm, common_v):
    deck = [
        spice.Specimen(circuit).netlist(),
        "Xboard exc 0 sig_p sig_n code frontend",
        "Vexcitation exc 0 5",
        "Vcode code 0 500",
        "Iprobe sig_n sig_p 0",
    ]
    supply, signal, common = spice.simulate(deck, "dc Iprobe 0 1u 1u", ["I(Vexcitation)", "V(sig_p,sig_n)", "V(sig_n)"])
    assert 5 / -supply[0] == pytest.approx(input_ohm, abs=1)
    assert (signal[1] - signal[0]) / 1e-6 == pytest.approx(output_ohm, abs=1)
    assert common[0] == pytest.approx(common_v, abs=0.02)


def test_the_dc_only_circuit_cannot_follow_a_sine():
    zero, hundred = spice.read_mmhg(spice.Specimen("dc_only"), [8012, 24028], sine=True)
    assert hundred - zero == pytest.approx(50, abs=1)


def test_the_documented_readings_are_what_the_example_prints(ngspice):
    root = spice.FRONTEND.parents[1]
    done = subprocess.run(
        [ngspice, "-n", "-b", "boards/frontend/readings.cir"], cwd=root, capture_output=True, text=True
    )
    printed = re.findall(r"code (\d+): (\S+) mV (\S+) mmHg", done.stdout)
    page = (root / "docs/frontend.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\| (\d+) \| (\S+) mV \| (\S+) mmHg \|", page, re.MULTILINE)
    assert len(printed) == 5
    assert np.array(documented, float) == pytest.approx(np.array(printed, float), abs=0.05)
