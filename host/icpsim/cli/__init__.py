"""The icpsim command. Each public module here defines one subcommand, as `command`.

Those modules import NumPy and the rest inside their functions, so that --help stays quick.
"""

import errno
import importlib
import io
import os
import pkgutil
import sys

import click

from icpsim.cli import _notices, _signals
from icpsim.errors import IcpsimError, suggest
from icpsim.support.escapes import ESCAPE

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(each.name.replace("_", "-") for each in pkgutil.iter_modules(__path__) if each.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        names = self.list_commands(ctx)
        if cmd_name not in names:
            if ctx.resilient_parsing:
                return None
            ctx.fail(f"no command {cmd_name!r}{suggest(cmd_name, names)}")
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command
        command.name = cmd_name
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
            if not (on_windows or isinstance(error, BrokenPipeError)):
                raise
            # Left to click, a reader such as `head` would give status 1, which means a failed check.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return PIPE_CLOSED


def _print_version(ctx: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from icpsim.support.version import version

        click.echo(f"icpsim, version {version()}")
        ctx.exit()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the release and the digest of the code, and exit.",
)
def cli() -> None:
    """Simulate intracranial pressure, on a board or on this computer. Bench use only, never for a patient."""


def _run() -> int:
    try:
        return cli.main(prog_name="icpsim", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.UsageError as error:
        message = f"{error.format_message()} (see {error.ctx.command_path if error.ctx else 'icpsim'} --help)"
    except (click.ClickException, IcpsimError) as error:
        message = str(error)
    except click.Abort:
        click.echo("icpsim: interrupted", err=True)
        return INTERRUPTED
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError:
        message = "this computer ran out of memory: close other programs, or work on a shorter recording"
    _notices.say(message)
    return BAD_INPUT


def main() -> None:
    """Exit with 0 when done, 1 when a check failed, and 2 for bad input or no board."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output has a legacy code page on Windows, which cannot hold every file's name.
            stream.reconfigure(encoding="utf-8" if sys.platform == "win32" else None, errors=ESCAPE)
    _signals.end_as_at_ctrl_c()
    _notices.print_notices()
    sys.exit(_run())
