import socket
import subprocess
import threading

import pytest
from mpremote.transport_serial import SerialTransport

from icpsim import BoardError
from icpsim.image import payload
from icpsim.install.installer import Identity, check_socket, choose_target, identify, install, raw_repl, turn_drive_off
from tests.firmware.runtimes import micropython
from tools.build import mip

PICO = Identity("micropython", (1, 25, 0), "Raspberry Pi Pico with RP2040", 0x1306, "rp2", 228_000)
PYBOARD = Identity("micropython", (1, 24, 0), "NUCLEO-F413ZH with STM32F413", 0x1F06, "pyboard", 230_000)


def test_each_board_gets_its_own_firmware():
    assert choose_target(PICO) == payload.PICO
    for machine in ("Raspberry Pi Pico2 with RP2350", "Raspberry Pi Pico 2 W with RP2350"):
        assert choose_target(PICO._replace(machine=machine, mpy=0x1F06)) == payload.PICO_2
    assert choose_target(PYBOARD) == payload.PYBOARD


@pytest.mark.parametrize(
    ("board", "message"),
    [
        (PICO._replace(version=(1, 23, 0)), "micropython 1.23.0: install MicroPython 1.24 or later"),
        (PICO._replace(name="circuitpython", version=(9, 2, 1)), "circuitpython 9.2.1: install MicroPython"),
        (PICO._replace(machine="Raspberry Pi Pico2 with RP2350-RISCV", mpy=0x2F06), "install the one for Arm"),
        (PYBOARD._replace(mpy=0x1306), "not for armv7emsp"),
        (PYBOARD._replace(machine="PYBD-SF2W with STM32F722IEK"), "STM32F722IEK is not supported"),
        (PICO._replace(version=(2, 0, 0), mpy=0x1007), r"\.mpy 7\.0 files"),
        (PICO._replace(mpy=0x0306), "not for armv6m"),
        (
            PYBOARD._replace(machine="PYBv1.1 with STM32F405RG", free_heap_bytes=102_000),
            "has 102000 bytes of heap free, and the firmware needs",
        ),
    ],
)
def test_an_unfit_board_is_refused_with_the_cure(board, message):
    with pytest.raises(BoardError, match=message):
        choose_target(board)


@pytest.mark.slow
@pytest.mark.parametrize(("target", "architecture"), [(payload.PICO, 4), (payload.PYBOARD, 7)])
def test_every_file_compiles_for_its_board(target, architecture):
    files = payload.compiled(target)
    assert files.pop("main.py").startswith(b"# Installed by icpsim")
    assert b'["scenario","plateau"]' in files.pop("lib/icpfw/scenarios.txt")
    assert files["lib/icpcore.mpy"][2] == architecture << 2 | 3
    assert {content[:3] for content in files.values()} <= {b"M\x06\x00", bytes([*b"M\x06", architecture << 2 | 3])}


def test_package_json_the_boards_built_ins_and_its_digest_are_fresh():
    for path, text in mip.files():
        assert (mip.ROOT / path).read_text() == text, "run make tables"


FILES = {
    "lib/icpcore.mpy": bytes(range(256)) * 30,
    "lib/icpfw/app.mpy": b"\x03\x04",
    "main.py": b"# Installed by icpsim",
}


@pytest.fixture
def transport(tmp_path):
    """mpremote's transport to the raw REPL of real MicroPython. The test's folder stands in for the board's flash."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        transport = SerialTransport(f"socket://127.0.0.1:{listener.getsockname()[1]}", timeout=60)
        console = listener.accept()[0]
    start = micropython("-i")
    start["env"]["MICROPYINSPECT"] = "1"
    with console, subprocess.Popen(**start, cwd=tmp_path, stdin=console, stdout=console) as process:
        try:
            transport.read_until(1, b">>> ", timeout=60)
            transport.enter_raw_repl(soft_reset=False)
            yield transport
        finally:
            process.kill()
            transport.close()


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_installing_keeps_what_is_the_users_and_replaces_what_is_ours(transport, tmp_path):
    kept = {"icpsim.cfg": b"calibration", "lib/theirs.py": b"1", "main.1.bak": b"older"}
    from_mip = {"lib/icpfw/app.py": b"", "lib/icpfw/output/run.py": b"", "lib/icpboards/pico/board.py": b""}
    classifier = payload.user_classifier(b"code")
    for name, content in (kept | from_mip | classifier | {"main.py": b"print('mine')"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    assert install(transport, FILES, progress=False) == (list(FILES), "main.2.bak")
    assert [path.name for path in (tmp_path / "lib").rglob("*") if path.is_dir()] == ["icpfw"]
    assert contents(tmp_path) == FILES | kept | {"main.2.bak": b"print('mine')"}

    assert install(transport, FILES, progress=False) == ([], None)
    (tmp_path / "lib/icpfw/app.mpy").write_bytes(b"damaged")
    assert install(transport, FILES, progress=False) == (["lib/icpfw/app.mpy", "main.py"], None)
    assert contents(tmp_path) == FILES | kept | {"main.2.bak": b"print('mine')"}


@pytest.mark.slow
def test_an_interrupted_installation_does_not_start_and_the_next_one_mends_it(transport, tmp_path, monkeypatch):
    install(transport, FILES, progress=False)
    newer, execute = FILES | {"lib/icpcore.mpy": b"newer"}, transport.exec

    def unplug_at_first_write(command, **options):
        if command.startswith("f.write"):
            raise OSError("unplugged")
        return execute(command, **options)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="unplugged"):
        patch.setattr(transport, "exec", unplug_at_first_write)
        install(transport, newer, progress=False)
    assert "main.py" not in contents(tmp_path)
    install(transport, newer, progress=False)
    assert contents(tmp_path) == newer


PYB = """
mode, is_connected = "VCP+MSC", False
def usb_mode(*new):
    global mode
    mode = new[0] if new else mode
    return mode
class USB_VCP:
    def isconnected(self): return is_connected
"""


@pytest.fixture
def stm32(transport, tmp_path):
    (tmp_path / "pyb.py").write_text(PYB)
    transport.exec("import sys\nsys.path.append('.')\nimport pyb")
    return transport


@pytest.mark.slow
def test_the_st_links_port_is_refused_with_the_socket_to_use(stm32):
    with pytest.raises(BoardError, match="user USB socket"):
        check_socket(stm32)
    stm32.exec("pyb.is_connected = True")
    check_socket(stm32)


@pytest.mark.slow
def test_an_stm32_starts_without_its_usb_drive_and_keeps_its_boot_py(stm32, tmp_path):
    theirs = b"import pyb\r\npyb.usb_mode('VCP+MSC')  # with no line end"
    (tmp_path / "boot.py").write_bytes(theirs)
    assert turn_drive_off(stm32)
    once = (tmp_path / "boot.py").read_bytes()
    assert turn_drive_off(stm32)
    assert (tmp_path / "boot.py").read_bytes() == once
    assert once.startswith(theirs)
    stm32.exec("exec(open('boot.py').read())")
    assert not turn_drive_off(stm32)


@pytest.mark.slow
def test_the_computers_own_micropython_is_no_board(transport):
    with pytest.raises(BoardError, match=r"linux .* is not supported"):
        choose_target(identify(transport))


@pytest.mark.realtime
def test_a_board_that_the_watchdog_resets_meanwhile_is_reached(monkeypatch):
    """The first connection stays silent, as a board that hangs does. The second gets MicroPython's answers."""
    prompt = b"raw REPL; CTRL-B to exit\r\n"

    def board(listener):
        with listener.accept()[0], listener.accept()[0] as link:
            for asked, answer in (
                (b"\x01", prompt + b">"),
                (b"\x04", b"soft reboot\r\n" + prompt),
                (b"\x04", b"soft reboot\r\n"),
            ):
                while link.recv(1) not in (asked, b""):
                    pass
                link.sendall(answer)
            link.recv(1)

    monkeypatch.setattr("icpsim.install.installer._RESTART_S", 0)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=board, args=(listener,), daemon=True).start()
        with raw_repl(f"socket://127.0.0.1:{listener.getsockname()[1]}", 2) as transport:
            assert transport.in_raw_repl


@pytest.mark.realtime
def test_a_silent_port_is_refused():
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        pytest.raises(BoardError, match="no MicroPython prompt"),
        raw_repl(f"socket://127.0.0.1:{listener.getsockname()[1]}", 0.2),
    ):
        pass
