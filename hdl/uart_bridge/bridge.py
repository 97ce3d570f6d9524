"""The bridge between the serial protocol and a core's two streams."""

from __future__ import annotations

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.uart_bridge.packets import Decoder, Encoder
from ross_svd.hdl.uart_bridge.protocol import VERSION, Kind
from ross_svd.model.frames import Layout


class Bridge(wiring.Component):
    """Answers each request on `rx` with one reply on `tx`. Both carry wire bytes.

    A matrix goes into the core as it arrives, so the bridge needs no buffer, and its result waits
    in the core until the request has proved whole. Anything but a whole matrix resets the core.
    So does a request that arrives before the last reply is out, and that reply is cut short:
    whatever a host left behind, the next request is served.

    A core that takes fewer snapshots than `rows` gets TLAST where the request ends. So each beat
    is held back until the request either goes on or ends.
    """

    rx: stream.Interface
    tx: stream.Interface
    matrix: stream.Interface
    result: stream.Interface
    core_reset: Signal
    busy: Signal
    refused: Signal

    def __init__(self, layout: Layout, identity: bytes) -> None:
        self.layout = layout
        self.identity = identity
        element = data.StructLayout({"data": layout.in_bits, "last": 1, "cold": 1})
        word = data.StructLayout({"data": layout.out_bits, "last": 1})
        super().__init__(
            {
                "rx": In(stream.Signature(8)),
                "tx": Out(stream.Signature(8)),
                "matrix": Out(stream.Signature(element)),
                "result": In(stream.Signature(word)),
                "core_reset": Out(1, init=1),  # type: ignore[call-arg]
                "busy": Out(1),
                "refused": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        abandon = Signal()
        m.submodules.decoder = decoder = Decoder()
        encoder = Encoder()
        m.submodules.encoder = ResetInserter(abandon)(encoder)
        wiring.connect(m, wiring.flipped(self.rx), decoder.i)
        wiring.connect(m, encoder.o, wiring.flipped(self.tx))
        identity: Any = memory.Memory(shape=8, depth=len(self.identity), init=list(self.identity))
        m.submodules.identity = identity
        text = identity.read_port(domain="comb")

        request, heard, reply = decoder.o, decoder.o.payload, encoder.i
        element = self.matrix.payload
        in_bytes, out_bytes = self.layout.in_bits // 8, self.layout.out_bits // 8
        tag = Signal(8)
        answer = Signal(8)
        known_version = Signal()
        missing = Signal(range(self.layout.in_beats + 1))
        part = Signal(range(max(in_bytes, out_bytes)))
        variable = self.layout.config.variable_rows
        held: Any = Signal(name="held") if variable else Const(0)
        whole_beat = held if variable else self.matrix.valid
        outgoing = Signal.like(self.result.payload)

        m.d.sync += self.core_reset.eq(0)
        with m.If(self.matrix.ready | self.core_reset):
            m.d.sync += self.matrix.valid.eq(0)

        def next_part(parts: int) -> Any:
            """Count a byte of a word, and tell whether it was the word's last."""
            m.d.sync += part.eq(Mux(part == parts - 1, 0, part + 1))
            return part == parts - 1

        def on_byte(ready: Any = 1) -> Any:
            """The branch for a byte of the request. Its end leads to the verdict."""
            m.d.comb += request.ready.eq(ready & ~heard.end)
            with m.If(request.valid & heard.end):
                m.next = "verdict"
            return m.Elif(request.valid & request.ready)

        def on_sent(value: Any, last: Any = 0) -> Any:
            """Offer a byte of the reply. The branch for when it is taken."""
            m.d.comb += [reply.payload.data.eq(value), reply.payload.last.eq(last)]
            m.d.comb += reply.valid.eq(1)
            return unless_interrupted(reply.ready)

        def unless_interrupted(condition: Any) -> Any:
            with m.If(request.valid):
                m.d.comb += abandon.eq(1)
                m.d.sync += self.core_reset.eq(1)
                m.next = "version"
            return m.Elif(condition)

        with m.FSM() as fsm:
            with m.State("version"), on_byte():
                m.d.sync += [known_version.eq(heard.data == VERSION), part.eq(0), missing.eq(0)]
                m.d.sync += [answer.eq(Kind.BAD_LENGTH), tag.eq(0)]
                m.next = "tag"
            with m.State("tag"), on_byte():
                m.d.sync += tag.eq(heard.data)
                m.next = "kind"
            with m.State("kind"), on_byte():
                with m.If(heard.data == Kind.IDENTIFY):
                    m.d.sync += answer.eq(Kind.IDENTITY)
                with m.Elif(heard.data.matches(Kind.MATRIX, Kind.COLD_MATRIX)):
                    m.d.sync += [answer.eq(Kind.RESULT), missing.eq(self.layout.in_beats)]
                    m.d.sync += element.cold.eq(heard.data == Kind.COLD_MATRIX)
                with m.Else():
                    m.d.sync += answer.eq(Kind.BAD_KIND)
                m.next = "body"
            with m.State("body"):
                with on_byte(~self.matrix.valid & ~held):
                    with m.If(missing != 0):
                        m.d.sync += element.data.eq(Cat(element.data[8:], heard.data))
                        with m.If(next_part(in_bytes)):
                            m.d.sync += [whole_beat.eq(1), element.last.eq(missing == 1)]
                            m.d.sync += missing.eq(missing - 1)
                    with m.Elif(answer != Kind.BAD_KIND):
                        m.d.sync += answer.eq(Kind.BAD_LENGTH)
                if variable:
                    with m.If(held & request.valid):
                        m.d.sync += [held.eq(0), self.matrix.valid.eq(1)]
                        with m.If(heard.end):
                            m.d.sync += [element.last.eq(1), missing.eq(0)]
            with m.State("verdict"):
                m.d.comb += request.ready.eq(1)
                with m.If(~heard.intact):
                    m.d.sync += answer.eq(Kind.BAD_CHECKSUM)
                with m.Elif(~known_version):
                    m.d.sync += answer.eq(Kind.BAD_VERSION)
                with m.Elif(missing != 0):
                    m.d.sync += answer.eq(Kind.BAD_LENGTH)
                m.d.sync += text.addr.eq(0)
                m.next = "send version"

            served = answer.matches(Kind.IDENTITY, Kind.RESULT)
            with m.State("send version"):
                m.d.sync += [self.core_reset.eq(answer != Kind.RESULT), self.refused.eq(~served)]
                with on_sent(VERSION):
                    m.next = "send tag"
            with m.State("send tag"), on_sent(tag):
                m.next = "send kind"
            with m.State("send kind"), on_sent(answer, last=~served):
                with m.If(answer == Kind.IDENTITY):
                    m.next = "send identity"
                with m.Elif(answer == Kind.RESULT):
                    m.next = "take word"
                with m.Else():
                    m.next = "version"
            final = text.addr == len(self.identity) - 1
            with m.State("send identity"), on_sent(text.data, last=final):
                m.d.sync += text.addr.eq(text.addr + 1)
                with m.If(final):
                    m.next = "version"
            with m.State("take word"):
                m.d.comb += self.result.ready.eq(1)
                with unless_interrupted(self.result.valid):
                    m.d.sync += outgoing.eq(self.result.payload)
                    m.next = "send word"
            closing = outgoing.last & (part == out_bytes - 1)
            with m.State("send word"), on_sent(outgoing.data[:8], last=closing):
                m.d.sync += outgoing.data.eq(outgoing.data[8:])
                with m.If(next_part(out_bytes)):
                    with m.If(outgoing.last):
                        m.next = "version"
                    with m.Else():
                        m.next = "take word"

        m.d.sync += self.busy.eq(~fsm.ongoing("version"))
        return m
