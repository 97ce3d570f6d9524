"""Several cores behind one pair of ports."""

from typing import Any

from amaranth.hdl import (
    Array,
    Cat,
    ClockSignal,
    Const,
    Instance,
    Module,
    Mux,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.lib import wiring

from ross_svd.hdl import verilog as writer
from ross_svd.hdl.pipeline import extend, register
from ross_svd.hdl.pipelined.counters import FramePosition, Tally, index_bits
from ross_svd.hdl.pipelined.framer import Framing
from ross_svd.hdl.ports import Core
from ross_svd.hdl.vendor import Export
from ross_svd.hdl.wrappers.plan import Plan
from ross_svd.hdl.wrappers.queue import Queue
from ross_svd.hdl.wrappers.single import add_single
from ross_svd.model.frames import Layout


def _queue(m: Module, name: str, i: Any, o: Any, depth: int, bits: int, part_bits: int) -> None:
    """Queue the beats from `i` to `o`. Only the low `bits` of each part are stored."""
    starts = range(0, len(i.payload.data), part_bits)
    m.submodules[name] = queue = Queue(1 + len(starts) * bits, depth)
    parts = (queue.o.payload[1:].word_select(n, bits).as_signed() for n in range(len(starts)))
    m.d.comb += [
        queue.i.payload.eq(Cat(i.payload.last, *(i.payload.data[n : n + bits] for n in starts))),
        queue.i.valid.eq(i.valid),
        i.ready.eq(queue.i.ready),
        o.payload.last.eq(queue.o.payload[0]),
        o.payload.data.eq(Cat(extend(part, part_bits) for part in parts)),
        o.valid.eq(queue.o.valid),
        queue.o.ready.eq(o.ready),
    ]


class Copy(Core):
    """One of the cores that take matrices in turn, with a queue for all the results that it owes.

    So it never has to wait for the port, or for another copy's result.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        super().__init__(plan.outer)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, config, layout = self.plan, self.config, Layout(self.config)
        i, o = add_single(m, plan)
        if depth := plan.input_depth:
            _queue(m, "matrices", self.i, i, depth, config.input_width, layout.in_part_bits)
            # A matrix would otherwise wait in the queue while the core starts up.
            awake = Signal(name="awake")
            m.d.sync += awake.eq(awake | i.ready)
            with m.If(~awake):
                m.d.comb += [self.i.ready.eq(0), m.submodules.matrices.i.valid.eq(0)]
        else:
            wiring.connect(m, wiring.flipped(self.i), i)
        depth = plan.in_flight * layout.out_beats
        _queue(m, "results", o, self.o, depth, config.width, layout.out_part_bits)
        return m

    def _pins(self) -> list[tuple[str, str, Any]]:
        return [
            ("i", "i_payload", Value.cast(self.i.payload)),
            ("i", "i_valid", self.i.valid),
            ("o", "i_ready", self.i.ready),
            ("o", "o_payload", Value.cast(self.o.payload)),
            ("o", "o_valid", self.o.valid),
            ("i", "o_ready", self.o.ready),
        ]

    def verilog(self, platform: Export) -> str:
        """The module that `instance` refers to, so that the text holds the core only once."""
        for _, name, signal in self._pins():
            signal.name = name
        ports = [(signal, writer.Port()) for _, _, signal in self._pins()]
        return writer.convert(self, f"{platform.name}__copy", ports, platform=platform)

    def instance(self, platform: Export) -> Instance:
        self._MustUse__used = True  # Amaranth warns of a component that is never elaborated
        clock = ("i", "clk", ClockSignal()), ("i", "rst", ResetSignal())
        return Instance(f"{platform.name}__copy", *clock, *self._pins())


class Copies(Core):
    """Deals the matrices to the copies in turn, and sends their results in the same order.

    After a missing TLAST the next frame goes to the same copy, which alone can tell whether that
    is the rest of the last one. Frames start at least a result's beats apart: faster ones would
    only queue for the output port.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        super().__init__(plan.outer)

    def _paced(self, m: Module, first: Value, taken: Value) -> Value:
        """Whether the time has come for this beat."""
        beats = Layout(self.config).out_beats
        if beats == 1:
            return Const(1)
        since = FramePosition(m, "since_start", beats)
        since.count(taken & first | ~since.first)
        return ~first | since.first

    def _deal(self, m: Module, copies: list[Copy], order: Any, returned: Value) -> None:
        framing = Framing(m, self.config, self.i.payload.last)
        turn, taken = Signal(range(len(copies)), name="turn"), self.i.valid & self.i.ready
        framing.follow(taken)
        with m.If(taken & framing.ends & ~framing.missing):
            m.d.sync += turn.eq(Mux(turn == len(copies) - 1, 0, turn + 1))
        completes = self.i.valid & framing.ends & ~framing.dropped
        m.d.sync += [order.valid.eq(completes & self.i.ready), order.payload.eq(turn)]
        paced, takers = self._paced(m, framing.first, taken), []
        for n, copy in enumerate(copies):
            room = Tally(m, f"room{n}", self.plan.in_flight, self.plan.in_flight)
            invited = paced & room.any & (turn == n)
            m.d.comb += [copy.i.payload.eq(self.i.payload), copy.i.valid.eq(self.i.valid & invited)]
            takers.append(invited & copy.i.ready)
            room.count(up=returned[n], down=completes & takers[n])
        m.d.comb += self.i.ready.eq(Cat(takers).any())

    def _merge(self, m: Module, copies: list[Copy], order: Any) -> Value:
        """Returns, for each copy, a pulse after one of its results has left."""
        moves, oldest = self.o.ready | ~self.o.valid, order.payload
        position = FramePosition(m, "result", Layout(self.config).out_beats)
        there = order.valid & Array(copy.o.valid for copy in copies)[oldest]
        position.count(moves & there)
        m.d.comb += order.ready.eq(moves & there & position.final)
        with m.If(moves):
            m.d.sync += self.o.valid.eq(there)
            m.d.sync += self.o.payload.eq(Array(Value.cast(x.o.payload) for x in copies)[oldest])
        for n, copy in enumerate(copies):
            m.d.comb += copy.o.ready.eq(moves & order.valid & (oldest == n))
        left = Cat(order.ready & (oldest == n) for n in range(len(copies)))
        return register(m, left, "left", reset=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = self.plan.config.copies
        copies = [Copy(self.plan) for _ in range(count)]
        for n, copy in enumerate(copies):
            exported = isinstance(platform, Export)
            m.submodules[f"copy{n}"] = copy.instance(platform) if exported else copy
        m.submodules.order = order = Queue(index_bits(count), count * self.plan.in_flight)
        self._deal(m, copies, order.i, self._merge(m, copies, order.o))
        return m
