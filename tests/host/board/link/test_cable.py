"""A serial device that goes away and comes back, as at unplugging or after the computer's sleep."""

import contextlib
import os
import select
import socket
import threading
import time
import tty
from types import SimpleNamespace

import numpy as np
import pytest

import icpsim
from icpsim import Board, BoardError
from icpsim.board.link import cable

pytestmark = [pytest.mark.realtime, pytest.mark.skipif(not hasattr(os, "openpty"), reason="it needs a pseudo-terminal")]


class UsbSocket:
    """A pseudo-terminal in front of a virtual board, which plays on meanwhile. Each plugging gives it a new name."""

    def __init__(self, board_url, folder):
        self._address = ("127.0.0.1", int(board_url.rpartition(":")[2]))
        self._names = (str(folder / f"ttyACM{number}") for number in range(100))
        self.listed = []
        self.plug()

    def plug(self, first=b""):
        master, device = os.openpty()
        tty.setraw(device)
        self.name, self._pulled = next(self._names), threading.Event()
        os.symlink(os.ttyname(device), self.name)
        wire = socket.create_connection(self._address)
        wire.sendall(first)
        self._thread = threading.Thread(target=self._carry, args=(master, device, wire), daemon=True)
        self._thread.start()
        self.listed[:] = [SimpleNamespace(device=self.name, serial_number="e66")]

    def pull(self):
        self.listed.clear()
        self._pulled.set()
        self._thread.join()

    def _carry(self, master, device, wire):
        os.set_blocking(master, False)
        with wire:
            while not self._pulled.is_set():
                ready = select.select([master, wire], [], [], 0.02)[0]
                if master in ready:
                    wire.sendall(os.read(master, 4096))
                if wire in ready:
                    with contextlib.suppress(BlockingIOError):
                        os.write(master, wire.recv(1024))
        os.close(master)
        os.close(device)


@pytest.fixture
def usb(virtual, tmp_path, monkeypatch):
    usb = UsbSocket(virtual.url, tmp_path)
    monkeypatch.setattr(cable.list_ports, "comports", lambda: usb.listed)
    monkeypatch.setattr(cable, "WAKING_S", 0)
    yield usb
    usb.pull()


def test_a_recording_goes_on_after_unplugging_and_counts_what_it_missed(usb):
    pieces = []
    with Board(usb.name, timeout=60) as board:
        board.load("normal")
        for piece in board.stream():
            if not pieces:
                usb.pull()
                threading.Timer(0.7, usb.plug).start()
            pieces.append(piece.icp)
            if board.lost_samples and not np.isnan(piece.icp).any():
                break
        icp = np.concatenate(pieces)
        missing = np.isnan(icp)
        assert board.lost_samples == missing.sum() > 0
    np.testing.assert_array_equal(icp[~missing], icpsim.simulate("normal", len(icp) / 500, 500).icp[~missing])


def test_a_call_fails_while_the_board_is_away_and_works_once_it_is_back(usb):
    with Board(usb.name, timeout=60) as board:
        board.set("icp", 21)
        usb.pull()
        with pytest.raises(BoardError, match="lost the board"):
            board.get("icp")
        usb.plug()
        assert board.get("icp") == 21


def test_a_board_that_restarted_meanwhile_is_not_taken_for_the_same_run(usb):
    with Board(usb.name, timeout=60) as board:
        board.load("steady")
        board.store()
        usb.pull()
        usb.plug(b"VIRT:POW\n")  # Its stored scenario is run 1 again.
        time.sleep(0.3)
        for call in (lambda: board.wait(1), board.zero):
            with pytest.raises(BoardError, match="it has restarted"):
                call()


def test_a_served_board_comes_back_too(usb):
    with icpsim.serve(usb.name, listen=0) as server, Board(server.url) as board:
        board.set("icp", 21)
        usb.pull()
        threading.Timer(0.3, usb.plug).start()
        assert board.get("icp") == 21


def test_samples_come_again_after_a_server_has_restarted(virtual):
    server = icpsim.serve(virtual.url, listen=0)
    try:
        with icpsim.Board(server.url, timeout=10) as board:
            board.load("steady")
            board.record(0.3)
            server.close()
            server = icpsim.serve(virtual.url, listen=int(server.url.rpartition(":")[2]))
            assert np.isfinite(board.record(3).icp[-50:]).all()
    finally:
        server.close()
