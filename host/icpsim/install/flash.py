"""Install the firmware on a board, and check that it works."""

from contextlib import ExitStack, closing
from dataclasses import dataclass

from icpfw.dacs import DACS
from icpsim.board import Board, emulator
from icpsim.board.link import ports
from icpsim.board.link.reports import BoardInfo
from icpsim.errors import InputError, suggest
from icpsim.image import payload
from icpsim.implant.installing import for_board
from icpsim.implant.sources import CFiles
from icpsim.install import installer
from icpsim.support.notices import warn
from icpsim.verification import Verification, verify

# The closing check runs in real time, so that it tries the output ring too. It lasts long enough for one window.
CHECK_SCENARIO, CHECK_S = "normal", 6
# A user's classifier leaves this much more of the heap, because much of the rest lies in gaps too small for a buffer.
_SCATTERED_BYTES = 8192


@dataclass(frozen=True)
class Installation:
    """What `flash` did.

    Attributes:
        info: The board, as it is now.
        written: The files that differed, and were written.
        backup: Where a main.py of the user's own went, if there was one.
        verification: The result of the closing check.
    """

    info: BoardInfo
    written: list[str]
    backup: str | None
    verification: Verification

    @property
    def passed(self) -> bool:
        """Whether the closing check passed."""
        return self.verification.passed

    def __str__(self) -> str:
        outcome = f"{len(self.written)} files written" if self.written else "already up to date"
        lines = [f"{self.info}: {outcome}"]
        if self.backup:
            lines.append(f"The board's own main.py is kept as {self.backup}")
        lines.append(f"DAC: {self.info.dac}, {self.info.calibration}. At power-up: {self.info.at_power_up}")
        return "\n".join([*lines, str(self.verification)])


def flash(
    port: str = "auto", *, dac: str | None = None, classifier: CFiles | None = None, progress: bool = False
) -> Installation:
    """Install the firmware, keeping what the board has stored, and play a few seconds to verify it.

    The board is left at 0 mmHg.

    Args:
        port: A serial device, a pyserial URL, "auto", or "virtual:pico".
        dac: The part that is wired to the board. Without it, the stored choice stays.
        classifier: Your C files, or their folder. Their `icp_classify` then names the board's patterns. Without them,
            the board gets icpsim's classifier.
        progress: Show progress on standard error.

    Returns:
        What was written, and the result of the check.

    Raises:
        InputError: The DAC is unknown or does not suit the board, the port is a virtual one without flash, or the
            classifier does not compile, fails in a trial, or is too large or too slow.
        BoardError: No board answers, its chip or its MicroPython is not supported, or a file could not be written.
    """
    if dac is not None and (dac := dac.lower()) not in DACS:
        raise InputError(f"no DAC {dac!r}: use one of {', '.join(DACS)}{suggest(dac, DACS)}")
    if ports.is_virtual(port) and port != "virtual:pico":
        raise InputError(f"there is nothing to flash on {port}: plug in a board, or use --port virtual:pico")
    yours = None if classifier is None else for_board(classifier)
    timeout_s = ports.timeout_s(port)
    with ExitStack() as opened:
        if port == "virtual:pico":
            device = opened.enter_context(closing(emulator.start_pico(blank=True))).url
        else:
            device = opened.enter_context(ports.resolve(port))
        with installer.raw_repl(device, timeout_s) as transport:
            identity = installer.identify(transport)
            target = installer.choose_target(identity)
            room = max(identity.free_heap_bytes - target.heap_bytes - _SCATTERED_BYTES, 0)
            if yours and yours.memory_bytes > room:
                raise InputError(
                    f"{yours.name} is too large for this board: it needs {yours.memory_bytes:,} bytes of RAM, and the "
                    f"firmware leaves {room:,}; make it smaller"
                )
            if dac == "onchip" and target is not payload.PYBOARD:
                raise InputError("a Pico has no DAC on its chip: name the one that is wired to it")
            if target is payload.PYBOARD:
                installer.check_socket(transport)
                if installer.turn_drive_off(transport):
                    warn("press the board's reset button before you use it: only then is its USB drive off")
            files = payload.compiled(target) | (yours.files if yours else {})
            written, backup = installer.install(transport, files, progress=progress)

        board = opened.enter_context(Board(device, timeout=timeout_s))
        if dac is not None:
            board.command(f"DAC:TYPE {dac}")
        verification = verify(CHECK_SCENARIO, port=board, duration=CHECK_S, realtime=True, progress=progress)
        board.reset()  # Also forgets the Ctrl-C with which the installation began.
        return Installation(board.info(), written, backup, verification)
