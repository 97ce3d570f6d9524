"""The bridge against the host's packet code, with the bench playing the core."""

import random

import pytest
from amaranth.sim import Simulator

from ross_svd.hdl.uart_bridge.bridge import Bridge
from ross_svd.hdl.uart_bridge.protocol import END, ESCAPE, Kind, Packet, decode, encode
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout

LAYOUT = Layout(Config(1, 3))
IDENTITY = bytes([ord("{"), END, ESCAPE, ord("}")])
MATRIX = bytes.fromhex("c0db dbdc 3412")
BEATS = [0xDBC0, 0xDCDB, 0x1234]
WORDS = [0xC0DBC0, 0x000001, 0xDDDCDB]
RESULT = bytes.fromhex("c0dbc0 010000 dbdcdd")
GOOD = encode(Packet(9, Kind.MATRIX, MATRIX))


class Session:
    """Plays wire bytes into a bridge, with random stalls on its other three streams."""

    def __init__(self, *requests, layout=LAYOUT, latency=0):
        self.frames, self.resets, self.wire = [], 0, b""
        self.dut, self.latency, self.rng = Bridge(layout, IDENTITY), latency, random.Random(1)
        self.requests = requests
        simulator = Simulator(self.dut)
        simulator.add_clock(1e-6)
        simulator.add_testbench(self.host)
        simulator.add_testbench(self.core, background=True)
        simulator.add_testbench(self.listen, background=True)
        simulator.run()
        self.replies = [decode(wire) for wire in self.wire.split(bytes([END])) if wire]

    async def host(self, ctx):
        await ctx.tick().repeat(2)
        self.resets = 0
        for request in self.requests:
            for byte in request:
                ctx.set(self.dut.rx.payload, byte)
                ctx.set(self.dut.rx.valid, 1)
                await ctx.tick().until(self.dut.rx.ready)
            ctx.set(self.dut.rx.valid, 0)
            await ctx.tick().repeat(150)
        self.refused, self.busy = ctx.get(self.dut.refused), ctx.get(self.dut.busy)

    async def listen(self, ctx):
        tx = self.dut.tx
        async for *_, valid, ready, byte in ctx.tick().sample(tx.valid, tx.ready, tx.payload):
            if valid and ready:
                self.wire += bytes([byte])
            ctx.set(tx.ready, self.rng.random() < 0.5)

    async def core(self, ctx):
        matrix, result = self.dut.matrix, self.dut.result
        frame, words, wait, was_reset = [], [], 0, False
        moves = (matrix.valid & matrix.ready, result.valid & result.ready)
        ticks = ctx.tick().sample(self.dut.core_reset, matrix.payload, *moves)
        async for *_, reset, element, taken, given in ticks:
            self.resets += reset and not was_reset
            was_reset, wait = reset, wait - 1
            if reset:
                frame, words = [], []
            elif given:
                words.pop(0)
            elif taken:
                frame.append(element.data)
                if element.last:
                    self.frames.append((frame, element.cold))
                    frame, words, wait = [], list(WORDS), self.latency
            ctx.set(matrix.ready, not words and self.rng.random() < 0.5)
            ctx.set(result.valid, bool(words) and wait <= 0)
            if words:
                ctx.set(result.payload, {"data": words[0], "last": len(words) == 1})


def test_the_wire_format_is_the_documented_one():
    assert encode(Packet(0xC0, Kind.IDENTIFY)).hex(" ") == "c0 01 db dc 01 fd 54 7e 42 c0"


def test_identify_answers_and_resets_the_core():
    session = Session(encode(Packet(END, Kind.IDENTIFY)))
    assert session.replies == [Packet(END, Kind.IDENTITY, IDENTITY)]
    assert (session.resets, session.refused, session.busy) == (1, 0, 0)


def test_matrices_pass_through_without_a_reset_between_them():
    session = Session(GOOD, encode(Packet(ESCAPE, Kind.COLD_MATRIX, MATRIX)), GOOD)
    assert session.frames == [(BEATS, 0), (BEATS, 1), (BEATS, 0)]
    assert session.replies == [Packet(tag, Kind.RESULT, RESULT) for tag in (9, ESCAPE, 9)]
    assert session.resets == 0


def test_one_element_of_one_byte():
    layout = Layout(Config(1, 1, input_width=8))
    session = Session(encode(Packet(1, Kind.MATRIX, b"\x7f")), layout=layout)
    assert session.frames == [([0x7F], 0)]
    assert session.replies == [Packet(1, Kind.RESULT, RESULT)]


def test_with_gram_tlast_comes_where_the_request_ends():
    layout = Layout(Config(3, 2, method="eigen", gram=True))
    bodies = [(MATRIX * 3)[:size] for size in (4, 12, 8, 0, 5, 14, 4)]
    session = Session(*(encode(Packet(9, Kind.MATRIX, body)) for body in bodies), layout=layout)
    kinds = [Kind.RESULT] * 3 + [Kind.BAD_LENGTH] * 3 + [Kind.RESULT]
    assert [reply.kind for reply in session.replies] == kinds
    served = [*session.frames[:3], session.frames[-1]]
    assert served == [((BEATS * 2)[:beats], 0) for beats in (2, 6, 4, 2)]


def test_every_tag_survives_with_its_checksum():
    tags = range(0, 256, 3)
    requests = [encode(Packet(tag, 0x7F)) for tag in tags]
    session = Session(*requests)
    assert session.replies == [Packet(tag, Kind.BAD_KIND) for tag in tags]
    assert bytes([ESCAPE]) in b"".join(request[4:] for request in requests), "no CRC was escaped"


@pytest.mark.parametrize(
    ("request_", "kind"),
    [
        (GOOD.replace(b"\x34", b"\x35"), Kind.BAD_CHECKSUM),
        (GOOD.replace(b"\x34", b""), Kind.BAD_CHECKSUM),
        (GOOD[:-2] + GOOD[-1:], Kind.BAD_CHECKSUM),
        (encode(Packet(9, Kind.MATRIX, MATRIX, version=2)), Kind.BAD_VERSION),
        (encode(Packet(9, Kind.RESULT, MATRIX)), Kind.BAD_KIND),
        (encode(Packet(9, Kind.MATRIX)), Kind.BAD_LENGTH),
        (encode(Packet(9, Kind.MATRIX, MATRIX[:-1])), Kind.BAD_LENGTH),
        (encode(Packet(9, Kind.MATRIX, MATRIX + b"\0")), Kind.BAD_LENGTH),
        (encode(Packet(9, Kind.MATRIX, MATRIX * 2)), Kind.BAD_LENGTH),
        (encode(Packet(9, Kind.IDENTIFY, b"\0")), Kind.BAD_LENGTH),
    ],
)
def test_a_bad_request_is_refused_and_the_next_is_served(request_, kind):
    assert Session(request_).refused
    session = Session(request_, GOOD)
    assert session.replies == [Packet(9, kind), Packet(9, Kind.RESULT, RESULT)]
    assert (session.frames[-1], session.resets, session.refused) == ((BEATS, 0), 1, 0)


@pytest.mark.parametrize("length", range(1, len(GOOD)))
def test_a_request_cut_off_anywhere_does_not_spoil_the_next(length):
    session = Session(GOOD[:length], encode(Packet(10, Kind.MATRIX, MATRIX)))
    assert session.replies[-1] == Packet(10, Kind.RESULT, RESULT)
    assert session.frames[-1] == (BEATS, 0)


def test_a_request_takes_over_from_a_core_that_never_answers():
    session = Session(GOOD, encode(Packet(10, Kind.IDENTIFY)), latency=10**9)
    assert session.replies == [None, Packet(10, Kind.IDENTITY, IDENTITY)]
    assert not session.busy
