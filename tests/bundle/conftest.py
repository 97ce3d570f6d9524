"""An AXI DMA in direct register mode, with the core's RTL behind it in Icarus."""

import ctypes
import subprocess
from pathlib import Path

import pytest

from ross_svd.hdl import axi, latency
from ross_svd.model.frames import Layout

SEND, RECEIVE = 0x00, 0x30
CONTROL, STATUS, ADDRESS, ADDRESS_HIGH, LENGTH = 0x00, 0x04, 0x18, 0x1C, 0x28
RUN, RESET = 0x1, 0x4
HALTED, IDLE, BUS_ERROR = 0x1, 0x2, 0x20


class Rtl:
    """A running simulation. The core keeps whatever each command leaves in it."""

    def __init__(self, folder, config):
        self.layout = layout = Layout(config)
        ports = axi.ports(config)
        sizes = {
            "IN_BITS": layout.in_bits,
            "OUT_BITS": layout.out_bits,
            "QUIET": latency.worst_case_cycles(config) + 200,
        }
        flags = [f"-Pstreams.{name}={value}" for name, value in sizes.items()]
        flags += ["-DTUSER"] * any(port.name == "s_axis_tuser" for port in ports)
        bench = Path(__file__).with_name("streams.v")
        subprocess.run(["iverilog", *flags, "-o", "rtl", bench, "svd.v"], cwd=folder, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(["vvp", "-n", "rtl"], cwd=folder, **pipes)

    def move(self, data=b"", last=True, room=0, reset=False):
        """Offer `data` and take up to `room` bytes, until TLAST or silence.

        Returns the bytes that the core took, those that it gave, and whether they ended in TLAST.
        """
        step, out_step = self.layout.in_bits // 8, self.layout.out_bits // 8
        beats = [data[n : n + step][::-1].hex() for n in range(0, len(data), step)]
        print(int(reset), len(beats), int(last), room // out_step, *beats, file=self.process.stdin)
        self.process.stdin.flush()
        *given, taken, ended, self.cycles = self.process.stdout.readline().split()
        return int(taken) * step, b"".join(bytes.fromhex(x)[::-1] for x in given), ended == "1"


class Engine:
    """The registers of both channels. The cache is never coherent: it sees only `memory`.

    `faults` maps the number of a transfer, from 0, to what goes wrong in it.
    """

    def __init__(self, rtl, length_bits=14, faults=(), wired=True):
        self.rtl, self.limit, self.faults = rtl, (1 << length_bits) - 1, dict(faults)
        self.wired, self.resets, self.memory, self.log = wired, True, {}, []
        self.transfer = 0
        self.registers = {SEND + STATUS: HALTED, RECEIVE + STATUS: HALTED}
        self.pending = {}

    def flush(self, address, size):
        self.memory[address] = bytearray(ctypes.string_at(address, size))

    def invalidate(self, address, size):
        ctypes.memmove(address, bytes(self.memory[address]), min(size, len(self.memory[address])))

    def accepts(self, channel, size):
        """What the vendor's libraries ask before they start a transfer."""
        refusal = "send refused" if channel == SEND else "receive refused"
        if self.faults.get(self.transfer) == refusal:
            del self.faults[self.transfer]
            return False
        return 1 <= size <= self.limit and channel not in self.pending

    def write(self, offset, value):
        channel, register = (RECEIVE, offset - RECEIVE) if offset >= RECEIVE else (SEND, offset)
        self.registers[offset] = value
        if register == CONTROL and value & RESET:
            self.log.append("reset")
            if self.resets:
                self.registers = {SEND + STATUS: HALTED, RECEIVE + STATUS: HALTED}
                self.pending = {}
                self.rtl.move(reset=self.wired)
        elif register == CONTROL and value & RUN:
            self.registers[channel + STATUS] &= ~HALTED
        elif register == LENGTH and not self.registers[channel + STATUS] & HALTED:
            high, low = (self.registers[channel + part] for part in (ADDRESS_HIGH, ADDRESS))
            self.pending[channel] = high << 32 | low, value
            self.registers[channel + STATUS] = 0
            self.log.append("send" if channel == SEND else "receive")
            if channel == SEND:
                self._run()

    def read(self, offset):
        return self.registers.get(offset, 0)

    def _run(self):
        fault = self.faults.pop(self.transfer, None)
        self.transfer += 1
        (source, size), (target, room) = self.pending[SEND], self.pending.get(RECEIVE, (0, 0))
        data, beat = bytes(self.memory[source][:size]), self.rtl.layout.in_bits // 8
        if fault in ("send error", "send cut short"):
            data = data[:-beat]
        elif fault == "send loses a frame":
            data = data[self.rtl.layout.in_beats * beat :]
        if fault in ("receive error", "receive hangs"):
            room = 0
        taken, given, ended = self.rtl.move(data, fault != "send error", room)
        if given and fault != "nothing stored":
            self.memory[target][: len(given)] = given
        self.registers[RECEIVE + LENGTH] = len(given)
        for channel, name, done in (SEND, "send", taken == len(data)), (RECEIVE, "receive", ended):
            if fault == f"{name} error":
                self.registers[channel + STATUS] = HALTED | BUS_ERROR
            elif done:
                self.registers[channel + STATUS] = IDLE
                del self.pending[channel]


@pytest.fixture(scope="module")
def engine_for():
    """From a folder with `svd.v`, and its config, to a fresh engine with an empty core."""
    simulations = {}

    def engine_for(folder, config, **options):
        if folder not in simulations:
            simulations[folder] = Rtl(folder, config)
        simulations[folder].move(reset=True)
        return Engine(simulations[folder], **options)

    yield engine_for
    for rtl in simulations.values():
        rtl.process.communicate()
