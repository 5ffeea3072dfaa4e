"""An emulated Pico: the official MicroPython image on rp2040py, with the files that `icpsim flash` installs."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path

from icpsim.errors import BoardError, require

IMAGE_NAME = "RPI_PICO-20250415-v1.25.0.uf2"
_START_TIMEOUT_S, _EXIT_TIMEOUT_S = 600, 30


def find_image(name: str = IMAGE_NAME, variable: str = "ICPSIM_PICO_UF2") -> Path:
    """Return the image that the environment variable names, or `name` in rp2040py's cache. Nothing is downloaded."""
    named = os.environ.get(variable)
    image = Path(named).expanduser() if named else Path.home() / ".cache" / "rp2040py" / name
    if not image.is_file():
        raise BoardError(
            f"no Pico image at {image}: download {name} from micropython.org/download/{name.partition('-')[0]} "
            f"and set {variable} to its path"
        )
    return image


class EmulatedPico:
    """A running emulator, in a process of its own. `url` is its USB serial port, on loopback."""

    def __init__(self, arguments: list[str]) -> None:
        command = [sys.executable, "-m", "icpsim.board.emulator.server", *arguments]
        # It ends when its standard input closes, so it cannot outlive this process. Ctrl-C is for this process alone.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdout
        timer = threading.Timer(_START_TIMEOUT_S, self._process.kill)
        timer.start()
        try:
            self.url = self._process.stdout.readline().strip()
        finally:
            timer.cancel()
        if not self.url.startswith("socket://"):
            self.close()
            raise BoardError(
                f"the emulated Pico did not start: {self.url or 'it gave up, or failed with the message above'}"
            )

    def close(self) -> None:
        if self._process.returncode is not None:
            return
        try:
            self._process.communicate(timeout=_EXIT_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()


def start_pico(
    *, blank: bool = False, trace: Path | None = None, files: Mapping[str, bytes] | None = None
) -> EmulatedPico:
    """Power up an emulated Pico with an AD5543 on each channel. A `blank` one has MicroPython and no files.

    `files` are put on its flash as well, by their paths there.
    On closing, `trace` receives what the DACs were sent, as an .npz file: the arrays `icp` and `abp`,
    with a row of time in ns, code and sync level for each frame.
    """
    arguments = [str(find_image()), *(["--blank"] if blank else []), *(["--trace", str(trace)] if trace else [])]
    for module in ("rp2040py", "littlefs", "mpy_cross"):
        require(module, "emulator")
    with tempfile.TemporaryDirectory(prefix="icpsim-files-") as folder:
        for name, content in (files or {}).items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        return EmulatedPico([*arguments, "--files", folder])
