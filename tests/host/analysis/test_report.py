"""The HTML report of an analysis."""

import re
import subprocess

import numpy as np
import pytest

import icpsim
from icpsim import Recording, analyze
from tests import needs
from tests.host.analysis.patients import FS, patient


@pytest.mark.browser
def test_the_report_stands_alone_in_a_browser_and_keeps_a_name_as_text(tmp_path):
    name = "<b>$bed$ & {{7*7}}.npz"
    icpsim.write(tmp_path / name, patient(2100, scenario="tbi"))
    analyze(tmp_path / name, report=tmp_path / "report.html")
    options = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path / 'user'}"]
    command = [needs.tool("chromium"), *options, "--dump-dom", (tmp_path / "report.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "<h1>Analysis of &lt;b&gt;$bed$ &amp; {{7*7}}.npz</h1>" in page
    sources = re.findall(r'(?:src|href)="(.{1,22})', page)
    assert sources.count("data:image/png;base64,") >= 5 and all(s.startswith(("data:", "#")) for s in sources)
    text = re.sub(r"<[^>]*>", " ", page)
    assert "1 plateau wave" in text and "The recording has no flow velocity" in text
    assert "--infusion START,DURATION,ML_PER_MIN" in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_a_recording_without_a_signal_still_gives_a_report(tmp_path):
    analyze(Recording(FS, {"icp": np.zeros(6000), "abp": np.full(6000, np.nan)}), report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "No index could be computed" in page and "Flat: 100.0%" in page and "Gap: 100.0%" in page
