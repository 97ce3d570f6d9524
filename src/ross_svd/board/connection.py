"""The host's end of the serial protocol."""

from __future__ import annotations

import errno
import math
import os
import secrets
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence

import serial

from ross_svd.board.identity import Identity
from ross_svd.hdl.uart_bridge import protocol
from ross_svd.hdl.uart_bridge.protocol import Kind, Packet
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError, ToolError
from ross_svd.model.frames import FRAME_FORMAT, Layout

DEFAULT_BAUD = 1_000_000
DEFAULT_TIMEOUT = 2.0
ATTEMPTS = 3

if sys.platform == "win32":
    _PORT_ERRORS = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)  # pyserial lets the second through on an unplug

_POLL_SECONDS = 0.05
_IDENTITY_BYTES = 512
_REFUSALS = {
    Kind.BAD_CHECKSUM: "the request reached the board with a bad checksum",
    Kind.BAD_VERSION: "the board refused the protocol version",
    Kind.BAD_KIND: "the board does not know the request",
    Kind.BAD_LENGTH: "the request had the wrong length for the board's core",
}


class _Lost(Exception):
    """An exchange failed in a way that another try may cure."""


class Connection:
    """A board that holds the core `config`. Opening it checks that, and resets the core.

    `timeout` is how many seconds a reply may take beyond the core's worst case and the time that
    the bytes need on the wire. `note` hears of every matrix that had to be sent again.
    """

    def __init__(
        self,
        config: Config,
        port: str | os.PathLike[str],
        *,
        baud: int = DEFAULT_BAUD,
        timeout: float = DEFAULT_TIMEOUT,
        note: Callable[[str], object] = warnings.warn,
    ) -> None:
        if not 0 < baud < 2**31:
            raise InputError(f"baud must be a positive rate, not {baud}")
        if not 0 < timeout < math.inf:
            raise InputError(f"timeout must be a positive number of seconds, not {timeout}")
        self.config, self.port = config, os.fspath(port)
        self._baud, self._timeout, self._note = baud, timeout, note
        # At random, so that a reply meant for an earlier host is not taken for ours.
        self._tag = secrets.randbelow(256)
        try:
            self._serial = serial.Serial(self.port, baud, timeout=_POLL_SECONDS, exclusive=True)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot open {self.port}: {_why_not(error)}") from None
        try:
            self.identity = self._identify()
            self._check()
            self._compute_seconds = self._worst_case_seconds()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._serial.close()

    def run(self, beats: Sequence[int], *, cold: bool = False) -> list[int]:
        """The result frame for one input frame, both as TDATA words."""
        layout = Layout(self.config)
        fewest = 1 if self.config.variable_rows else layout.in_beats
        if not fewest <= len(beats) <= layout.in_beats:
            raise InputError(f"this core takes frames of {layout.in_beats} beats, not {len(beats)}")
        if len(beats) < layout.in_beats and self.identity.config.get("packets"):
            raise InputError(
                f"{self.port}: the board's core has packets, so it takes exactly "
                f"{self.config.rows:,} {self.config.job.row}s"
            )
        matrix = b"".join(int(beat).to_bytes(layout.in_bits // 8, "little") for beat in beats)
        kind = Kind.COLD_MATRIX if cold else Kind.MATRIX
        size = layout.out_bits // 8
        failures: list[str] = []
        while True:
            try:
                result = self._decompose(kind, matrix, size * layout.out_beats)
                starts = range(0, len(result), size)
                return [int.from_bytes(result[i : i + size], "little") for i in starts]
            except _Lost as lost:
                failures.append(str(lost))
            if self.config.forgetting:  # another try would reset the core
                raise ToolError(
                    f"{self.port}: {failures[-1]}, and the running sums cannot be recovered; "
                    "check the cable, or build and run with a lower --baud"
                )
            if len(failures) == ATTEMPTS:
                raise ToolError(
                    f"{self.port}: gave up after {ATTEMPTS} tries: {failures[-1]}; "
                    "check the cable, or build and run with a lower --baud"
                )
            restart = ", to a core that starts cold" if self.config.track else ""
            self._note(f"{self.port}: {failures[-1]}; sending the matrix again{restart}")
            # This clears the line and the core, and catches a board that was loaded anew.
            if self._identify() != self.identity:
                raise ToolError(f"{self.port}: the board now holds a different core")

    def _decompose(self, kind: Kind, matrix: bytes, result_bytes: int) -> bytes:
        for reply in self._exchange(kind, matrix, result_bytes, self._compute_seconds):
            if reply is None:
                raise _Lost("the reply came with a bad checksum")
            if reply.kind in _REFUSALS:
                raise _Lost(_REFUSALS[Kind(reply.kind)])
            if (reply.tag, reply.kind) == (self._tag, Kind.RESULT):
                if len(reply.body) != result_bytes:
                    raise _Lost(f"the result has {len(reply.body)} bytes, not {result_bytes}")
                return reply.body
        raise _Lost("timed out waiting for the result")

    def _identify(self) -> Identity:
        """Ask who is there, and skip whatever earlier requests left on the line."""
        for _ in range(ATTEMPTS):
            for reply in self._exchange(Kind.IDENTIFY, b"", _IDENTITY_BYTES, 0):
                if reply and reply.version != protocol.VERSION:
                    raise ToolError(
                        f"{self.port}: the board speaks protocol {reply.version} and this release "
                        f"speaks {protocol.VERSION}; build the board again"
                    )
                if reply and (reply.tag, reply.kind) == (self._tag, Kind.IDENTITY):
                    try:
                        return Identity.decode(reply.body)
                    except ValueError as error:
                        raise ToolError(f"{self.port}: unreadable identity: {error}") from None
        raise ToolError(
            f"{self.port}: timed out with no valid reply at "
            f"{self._baud} baud; check that the board holds a bitstream from `ross-svd build` "
            "with this --baud"
        )

    def _check(self) -> None:
        identity = self.identity
        if identity.frame_format != FRAME_FORMAT:
            raise ToolError(
                f"{self.port}: the board has frame format {identity.frame_format} and this "
                f"release reads {FRAME_FORMAT}; build the board again"
            )
        if differences := identity.differences(self.config):
            raise InputError(
                f"{self.port}: the board holds a different core: {'; '.join(differences)}. "
                "Give --config the core.toml of its build, or build the board again"
            )

    def _worst_case_seconds(self) -> float:
        from ross_svd.hdl.latency import worst_case_cycles

        built = Config.from_options(self.identity.config)
        return worst_case_cycles(built) / self.identity.clock_hz

    def _exchange(
        self, kind: Kind, body: bytes, reply_bytes: int, compute_seconds: float
    ) -> Iterator[Packet | None]:
        """Send a request, and yield what arrives until time is up. None is a damaged packet."""
        self._tag = (self._tag + 1) % 256
        request = protocol.encode(Packet(self._tag, kind, body))
        # Ten bits a byte, and at worst every byte of the reply is escaped.
        wire_seconds = 10 * (len(request) + 2 * reply_bytes) / self._baud
        allowed = self._timeout + compute_seconds + wire_seconds
        deadline = time.monotonic() + allowed
        pending = bytearray()
        try:
            self._serial.write_timeout = allowed
            self._serial.reset_input_buffer()
            self._serial.write(request)
            while time.monotonic() < deadline:
                arrived = self._serial.read(max(1, self._serial.in_waiting))
                pending += arrived
                if protocol.END in arrived:
                    *whole, pending = pending.split(bytes([protocol.END]))
                    yield from (protocol.decode(bytes(wire)) for wire in whole if wire)
        except _PORT_ERRORS as error:
            raise ToolError(f"{self.port}: lost the connection: {error}") from None


def _why_not(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        return "there is no such port; `python -m serial.tools.list_ports` lists them"
    if number == errno.EAGAIN:
        return "another program is using it"
    return os.strerror(number) if number else f"it does not work as a serial port ({error})"
