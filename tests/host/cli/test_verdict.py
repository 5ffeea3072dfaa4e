"""The name of a report that the user did not name."""

from types import SimpleNamespace

import click

from icpsim.cli._verdict import run_and_print


def test_two_tests_that_start_in_one_second_get_different_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seconds = iter(["120000", "120000", "120001"])
    monkeypatch.setattr("icpsim.monitor.report.time", SimpleNamespace(strftime=lambda _: next(seconds)))
    names = []

    def note_name(path):
        names.append(path.name)
        return SimpleNamespace(passed=True)

    command = click.Command("alarm-test")
    with click.Context(command) as first, click.Context(command) as second:
        run_and_print(first, note_name, None, False)
        run_and_print(second, note_name, None, False)
    assert names == ["120000.html", "120001.html"]
    assert not list(tmp_path.iterdir())
