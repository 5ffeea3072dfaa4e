import signal
import socket
import threading
import time

import numpy as np
import pytest
import pyvisa

import icpsim
from icpsim import Board, BoardError, InputError
from tests.firmware.wire import checked
from tests.process import started

pytestmark = pytest.mark.realtime


def address(server):
    return "127.0.0.1", int(server.url.rpartition(":")[2])


def test_pyvisa_drives_the_served_board_and_ctrl_c_ends_it():
    with started("serve", "--listen", 0) as process:
        url, resource = process.stdout.readline().strip(), process.stdout.readline().strip()
        assert url.startswith("socket://127.0.0.1:")
        with pyvisa.ResourceManager("@py").open_resource(resource, read_termination="\n", timeout=60_000) as visa:
            maker, model, _, _ = visa.query("*IDN?").split(",")
            assert (maker, model) == ("icpsim", "virtual")
            visa.write("*RST;heart:rate 90;:INITiate")
            visa.write("HEAR:RATE 900")
            assert visa.query_ascii_values("HEAR:RATE?") == [90]
            assert visa.query("SYST:ERR?").startswith('-222,"Data out of range')
        with Board(url) as board:
            assert (board.status().state, board.get("heart_rate")) == ("run", 90)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0


def test_verify_passes_through_the_server():
    with icpsim.serve(listen=0) as server:
        result = icpsim.verify("normal", port=server.url, duration=120)
    assert result.passed, str(result)


def test_clients_that_only_ask_leave_a_recording_whole(cli):
    with icpsim.serve(listen=0) as server, Board(server.url) as board:
        board.load("normal")
        asked, pieces = [], []

        def ask():
            asked.append(cli("info", "--port", server.url).stdout)
            with socket.create_connection(address(server)) as terminal, terminal.makefile("rb") as lines:
                terminal.sendall(b"STREAM OFF\nBOGUS?\n*IDN?\nSTR?\n")
                asked.extend(lines.readline() for _ in range(2))

        asker = threading.Thread(target=ask)
        asker.start()
        for piece in board.stream():
            pieces.append(piece.icp)
            assert board.get("heart_rate") == icpsim.load_scenario("normal").settings["heart_rate"]
            if not asker.is_alive():
                break
        icp = np.concatenate([*pieces, board.record(0.3).icp])
    assert "running 'normal'" in asked[0]
    assert (asked[1][:7], asked[2]) == (b"icpsim,", b"1\n")
    np.testing.assert_array_equal(icp, icpsim.simulate("normal", len(icp) / 500, 500).icp)


def test_another_client_breaks_neither_a_half_typed_line_nor_a_repeated_one():
    with (
        icpsim.serve(listen=0) as server,
        socket.create_connection(address(server)) as first,
        first.makefile("rb") as lines,
        Board(server.url) as second,
    ):
        first.sendall(b"*OPC?\nICP 2")
        lines.readline()
        assert second.get("icp") == 9.5
        first.sendall(b"5;ICP?\n")
        assert lines.readline() == b"25\n"
        for _ in range(2):
            first.sendall(checked("7", "INIT").encode() + b"\n")
            assert lines.readline().startswith(b"!7 0,")
            assert second.status().run == 1


def test_a_line_whose_reply_was_lost_is_not_executed_again_after_another_client_has_spoken(cable):
    with (
        icpsim.serve(cable.url, listen=0) as server,
        Board(server.url) as second,
        socket.create_connection(address(server)) as first,
        first.makefile("rb") as lines,
    ):
        cable.to_host = lambda line: b"" if line.startswith(b"!7 ") else line
        start = checked("7", "INIT").encode() + b"\n"
        first.sendall(start + b"*OPC?\n")
        lines.readline()
        assert second.status().run == 1
        first.sendall(start)
        assert lines.readline().startswith(b"!7 -360,")
        assert second.status().run == 1


def test_a_client_that_has_stopped_reading_holds_no_other_up():
    with icpsim.serve(listen=0) as server, socket.create_connection(address(server)) as deaf:
        deaf.sendall(b"STR:FIEL ICP,ABP,TREN,COD,FRAM,SYNC;:STR ON;:INIT SCEN,FAST,600000\n")
        deaf.recv(1)
        with Board(server.url) as board:
            while (status := board.status()).state == "run":
                time.sleep(0.1)
    assert status.samples_made == 600_000


def test_a_web_page_cannot_send_commands_or_throw_a_client_out():
    with icpsim.serve(listen=0) as server, Board(server.url) as board:
        with socket.create_connection(address(server)) as browser:
            browser.sendall(b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\nICP 99\n")
            assert browser.recv(100) == b""
        assert board.get("icp") == 9.5


def test_a_client_that_has_finished_sending_still_gets_its_reply(monkeypatch):
    monkeypatch.setattr("icpsim.board.server._LINGER_S", 120)
    with icpsim.serve(listen=0) as server, socket.create_connection(address(server)) as client:
        client.sendall(b"*IDN?\n")
        client.shutdown(socket.SHUT_WR)
        with client.makefile("rb") as lines:
            assert lines.readline().startswith(b"icpsim,")


def test_a_busy_or_impossible_tcp_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(InputError, match=r"in use.*--listen"):
        icpsim.serve(listen=other.getsockname()[1])
    with pytest.raises(InputError, match="1 to 65535"):
        icpsim.serve(listen=70000)


def test_losing_the_board_ends_the_server_and_its_client(virtual):
    with icpsim.serve(virtual.url, listen=0) as server, Board(server.url) as board:
        virtual.close()
        with pytest.raises(BoardError, match="lost the board"):
            server.wait()
        with pytest.raises(BoardError, match="lost the board"):
            board.status()
