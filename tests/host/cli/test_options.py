"""Every option of every command has one test that passes it through the command line. See tests/options.py."""

from collections import Counter

import click
import pytest

import icpsim
from icpsim.cli import cli
from tests import options


def every_option():
    context = click.Context(cli)
    commands = {"": cli} | {name: cli.get_command(context, name) for name in cli.list_commands(context)}
    for name, command in commands.items():
        for option in command.params:
            if isinstance(option, click.Option):
                yield from ((name, flag) for flag in (*option.opts, *option.secondary_opts) if flag.startswith("--"))


def test_each_option_is_claimed_by_exactly_one_test():
    """With exactly one, taking any such test away fails here."""
    claimed, offered = Counter(options.claims()), Counter(every_option())
    assert sorted(offered - claimed) == [], "no test tries these options"
    assert sorted(claimed - offered) == [], "these options do not exist, or are claimed twice"


def test_a_test_that_does_not_run_claims_nothing(tmp_path):
    (tmp_path / "test_some.py").write_text(
        '@pytest.mark.tries("zero --port")\ndef test_runs(): ...\n'
        '@pytest.mark.skip\n@pytest.mark.tries("zero --forget")\ndef test_is_skipped(): ...\n'
        '@pytest.mark.tries("info --json")\ndef is_no_test(): ...\n'
        '# @pytest.mark.tries("info --port")\n'
    )
    assert list(options.claims(tmp_path)) == [("zero", "--port")]


def test_a_command_that_fails_has_tried_nothing(cli):
    cli("scenarios", "absent", "--events", status=2)
    assert options.take_passed() == set()


@pytest.mark.tries("--version")
def test_the_version(call):
    assert call("--version").out == f"icpsim, version {icpsim.version()}\n"
