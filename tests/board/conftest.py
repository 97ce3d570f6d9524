"""Boards behind a pseudo-terminal: the simulated top level, or one that follows a script."""

import contextlib
import os
import select
import socket
import subprocess
import threading
import tty
from pathlib import Path

import pytest

from ross_svd.board import DEFAULT_BAUD, project
from ross_svd.board.boards import BOARDS
from ross_svd.hdl.uart_bridge.protocol import END, decode
from ross_svd.sim.rtl import simulators

HARNESS = f"""
module {simulators.TOP} (input clk, input uart_rx, output uart_tx, output [2:0] led);
    ross_svd_board board (.clk(clk), .uart_rx(uart_rx), .uart_tx(uart_tx), .led(led));
endmodule
"""


class Cable:
    """A pseudo-terminal whose other end is the socket `far`. It can flip bits on the way."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.port = os.ttyname(self.slave)
        self.near, self.far = socket.socketpair()
        self.flips = {}
        """A direction -> in how many bytes from now a bit flips."""
        self.thread = threading.Thread(target=self.carry)
        self.thread.start()

    def carry(self):
        near = self.near.fileno()
        routes = {self.master: ("to board", near), near: ("to host", self.master)}
        with contextlib.suppress(OSError):
            while True:
                source = select.select(routes, [], [])[0][0]
                direction, sink = routes[source]
                if not (data := bytearray(os.read(source, 4096))):
                    break
                if 0 <= (at := self.flips.get(direction, -1)) < len(data):
                    data[at] ^= 0x04
                self.flips[direction] = at - len(data)
                os.write(sink, data)
        os.close(self.master)

    def unplug(self):
        self.near.shutdown(socket.SHUT_RDWR)
        self.thread.join()

    def close(self):
        self.unplug()
        os.close(self.slave)
        self.near.close()
        self.far.close()


@pytest.fixture
def cable():
    with contextlib.closing(Cable()) as cable:
        yield cable


@pytest.fixture
def simulated_board(cable, tmp_path):
    """Call it with a config: the ULX3S project's Verilog then runs at the end of the cable."""
    processes = []

    def start(config):
        board = BOARDS["ulx3s-85f"]
        files = project.sources(config, board, DEFAULT_BAUD)
        verilog = {name: text for name, text in files.items() if name.endswith(".v")}
        command = simulators.build("verilator", {"harness.v": HARNESS, **verilog})
        env = simulators.environment("verilator", "uart_bench")
        env["PYTHONPATH"] += os.pathsep + str(Path(__file__).parent)
        env["BOARD_LINK"] = str(cable.far.fileno())
        env["BOARD_DIVISOR"] = str(board.clock_hz // DEFAULT_BAUD)
        fds = [cable.far.fileno()]
        processes.append(subprocess.Popen(command, cwd=tmp_path, env=env, pass_fds=fds))
        return cable

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def scripted_board(cable):
    """Call it with a function from a request to the bytes to send back."""
    threads = []

    def serve(answer):
        pending = b""
        with contextlib.suppress(OSError):
            while data := cable.far.recv(4096):
                *whole, pending = (pending + data).split(bytes([END]))
                for wire in filter(None, whole):
                    cable.far.sendall(answer(decode(wire)))

    def start(answer):
        threads.append(threading.Thread(target=serve, args=(answer,)))
        threads[-1].start()
        return cable

    yield start
    cable.unplug()
    for thread in threads:
        thread.join()
