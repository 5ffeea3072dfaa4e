"""The icpsim command as a process that a test can send signals to."""

import signal
import subprocess
import sys
from contextlib import contextmanager


def hear_signals():
    """A suite that was started in the background or under nohup would pass on that it ignores these."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def started(*arguments, **options):
    """It is killed at the end of the block, so a failed assertion does not wait for it."""
    command = [sys.executable, "-m", "icpsim", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, preexec_fn=hear_signals, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()
