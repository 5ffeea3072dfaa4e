import errno
import os
import select
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from serial import SerialException

from icpsim import Board, BoardError, InputError
from icpsim.board.link import ports

PICO, PYBOARD, PICO_C_SDK, MODEM = (0x2E8A, 5), (0xF055, 0x9800), (0x2E8A, 10), (None, None)
ST_LINK = (0x0483, 0x374B)


def plug_in(monkeypatch, *ids):
    devices = [SimpleNamespace(device=f"COM{n}", vid=vid, pid=pid) for n, (vid, pid) in enumerate(ids)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: devices)


@pytest.mark.parametrize("ids", [PICO, PYBOARD])
def test_auto_takes_the_one_micropython_board(monkeypatch, ids):
    plug_in(monkeypatch, MODEM, ids, PICO_C_SDK, ST_LINK)
    assert ports.find_device() == "COM1"


def test_auto_never_guesses_or_falls_back_on_a_virtual_board(monkeypatch):
    plug_in(monkeypatch, MODEM, PICO_C_SDK)
    with pytest.raises(BoardError, match=r"no MicroPython board .* --port virtual"):
        Board()
    plug_in(monkeypatch, ST_LINK)
    with pytest.raises(BoardError, match="connect the board's user USB socket"):
        Board()
    plug_in(monkeypatch, PICO, PYBOARD)
    with pytest.raises(BoardError, match=r"COM0, COM1.*--port"):
        Board()


def test_a_port_that_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(BoardError, match=r"ttyACM9: No such file or directory; plug the board in"):
        Board(str(tmp_path / "ttyACM9"))
    (tmp_path / "notes.txt").touch()
    for port in ("telnet://127.0.0.1", "socket://127.0.0.1", str(tmp_path / "notes.txt")):
        with pytest.raises(BoardError, match="no serial device, nor a URL"):
            Board(port)
    with pytest.raises(InputError, match="did you mean 'virtual:pico'"):
        Board("virtual:picco")
    with socket.socket() as deaf, pytest.raises(BoardError, match="Connection refused"):
        deaf.bind(("127.0.0.1", 0))
        Board(f"socket://127.0.0.1:{deaf.getsockname()[1]}")


def from_posix(number):
    error = SerialException(number, "could not open port")
    error.__context__ = OSError(number, os.strerror(number))
    return error


def from_windows(cause):
    return SerialException(f"could not open port 'COM3': {cause}")


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (from_windows("PermissionError(13, 'Zugriff verweigert', None, 5)"), "another program is using it"),
        (from_windows("FileNotFoundError(2, 'Datei nicht gefunden', None, 2)"), "No such file or directory; plug"),
        (from_posix(errno.EBUSY), "another program is using it"),
        (from_posix(errno.EACCES), "permission denied"),
    ],
)
def test_each_system_s_refusal_gets_its_own_advice(error, advice):
    assert ports.open_failure(error).startswith(advice)


def test_a_port_that_echoes_like_the_repl_is_not_taken_for_a_board():
    with pytest.raises(BoardError, match=r"only echoes.*icpsim flash"):
        Board("loop://")


def test_a_serial_device_works_and_is_not_shared(virtual):
    master, device = os.openpty()
    done = threading.Event()

    def carry(wire):
        while not done.is_set():
            ready = select.select([master, wire], [], [], 0.05)[0]
            if master in ready:
                wire.sendall(os.read(master, 4096))
            if wire in ready:
                os.write(master, wire.recv(1024))

    with socket.create_connection(("127.0.0.1", int(virtual.url.rpartition(":")[2]))) as wire:
        thread = threading.Thread(target=carry, args=(wire,), daemon=True)
        thread.start()
        with Board(os.ttyname(device)) as board:
            board.load("steady", settings={"output": "flat", "test.level": 25}, realtime=False)
            assert board.record(10).icp.tolist() == [25] * 5000
            with pytest.raises(BoardError, match="another program is using it"):
                Board(os.ttyname(device))
        done.set()
        thread.join()
    os.close(master)
    os.close(device)


@pytest.mark.realtime
@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_a_virtual_board_ends_with_a_launcher_that_is_killed(runtime, tmp_path):
    (tmp_path / "socket.py").write_text("raise SystemExit('a file of the user was imported')")
    code = (
        f"from icpsim.board.link.virtual import VirtualBoard; board = VirtualBoard({runtime!r}); "
        "print(board.url, flush=True); input()"
    )
    options = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(tmp_path)}, "text": True}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", "-c", code], **pipes, **options) as launcher:
        url = launcher.stdout.readline().strip()
        with Board(url) as board:
            assert board.info().runtime.startswith(runtime)
            board.load("steady")
            launcher.kill()
            with pytest.raises(BoardError, match="lost the board"):
                board.wait(120)


def test_closing_a_virtual_board_ends_its_process_and_removes_its_files(virtual):
    folder = virtual.process.args[-1]
    assert os.path.isdir(folder)
    virtual.close()
    assert virtual.process.returncode is not None
    assert not os.path.exists(folder)


def test_without_micropython_plain_virtual_takes_cpython(monkeypatch):
    monkeypatch.setitem(sys.modules, "micropython_unix", None)
    with Board("virtual") as board:
        assert board.info().runtime.startswith("cpython 3.")
    with pytest.raises(BoardError, match=r"not installed.*virtual:cpython"):
        Board("virtual:micropython")


def test_a_virtual_board_that_cannot_start_says_why(monkeypatch, tmp_path):
    monkeypatch.setattr("icpsim.board.link.virtual._NATIVE_MODULE", tmp_path / "missing.mpy")
    with pytest.raises(BoardError, match=r"did not start .*icpcore.*virtual:cpython"):
        Board("virtual:micropython")
