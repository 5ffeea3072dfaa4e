"""A reader of the manual, who carries out the blocks of one page in order, in an empty folder."""

import importlib.util
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tomllib
import urllib.request
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

import click
import h5py
import numpy as np

import icpsim
from icpsim.cli import cli
from tests import needs
from tests.process import hear_signals
from tests.project.manual import ROOT

# A reader who works in a clone has these folders. One is copied when a command names a file in it.
_CLONE_FOLDERS = ("examples", "boards/frontend")
_PYTHON = r"(?:\.venv/bin/)?python3?"
_VERSION = re.compile(r"\d+\.\d+\.\d+")


def parse(words):
    """Parse an icpsim command line, and return the command's name and the values of its options."""
    name, *arguments = words[1:]
    context = click.Context(cli)
    return name, cli.get_command(context, name).make_context(name, arguments, context).params


def words_of(line):
    """Return the words of a line's first command, without its comment, pipe or redirection."""
    return shlex.split(re.split(r" [|>]", line)[0], comments=True)


def check_extras(line):
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    for names in re.findall(r"\[(.*?)\]", line):
        assert set(names.split(",")) <= set(extras), f"no such extra: {line}"


def check_targets(line):
    rules = re.findall(r"^(\w[\w -]*):(?!=)", (ROOT / "Makefile").read_text(encoding="utf-8"), re.M)
    targets = " ".join(rules).split()
    assert {word for word in words_of(line)[1:] if "=" not in word} <= set(targets), f"no such target: {line}"


def check_module(line):
    name = words_of(line)[2]
    spec = importlib.util.find_spec(name)
    if spec and spec.submodule_search_locations:
        spec = importlib.util.find_spec(f"{name}.__main__")
    assert spec, f"no such program: {line}"


def check_files(line):
    for word in words_of(line):
        assert not re.fullmatch(r"[\w/]+\.\w+", word) or (ROOT / word).exists(), f"no such file: {line}"


# These lines cannot run inside the suite. Each pattern has the check that is made in place of running the line.
NOT_RUN = {
    # They install software, which needs a network and changes this computer.
    rf"({_PYTHON} -m )?pip install ": check_extras,
    rf"{_PYTHON} -m venv \.venv$|\. \.venv/bin/activate$|sudo apt install ": words_of,
    rf"{_PYTHON} -m cibuildwheel ": check_files,
    # They install into the clone, and then run the suite itself or a long build.
    r"make ": check_targets,
    # They are the contributors' studies, which take minutes and need the public recordings.
    rf"{_PYTHON} -m tools\.": check_module,
    # They need a physical board, or about a minute each on the emulated Pico. Their own tests run them there.
    r"icpsim (flash|selftest|.* --port virtual:pico)\b": lambda line: parse(words_of(line)),
    r"mpremote ": check_files,
}
# These lines run in a shell. A line that fits neither table fails the test.
_RUN = re.compile(rf"icpsim |pytest |{_PYTHON} [\w/]+\.py|ngspice |cc |\./\w+|export \w+=")


def check_in_place_of_running(line):
    """Check a line that cannot run inside the suite, and return whether it is such a line."""
    for pattern, check in NOT_RUN.items():
        if re.match(pattern, line):
            check(line)
            return True
    return False


def check_output(shown, printed):
    """The lines that a page shows must be printed, in order. Lines with a version number may differ."""
    rest = iter(line.rstrip() for line in printed.splitlines())
    for line in shown:
        if line.strip() != "..." and not _VERSION.search(line):
            assert line in rest, f"the page shows {line!r}, but the command printed:\n{printed}"


def make_recording(path):
    """Make a recording that stands for one of the reader's own."""
    recording = icpsim.simulate("tbi", "2m", fs=125)
    if path.suffix == ".txt":
        np.savetxt(path, np.column_stack([recording.abp, recording.icp] if path.stem == "logger" else [recording.icp]))
    elif path.suffix == ".hdf5":
        with h5py.File(path, "w") as file:
            file.create_dataset("icp", data=recording.icp).attrs.update(fs=recording.fs, unit="mmHg")
    else:
        icpsim.write(path, recording)


class Reader:
    """Works in the current folder, with one shell, one Python session and one board, which `stack` closes."""

    def __init__(self, stack):
        self._stack = stack
        self._exports = []
        self._python_names = {"__name__": "__main__"}

    def follow(self, block):
        for name in block.marks.get("given", "").split():
            make_recording(Path(name))
        if "save" in block.marks:
            Path(block.marks["save"]).write_text(block.text, encoding="utf-8")
        if block.language in ("sh", "console"):
            for line, shown in block.commands():
                self._command(line, shown, block.marks)
        elif block.language == "python":
            self._python(block)
        elif block.language == "toml":
            Path("example.toml").write_text(block.text, encoding="utf-8")
            icpsim.simulate("example.toml")
        elif block.language == "c":
            compiler = [needs.tool("cc"), "-std=c99", "-Werror", "-fsyntax-only", f"-I{ROOT}/firmware/core", "-xc", "-"]
            subprocess.run(compiler, input=block.text, text=True, check=True)
        else:
            assert block.language in ("text", "csv"), f"the test does not know a block of {block.language!r}"
            for line in block.text.splitlines():
                is_command = re.match("|".join([r"\$ ", r"icpsim [a-z-]+( |$)", *NOT_RUN]), line)
                assert not is_command, f"a command belongs in a block of sh: {line}"

    def _python(self, block):
        code = compile(block.text, "<the page>", "exec")
        if "needs" in block.marks:
            return
        if "save" not in block.marks and re.search(r"^def test_", block.text, re.M):
            Path("test_example.py").write_text(block.text, encoding="utf-8")
            self._command("pytest test_example.py", [], {})
        else:
            exec(code, self._python_names)

    def _command(self, line, shown, marks):
        if check_in_place_of_running(line):
            return
        assert _RUN.match(line), f"the test does not know this kind of line: {line}"
        words = words_of(line)
        name, options = parse(words) if words[0] == "icpsim" else (words[0], {})
        if "needs" in marks:
            return
        self._prepare(name, words)
        # A shell function adds the options, so the line runs as it is printed, with its comment or redirection.
        added = shlex.join(self._bench_options(name, options))
        wrapper = f'{words[0]}() {{ command {words[0]} "$@" {added}; }}' if added else ""
        script = "\n".join([*self._exports, wrapper, line])
        if "listen" in options:
            self._serve(script)
            return
        with _shell(script) as process:
            printed, _ = process.communicate("".join(f"{answer}\n" for answer in marks.get("type", "").split()))
        status = int(marks.get("status", 1 if shown[-1:] == ["FAILED"] else 0))
        assert process.returncode == status, f"{line}\n{printed[-4000:]}"
        assert "Traceback" not in printed, f"{line}\n{printed[-4000:]}"
        check_output(shown, printed)
        if name == "export":
            self._exports.append(line)

    def _bench_options(self, name, options):
        """Return the options that let a command run with no hardware, beside other tests, and in little time."""
        added = []
        if options.get("port") and not options["port"].startswith("virtual"):
            # On the port `virtual`, a model stands in for the monitor too.
            added += ["--port", "virtual" if name in ("monitor-test", "alarm-test") else self._board_url]
        if name == "pytest":
            added += ["--icp-port", "virtual"]
        if "listen" in options:
            added += ["--listen", "0"]
        if name in ("run", "replay"):  # They play in real time.
            added += ["--duration", "1"]
        return added

    @cached_property
    def _board_url(self):
        """The address of a virtual board that lasts from one command to the next, as the reader's own does."""
        return self._stack.enter_context(icpsim.serve(listen=0)).url

    def _prepare(self, name, words):
        """Supply the tools and the files that a reader would have."""
        if name in ("ngspice", "cc"):
            needs.tool(name)
        for folder in _CLONE_FOLDERS:
            if any(folder in word for word in words) and not Path(folder).exists():
                shutil.copytree(ROOT / folder, folder)

    def _serve(self, script):
        """Start a server, see that it answers at the address that it prints, and end it with Ctrl-C."""
        with _shell(script) as process:
            printed = ""
            while not (address := re.search(r"(socket|http)://127\.0\.0\.1:\d+", printed)):
                line = process.stdout.readline()
                assert line, f"{script}\n{printed}"
                printed += line
            if address[1] == "http":
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address[0]) as page:
                    assert page.status == 200
            else:
                with icpsim.Board(address[0]) as board:
                    assert board.command("*IDN?").startswith("icpsim")
            os.killpg(process.pid, signal.SIGINT)
            printed += process.communicate()[0]
        assert process.returncode == 0 and "Traceback" not in printed, f"{script}\n{printed}"


@contextmanager
def _shell(script):
    """Start bash with this Python's commands on its path. Whatever is left of it is killed at the end of the block."""
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    with subprocess.Popen(
        [needs.tool("bash"), "-o", "pipefail", "-c", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | {"PATH": path},
        start_new_session=True,
        preexec_fn=hear_signals,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
