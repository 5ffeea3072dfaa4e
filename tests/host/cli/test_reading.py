import click
import pytest
from click.testing import CliRunner

from icpsim import InputError, read
from icpsim.cli import _reading


def test_flags_reach_the_reader(tmp_path):
    (tmp_path / "a.csv").write_text("left,right\n10,12\n20,14\n")
    recordings = []

    @click.command()
    @click.argument("path")
    @_reading.options
    @click.option("--other", is_flag=True)
    def command(path, other, reading):
        recordings.append(read(path, **reading))

    flags = ["--other", "--channel", "left", "--abp", "2", "--fs", "62.5", "--unit", "cmH2O", "--unit", "ABP=kPa"]
    CliRunner().invoke(command, [str(tmp_path / "a.csv"), *flags], catch_exceptions=False)
    [recording] = recordings
    assert recording.fs == 62.5
    assert recording.icp == pytest.approx([7.35559, 14.71118])
    assert recording.abp == pytest.approx([90.0074, 105.0086])


def test_a_misspelt_option_is_not_ignored(tmp_path):
    with pytest.raises(TypeError, match="'chanel'"):
        read(tmp_path / "a.csv", chanel="icp")


@pytest.mark.parametrize(("name", "message"), [("absent.csv", "no such file"), (".", "is a folder")])
def test_a_path_that_is_no_file(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


def test_one_channel_needs_no_list(tmp_path):
    (tmp_path / "a.csv").write_text("icp,abp,ecg\n10,90,1\n20,91,2\n")
    assert list(read(tmp_path / "a.csv", fs=100, need="abp", optional="ecg").channels) == ["abp", "ecg"]


def test_standard_input_is_refused_as_such():
    with pytest.raises(InputError, match="save the recording to a file first"):
        read("-")
